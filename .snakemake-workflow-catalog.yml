usage:
  mandatory-flags:
    desc: The rules import the rddp package, so install it into Snakemake's environment first.
    flags: ""
  software-stack-deployment:
    conda: false
    apptainer: false
    apptainer+conda: false
  report: true
