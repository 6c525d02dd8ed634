from rddp.study.baselines import baseline
from rddp.study.job import job
from rddp.study.paths import read_paths
from rddp.study.step import Step

with job(snakemake):
    step, test = Step.of(snakemake.input, snakemake.params), read_paths(snakemake.input.test)
    policy = baseline(snakemake.wildcards.method, step.problem, step.train, test, step.wanted)
    step.simulate(policy, test, **snakemake.output)
