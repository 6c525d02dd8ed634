# For `conda env create -f envs/environment.yaml`. Then install rddp with `pip install --no-deps -e .`.
name: rddp
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.txt
