from rddp.presentation.tables.formats import write_table
from rddp.presentation.tables.statistics import custom_table, statistics_frame
from rddp.results.evaluation import read_evaluations
from rddp.study.job import job

with job(snakemake):
    [evaluation] = read_evaluations(snakemake.input.sources, snakemake.input.simulations)
    paths = dict(snakemake.output.items())
    write_table(paths, statistics_frame([evaluation]), custom_table(evaluation))
