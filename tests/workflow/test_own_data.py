"""Follows docs/data.md and docs/own-problems.md, with the configs that they show."""

import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest
import yaml
from checkout import ROOT
from inventory import demands

pytestmark = pytest.mark.xdist_group("finished")


def documented_datasets(page):
    blocks = re.findall(r"```yaml\n(datasets:.*?)```", (ROOT / "docs" / page).read_text(), re.S)
    return {k: v for block in blocks for k, v in yaml.safe_load(block)["datasets"].items()}


def write_downloads(folder):
    random = np.random.default_rng(0)
    days = pd.bdate_range("2020-01-01", periods=220).strftime("%d.%m.%Y")
    closes = 100 * random.lognormal(0, 0.01, (220, 4)).cumprod(axis=0)
    table = pd.DataFrame(closes, pd.Index(days, name="Datum"), ["SAP", "DAX", "BASF", "Siemens"])
    table[::-1].to_csv(folder / "closes.csv", sep=";", decimal=",", float_format="%.2f")
    hours = pd.date_range("2021-02-01", periods=24 * 80, freq="h", tz="UTC")
    local = hours.tz_convert("Europe/Berlin").strftime("%d.%m.%Y %H:%M")
    prices = {"Time": local, "Germany [EUR/MWh]": random.normal(50, 25, len(hours)).round(2)}
    pd.DataFrame(prices).assign(**{"France [EUR/MWh]": 40}).to_csv(
        folder / "prices.csv", index=False
    )
    speeds = random.gamma(5, 5, len(hours)).round(1)
    wind = {"time_utc": hours.strftime("%Y-%m-%dT%H:%M"), "wind_speed_10m (km/h)": speeds}
    pd.DataFrame(wind).to_csv(folder / "wind.csv", index=False)


def test_own_files_become_new_rows_and_nothing_else_is_retrained(project):
    write_downloads(project.folder)
    old = {p: p.stat().st_mtime_ns for p in project.folder.glob("data_processed/datasets/*/*/*")}
    project.run("figures/table1.csv", "figures/table2.csv", datasets=documented_datasets("data.md"))
    index, wind = (pd.read_csv(project.folder / f"figures/table{n}.csv") for n in (1, 2))
    assert index["dataset"].tolist() == ["Example baskets"] * 3 + ["DAX"] * 3
    assert wind["site"].tolist() == ["Example farm"] * 3 + ["My farm"] * 3
    assert index["mean"].gt(0).all() and wind["mean"].notna().all()
    assert old and old == {path: path.stat().st_mtime_ns for path in old}
    assert pd.read_parquet(project.dataset("dax") / "series.parquet").columns[0] == "DAX"


def test_an_own_problem_gets_a_tuned_policy_a_table_and_a_plot(project):
    shutil.copy(ROOT / "examples" / "inventory.py", project.folder)
    pd.DataFrame({"demand": demands(9, 0).ravel()}).to_csv(
        project.folder / "demand.csv", index=False
    )
    small = {"sample_states": 4, "jobs_per_stage": 0, "tuning": {"folds": 1, "gamma": [0, 0.5]}}
    targets = "figures/custom/shop.csv", "figures/custom/shop.pdf"
    project.run(*targets, datasets=documented_datasets("own-problems.md"), custom=small)
    assert pd.read_csv(project.folder / targets[0])["method"].tolist() == ["DDP", "RDDP"]
    assert (project.folder / targets[1]).read_bytes().startswith(b"%PDF")
    scores = pd.read_csv(project.dataset("shop") / "RDDP/validation.csv").set_index("gamma")["cost"]
    summary = json.loads((project.dataset("shop") / "RDDP/summary.json").read_text())
    assert scores.nunique() == 2 and summary["settings"]["gamma"] == scores.idxmin()
