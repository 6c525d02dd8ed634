"""Made-up observations for the two applications."""

import numpy as np

import rddp

STORES = {
    "capacity": [500, 200, 100],
    "retention": [0.98, 0.99, 0.995],
    "efficiency": [0.8, 0.9, 1.0],
}


def wind_problem():
    return rddp.WindCommitment(**STORES)


def wind_days(random, *shape):
    """Heavy-tailed, persistent within the day, and with exact calms."""
    speed = random.gamma(4, 1.5, (*shape, 1)) + random.normal(0, 0.7, (*shape, 24)).cumsum(-1)
    return 0.1 * np.where(speed < 2, 0, speed) ** 3


def wind_paths(count, seed):
    random = np.random.default_rng(seed)
    prices = random.lognormal(3.5, 0.3, (count, 8, 24))
    return np.concatenate([prices, wind_days(random, count, 8)], axis=2)


def index_paths(count, seed, assets=4):
    random = np.random.default_rng(seed)
    market = random.normal(0, 0.01, (count, 21, 1))
    return 1 + market + random.normal(0, 0.004, (count, 21, 1 + assets))
