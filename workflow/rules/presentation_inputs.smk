# What the tables, the figures and the report read.

from importlib.resources import files as package_files

APPLICATION_OF = {"table1": "index", "figure3": "index", "table2": "wind", "figure4": "wind"}
BOOTSTRAP = {
    "seed": config["seed"],
    "resamples": config["bootstrap"]["resamples"],
    "confidence": config["bootstrap"]["confidence"],
}
# The fingerprint of the code covers modules only, so the page's templates are inputs.
PAGE_TEMPLATES = sorted(map(str, (package_files("rddp.presentation") / "templates").iterdir()))


def dataset_files(names, file):
    return [f"data_processed/datasets/{name}/{file}" for name in names]


def method_files(names, application, file, extended=False):
    return [
        f"data_processed/datasets/{name}/{method}/{file}"
        for name in names
        for method in methods(application, extended=extended)
    ]


def evaluation_files(application, names=None, extended=False):
    names = datasets(application) if names is None else names
    if not names:
        raise WorkflowError(f"This table or figure needs a data set for {application}.")
    return {
        "sources": dataset_files(names, "source.json"),
        "simulations": method_files(names, application, "simulation.parquet", extended),
    }


def paper_inputs(wildcards):
    return evaluation_files(APPLICATION_OF[wildcards.exhibit])


def extended_inputs(wildcards):
    application = APPLICATION_OF[wildcards.exhibit]
    summaries = method_files(datasets(application), application, "summary.json", extended=True)
    return {**evaluation_files(application, extended=True), "summaries": summaries}


def custom_inputs(wildcards):
    return evaluation_files("custom", [wildcards.dataset])


def wind_week_inputs(wildcards):
    first = datasets("wind")[:1]
    return {**evaluation_files("wind", first), "tests": dataset_files(first, "test.parquet")}


def paper_sources(wildcards):
    return dataset_files([*datasets("index"), *datasets("wind")], "source.json")


def claims_inputs(wildcards):
    return {
        "sources": paper_sources(wildcards),
        "simulations": [
            *method_files(datasets("index"), "index", "simulation.parquet"),
            *method_files(datasets("wind"), "wind", "simulation.parquet"),
        ],
        "trains": dataset_files(datasets("wind"), "train.parquet"),
        "variances": dataset_files(datasets("wind"), "pca_variance.parquet"),
    }


def report_inputs(wildcards):
    custom = [f"custom/{name}" for name in datasets("custom")]
    tables = ["claims", *custom]
    images = ["figure1", "figure1_weightings", "figure2", *custom]
    if datasets("index"):
        tables += ["table1", "table1_extended"]
        images += ["figure3"]
    if datasets("wind"):
        tables += ["table2", "table2_extended"]
        images += ["figure4", "wind_week"]
    return {
        "sources": paper_sources(wildcards) + dataset_files(datasets("custom"), "source.json"),
        "summaries": [
            *method_files(datasets("index"), "index", "summary.json", extended=True),
            *method_files(datasets("wind"), "wind", "summary.json", extended=True),
            *method_files(datasets("custom"), "custom", "summary.json"),
        ],
        "tables": [f"data_processed/tables/{name}.json" for name in tables],
        "images": [f"figures/{name}.png" for name in images],
    }


def paper_exhibits(wildcards):
    names = ["figure1", "figure2", *(n for n in APPLICATION_OF if datasets(APPLICATION_OF[n]))]
    return [f"figures/{name}.{'csv' if name.startswith('table') else 'pdf'}" for name in names]


def report_exhibits(wildcards):
    """What the report page reads is named here too, so that a deleted file is made again."""
    tables = [f"{name}_extended" for name in ("table1", "table2") if datasets(APPLICATION_OF[name])]
    tables += ["claims", *(f"custom/{name}" for name in datasets("custom"))]
    return [f"figures/{name}.csv" for name in tables] + report_inputs(wildcards)["images"]
