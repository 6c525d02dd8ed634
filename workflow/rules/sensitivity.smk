rule variant:
    """Train and test one method with one thing changed."""
    input:
        unpack(variant_inputs),
        test=f"{DATASET}/test.parquet",
    output:
        "data_processed/sensitivity/runs/{dataset}/{method}/{variant}.parquet",
    log:
        "logs/variant/{dataset}/{method}_{variant}.log",
    benchmark:
        "logs/benchmarks/variant/{dataset}/{method}_{variant}.tsv"
    conda:
        CONDA
    resources:
        **needs(SOLVER_MB, minutes=20),
    params:
        code=application_code("variant"),
        model=of_dataset(model_settings),
        settings=of_method(method_settings),
        series=lambda wildcards: series_settings(variant_dataset(wildcards)),
        size=lambda wildcards: sweep_plan(dataset_of(wildcards)).get("train"),
    script:
        "../scripts/variant.py"


rule sweeps:
    """Every point of every sweep, in one table."""
    input:
        sweep_runs,
    output:
        "data_processed/sensitivity/results.parquet",
    log:
        "logs/sweeps.log",
    conda:
        CONDA
    resources:
        **SMALL,
    params:
        points=sweep_points,
    script:
        "../scripts/sweeps.py"
