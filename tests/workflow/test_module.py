import subprocess
import sys

import pandas as pd

HOST = """
from rddp import SNAKEFILE

module replication:
    snakefile: SNAKEFILE
    config: {"source": "example", "index": {"train": 7}}
    prefix: "replication"

use rule * from replication as rddp_*
"""


def test_another_workflow_can_import_this_one(tmp_path):
    (tmp_path / "Snakefile").write_text(HOST)
    target = "replication/data_processed/datasets/example_index/train.parquet"
    subprocess.run([sys.executable, "-m", "snakemake", target, "-c1"], cwd=tmp_path, check=True)
    assert pd.read_parquet(tmp_path / target)["episode"].nunique() == 7
