"""The methods of each application, and the settings that each step of the workflow depends on."""

from typing import Any

Mapping = dict[str, Any]

PAPER = {"index": ["LSPI", "DDP", "RDDP"], "wind": ["Persistence", "DDP", "RDDP"]}
EXTRA = {
    "index": ["EqualWeights", "LeastSquares", "TrailingLeastSquares", "RDDP-CV", "RDDP-pooled"],
    "wind": ["Median", "KernelMedian", "RDDP-CV", "RDDP-pooled", "PerfectForesight"],
}
POOLED = "RDDP-pooled"
#: The methods that Algorithm 1 trains, and how each departs from the data set's settings.
TRAINED: dict[str, Mapping] = {
    "DDP": {"gamma": 0},
    "RDDP": {},
    "RDDP-CV": {"gamma": "auto", "bandwidth": "auto"},
}
_KERNEL = ("application", "bandwidth", "conditioning", "condition_on", "components")
_TRAINING = ("gamma", "sample_states", "rounds", "pilot_paths", "solver", "tolerance", "seed")
#: The others, and the settings that each reads.
BASELINES = {
    "LSPI": ("lspi", "seed"),
    "EqualWeights": (),
    "LeastSquares": (),
    "TrailingLeastSquares": ("trailing_days",),
    "Persistence": (),
    "Median": (),
    "KernelMedian": _KERNEL,
    "PerfectForesight": (),
}
_SERIES = ("closes", "target", "price", "wind_speed", "wind_output", "observations", "timezone")


def methods(application: str, extended: bool = False) -> list[str]:
    paper = PAPER.get(application, ["DDP", "RDDP"])
    return paper + EXTRA.get(application, []) if extended else paper


def pick(dataset: Mapping, *keys: str) -> Mapping:
    return {key: dataset[key] for key in sorted(keys) if dataset.get(key) is not None}


def series_settings(dataset: Mapping) -> Mapping:
    return pick(dataset, "application", "start", "end", "max_gap", *_SERIES)


def episode_settings(dataset: Mapping) -> Mapping:
    farm = ("farm",) if "wind_speed" in dataset else ()
    return pick(dataset, "name", "application", "first_day", "train", "test", *farm)


def model_settings(dataset: Mapping) -> Mapping:
    return pick(dataset, "application", "storage", "problem", "arguments")


def method_settings(dataset: Mapping, method: str) -> Mapping:
    """Each "auto" among them is for cross-validation to fill in."""
    if method in BASELINES:
        return pick(dataset, *BASELINES[method])
    changes = dict.fromkeys(dataset["pooled"], "auto") if method == POOLED else TRAINED[method]
    return pick(dataset | changes | dataset.get(method, {}), *_KERNEL, *_TRAINING, *changes)


def is_tuned(dataset: Mapping, method: str) -> bool:
    return method not in BASELINES and "auto" in method_settings(dataset, method).values()


def tuning_settings(dataset: Mapping, method: str) -> Mapping:
    grid = dataset["pooled"] if method == POOLED else pick(dataset["tuning"], "gamma", "bandwidth")
    return {**pick(dataset["tuning"], "folds", "max_paths"), "grid": grid}
