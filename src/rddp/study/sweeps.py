"""The plan of the sensitivity study: which runs it needs, and which point each one gives."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from rddp.study.datasets import Dataset, downloaded

BASELINE = {"index": "LeastSquares", "wind": "Persistence"}
# The sweeps that change a baseline's result. DDP changes with all but gamma.
_OF_BASELINE = {"index": ("training_size", "alignment", "recent"), "wind": ("storage",)}


class Point(NamedTuple):
    sweep: str
    value: float
    method: str
    run: str  # METHOD/VARIANT; points that need the same computation share it


def points(dataset: Dataset, plan: dict[str, Any]) -> Iterator[Point]:
    application = dataset["application"]
    sweeps = {name: values for name, values in plan.items() if isinstance(values, list)}
    if plan.get("recent_end") and dataset.get("end") and dataset["end"] < plan["recent_end"]:
        sweeps["recent"] = [0]
    usual = {key: dataset[key] for key in ("gamma", "bandwidth", "sample_states")}
    usual |= {"alignment": 0, "storage": 1, "training_size": plan.get("train", dataset["train"])}
    for sweep, values in sweeps.items():
        for value in values:
            variant = "base" if usual.get(sweep) == value else f"{sweep}={value}"
            baseline = BASELINE[application]
            runs = {
                baseline: f"{baseline}/{variant if sweep in _OF_BASELINE[application] else 'base'}",
                "DDP": f"DDP/{'base' if sweep == 'gamma' else variant}",
                "RDDP": "DDP/base" if (sweep, value) == ("gamma", 0) else f"RDDP/{variant}",
            }
            yield from (Point(sweep, value, method, run) for method, run in runs.items())


def extended_to(dataset: Dataset, end: str) -> Dataset:
    """The same closes, up to a later date."""
    closes = [
        downloaded({**spec["request"], "end": end}, spec.get("name")) if "request" in spec else spec
        for spec in dataset["closes"]
    ]
    return {**dataset, "closes": closes, "end": end}
