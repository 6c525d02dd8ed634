from rddp.presentation.tables.formats import write_sources, write_table
from rddp.presentation.tables.statistics import paper_table, statistics_frame
from rddp.results.evaluation import read_evaluations
from rddp.study.job import job

with job(snakemake):
    evaluations = read_evaluations(snakemake.input.sources, snakemake.input.simulations)
    paths = dict(snakemake.output.items())
    write_table(paths, statistics_frame(evaluations), paper_table(evaluations))
    write_sources(paths["source"], [evaluation.source for evaluation in evaluations])
