from rddp.presentation.plots.distributions import plot_evaluations
from rddp.results.evaluation import read_evaluations
from rddp.study.job import job

with job(snakemake):
    evaluations = read_evaluations(snakemake.input.sources, snakemake.input.simulations)
    plot_evaluations(snakemake.output, evaluations)
