from rddp.method.policy import TrainedPolicy
from rddp.method.training import stage_cost_to_go
from rddp.study.job import job
from rddp.study.step import Step, read_parts, read_states, write_part

with job(snakemake):
    step = Step.of(snakemake.input, snakemake.params)
    stage, part = int(snakemake.wildcards.stage), int(snakemake.wildcards.part)
    paths, states = step.train.values, read_states(snakemake.input.states)[stage - 1]
    samples = range(*(k * len(paths) // snakemake.params.parts for k in (part, part + 1)))
    policy = TrainedPolicy(step.problem, paths, step.settings, read_parts(snakemake.input.later))
    functions = stage_cost_to_go(policy, stage, states, samples) if samples else None
    write_part(snakemake.output[0], stage, functions)
