from rddp.providers.download import download
from rddp.study.job import job

with job(snakemake):
    download(snakemake.params.request, snakemake.output[0])
