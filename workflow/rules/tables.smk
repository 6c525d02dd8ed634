rule table_paper:
    """Table 1 or 2, beside the paper's numbers."""
    input:
        unpack(paper_inputs),
    output:
        csv=report(
            "figures/{exhibit}.csv",
            caption="../report/table_paper.rst",
            category="Tables",
            labels={"name": "{exhibit}"},
        ),
        md="figures/{exhibit}.md",
        tex="figures/{exhibit}.tex",
        source="figures/{exhibit}.source.txt",
        json="data_processed/tables/{exhibit}.json",
    log:
        "logs/table_paper/{exhibit}.log",
    wildcard_constraints:
        exhibit="table1|table2",
    conda:
        CONDA
    resources:
        **SMALL,
    params:
        code=code("table_paper"),
    script:
        "../scripts/table_paper.py"


rule table_extended:
    """Table 1 or 2 with the baselines and variants that the paper leaves out."""
    input:
        unpack(extended_inputs),
    output:
        csv=report(
            "figures/{exhibit}_extended.csv",
            caption="../report/table_extended.rst",
            category="Tables",
            labels={"name": "{exhibit}, extended"},
        ),
        md="figures/{exhibit}_extended.md",
        tex="figures/{exhibit}_extended.tex",
        source="figures/{exhibit}_extended.source.txt",
        json="data_processed/tables/{exhibit}_extended.json",
    log:
        "logs/table_extended/{exhibit}.log",
    wildcard_constraints:
        exhibit="table1|table2",
    conda:
        CONDA
    resources:
        **SMALL,
    params:
        code=code("table_extended"),
        bootstrap=BOOTSTRAP,
    script:
        "../scripts/table_extended.py"


rule table_custom:
    """The statistics of a custom problem."""
    input:
        unpack(custom_inputs),
    output:
        csv=report(
            "figures/custom/{dataset}.csv",
            caption="../report/table_custom.rst",
            category="Custom problems",
            labels={"name": "{dataset}, table"},
        ),
        md="figures/custom/{dataset}.md",
        tex="figures/custom/{dataset}.tex",
        json="data_processed/tables/custom/{dataset}.json",
    log:
        "logs/table_custom/{dataset}.log",
    conda:
        CONDA
    resources:
        **SMALL,
    params:
        code=code("table_custom"),
    script:
        "../scripts/table_custom.py"


rule table_sensitivity:
    """Statistics for each setting, and whether any gives the paper's ordering."""
    input:
        results="data_processed/sensitivity/results.parquet",
        sources=paper_sources,
    output:
        csv=report(
            "figures/sensitivity/summary.csv",
            caption="../report/table_sensitivity.rst",
            category="Sensitivity",
            labels={"name": "summary"},
        ),
        md="figures/sensitivity/summary.md",
    log:
        "logs/table_sensitivity.log",
    conda:
        CONDA
    resources:
        **SMALL,
    params:
        code=code("table_sensitivity"),
    script:
        "../scripts/table_sensitivity.py"
