rule claims:
    """A verdict on each empirical claim of the paper."""
    input:
        unpack(claims_inputs),
        estimates="data_processed/gaussian/estimates.parquet",
    output:
        csv=report(
            "figures/claims.csv",
            caption="../report/claims.rst",
            category="Verdicts",
            labels={"name": "claims"},
        ),
        md="figures/claims.md",
        json="data_processed/tables/claims.json",
    log:
        "logs/claims.log",
    conda:
        CONDA
    resources:
        **SMALL,
    params:
        code=code("claims"),
        bootstrap=BOOTSTRAP,
    script:
        "../scripts/claims.py"


rule report_page:
    """One self-contained page with the verdicts, tables and figures."""
    input:
        unpack(report_inputs),
        templates=PAGE_TEMPLATES,
    output:
        page=report(
            "figures/report.html",
            caption="../report/report_page.rst",
            category="Verdicts",
            labels={"name": "report"},
        ),
    log:
        "logs/report_page.log",
    conda:
        CONDA
    resources:
        **SMALL,
    params:
        code=code("report_page"),
        benchmarks="logs/benchmarks",
    script:
        "../scripts/report_page.py"
