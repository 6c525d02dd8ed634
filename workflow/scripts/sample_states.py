from rddp.method.training import sample_states
from rddp.study.job import job
from rddp.study.step import Step, write_states

with job(snakemake):
    step = Step.of(snakemake.input, snakemake.params)
    write_states(snakemake.output[0], sample_states(step.problem, step.train.values, step.settings))
