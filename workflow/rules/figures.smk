rule figure_examples:
    """Figures 1 and 2 and the companion, in one job since start-up is much of their cost."""
    input:
        estimates="data_processed/gaussian/estimates.parquet",
        envelope="data_processed/gaussian/envelope.parquet",
    output:
        stated_pdf="figures/figure1.pdf",
        stated_png=report(
            "figures/figure1.png",
            caption="../report/figure1.rst",
            category="Figures",
            labels={"name": "figure1"},
        ),
        companion_pdf="figures/figure1_weightings.pdf",
        companion_png=report(
            "figures/figure1_weightings.png",
            caption="../report/figure1_weightings.rst",
            category="Figures",
            labels={"name": "figure1, weightings"},
        ),
        envelope_pdf="figures/figure2.pdf",
        envelope_png=report(
            "figures/figure2.png",
            caption="../report/figure2.rst",
            category="Figures",
            labels={"name": "figure2"},
        ),
    log:
        "logs/figure_examples.log",
    conda:
        CONDA
    resources:
        **SMALL,
    params:
        code=code("figure_examples"),
    script:
        "../scripts/figure_examples.py"


rule figure_distributions:
    """Figure 3 or 4, with a panel for each data set."""
    input:
        unpack(paper_inputs),
    output:
        "figures/{exhibit}.pdf",
        report(
            "figures/{exhibit}.png",
            caption="../report/figure_distributions.rst",
            category="Figures",
            labels={"name": "{exhibit}"},
        ),
    log:
        "logs/figure_distributions/{exhibit}.log",
    wildcard_constraints:
        exhibit="figure3|figure4",
    conda:
        CONDA
    resources:
        **SMALL,
    params:
        code=code("figure_distributions"),
    script:
        "../scripts/figure_distributions.py"


rule figure_wind_week:
    """One test week of the first wind data set."""
    input:
        unpack(wind_week_inputs),
    output:
        "figures/wind_week.pdf",
        report(
            "figures/wind_week.png",
            caption="../report/wind_week.rst",
            category="Figures",
            labels={"name": "wind week"},
        ),
    log:
        "logs/figure_wind_week.log",
    conda:
        CONDA
    resources:
        **SMALL,
    params:
        code=code("figure_wind_week"),
    script:
        "../scripts/figure_wind_week.py"


rule figure_custom:
    """The distribution of a custom problem's costs."""
    input:
        unpack(custom_inputs),
    output:
        "figures/custom/{dataset}.pdf",
        report(
            "figures/custom/{dataset}.png",
            caption="../report/figure_custom.rst",
            category="Custom problems",
            labels={"name": "{dataset}, figure"},
        ),
    log:
        "logs/figure_custom/{dataset}.log",
    conda:
        CONDA
    resources:
        **SMALL,
    params:
        code=code("figure_distributions"),
    script:
        "../scripts/figure_distributions.py"


rule figure_sensitivity:
    """One sweep of the sensitivity study."""
    input:
        results="data_processed/sensitivity/results.parquet",
        sources=paper_sources,
    output:
        "figures/sensitivity/{sweep}.pdf",
        report(
            "figures/sensitivity/{sweep}.png",
            caption="../report/figure_sensitivity.rst",
            category="Sensitivity",
            labels={"name": "{sweep}"},
        ),
    log:
        "logs/figure_sensitivity/{sweep}.log",
    wildcard_constraints:
        sweep="gamma|bandwidth|training_size|sample_states|alignment|storage|recent",
    conda:
        CONDA
    resources:
        **SMALL,
    params:
        code=code("figure_sensitivity"),
    script:
        "../scripts/figure_sensitivity.py"
