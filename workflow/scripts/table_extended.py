from rddp.presentation.tables.extended import extended_table
from rddp.presentation.tables.formats import write_sources, write_table
from rddp.results.bootstrap import Bootstrap
from rddp.results.evaluation import read_evaluations, read_summaries
from rddp.study.job import job

with job(snakemake):
    evaluations = read_evaluations(snakemake.input.sources, snakemake.input.simulations)
    sources = [evaluation.source for evaluation in evaluations]
    summaries = [read_summaries(snakemake.input.summaries, source.name) for source in sources]
    bootstrap = Bootstrap(**snakemake.params.bootstrap)
    paths = dict(snakemake.output.items())
    write_table(paths, *extended_table(evaluations, summaries, bootstrap))
    write_sources(paths["source"], sources)
