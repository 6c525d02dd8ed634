"""What captions say of a data set: its origin, its periods and this project's assumptions."""

from pathlib import Path
from typing import Any

from rddp.study.datasets import Dataset, series_of
from rddp.study.paths import Paths


def describe(dataset: Dataset, account: dict[str, Any], train: Paths, test: Paths) -> dict:
    records = account["records"]
    # A file that a user put in a download's place has no record, and cannot be vouched for.
    genuine = all(record and not (record["substitute"] or record["mirror"]) for record in records)
    paper = bool(dataset.get("paper")) and genuine
    label = dataset["label"]
    if dataset.get("paper_site") and not paper:
        label = "{latitude:.1f}, {longitude:.1f}".format(**dataset["wind_speed"]["request"])
    return {
        "name": dataset["name"],
        "application": dataset["application"],
        "label": label,
        "origin": dataset.get("origin") or _origin(dataset, records),
        "paper_data": paper,
        "paper_site": dataset.get("paper_site") if paper else None,
        "currency": dataset.get("currency") or account.get("currency"),
        "notes": [note for record in records for note in record.get("notes", [])]
        + account["notes"],
        "train": _period(train),
        "test": _period(test),
        "assumptions": _assumptions(dataset, account),
    }


def _origin(dataset: Dataset, records: list[dict[str, Any]]) -> str:
    files = [f"the file {Path(spec['file']).name}" for spec in series_of(dataset)]
    credits = [r.get("source", file) for r, file in zip(records, files, strict=True)]
    if all(record.get("request", {}).get("provider") == "yahoo" for record in records):
        symbols = [r["request"]["fallback" if r["substitute"] else "symbol"] for r in records]
        credits = [credits[0].replace(symbols[0], ", ".join(symbols))]
        credits += [
            "{fallback} stands in for {symbol}".format(**record["request"])
            for record in records
            if record["substitute"]
        ]
    mirrors = [f"through the mirror {r['mirror']}" for r in records if r.get("mirror")]
    return "; ".join(dict.fromkeys(credits + mirrors))


def _period(paths: Paths) -> dict[str, Any]:
    first, last = paths.span or (None, None)
    return {"first": first, "last": last, "episodes": len(paths.values)}


def _assumptions(dataset: Dataset, account: dict[str, Any]) -> dict[str, str]:
    found = {
        "Kernel": f"Gaussian; bandwidth {dataset['bandwidth']} (times Silverman's)",
        "RDDP's gamma": str(dataset["gamma"]),
        "Sample states": str(dataset["sample_states"] or "the default"),
    }
    if lighter := dataset.get("RDDP-CV"):
        found["RDDP-CV, for speed"] = ", ".join(f"{key} {value}" for key, value in lighter.items())
    if dataset["application"] != "wind":
        return found
    stores = {key: ", ".join(map(str, values)) for key, values in dataset["storage"].items()}
    return found | {
        "Farm": _farm(dataset["farm"]) if account["quantity"] == "speed" else "measured output",
        "Stores": "{capacity} MWh; hourly retention {retention}; efficiency each way {efficiency};"
        " empty at the start of each week".format(**stores),
        "Days": f"24 hours at UTC{account['utc_offset']:+g}",
        "Prices at or below zero": "nothing is committed",
    }


def _farm(farm: dict[str, Any]) -> str:
    curve = f"the power curve {farm['curve']}"
    if farm["curve"] == "cubic":
        curve = f"{farm['coefficient']} v^3 MWh an hour"
    speed = "as supplied"
    if farm["hub_height"]:
        speed = "raised from {measured_height} m to {hub_height} m with exponent {shear}".format(
            **farm
        )
    return f"{farm['turbines']} turbines, each with {curve}, at the speed {speed}"
