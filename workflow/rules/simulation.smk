rule simulate:
    """Run a trained policy on the test paths."""
    input:
        unpack(method_inputs),
        test=f"{DATASET}/test.parquet",
        policy=policy_file,
    output:
        table=f"{METHOD}/simulation.parquet",
        summary=f"{METHOD}/summary.json",
    log:
        "logs/simulate/{dataset}/{method}.log",
    benchmark:
        "logs/benchmarks/simulate/{dataset}/{method}.tsv"
    wildcard_constraints:
        method="|".join([*TRAINED, POOLED]),
    priority: 1
    conda:
        CONDA
    resources:
        **needs(SOLVER_MB, minutes=20),
    params:
        code=application_code("simulate"),
        model=of_dataset(model_settings),
        settings=of_method(method_settings),
    script:
        "../scripts/simulate.py"


rule simulate_baseline:
    """Fit a baseline, which takes seconds at most, and run it on the test paths."""
    input:
        unpack(model_inputs),
        test=f"{DATASET}/test.parquet",
    output:
        table=f"{METHOD}/simulation.parquet",
        summary=f"{METHOD}/summary.json",
    log:
        "logs/simulate_baseline/{dataset}/{method}.log",
    benchmark:
        "logs/benchmarks/simulate_baseline/{dataset}/{method}.tsv"
    wildcard_constraints:
        method="|".join(BASELINES),
    conda:
        CONDA
    resources:
        **needs(SOLVER_MB, minutes=5),
    params:
        code=application_code("simulate_baseline"),
        model=of_dataset(model_settings),
        settings=of_method(method_settings),
    script:
        "../scripts/simulate_baseline.py"
