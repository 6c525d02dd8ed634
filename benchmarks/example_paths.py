"""The embedded example as arrays of paths."""

import numpy as np

from rddp.method.paths import cut
from rddp.study.datasets import resolve
from rddp.study.episodes import observed_days
from rddp.study.series import read_series

DATASETS = resolve({})[1]


def days(name: str) -> np.ndarray:
    series, account = read_series(DATASETS[name])
    return observed_days(series, DATASETS[name], account).to_numpy()


def index_paths() -> np.ndarray:
    return cut(days("example_index")[:, :5], 20)


def wind_days() -> np.ndarray:
    return days("example_wind")[:, :48]
