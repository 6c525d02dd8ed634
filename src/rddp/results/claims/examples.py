"""The claims about the three panels of Figure 1."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from rddp.results.bootstrap import Bootstrap
from rddp.results.claims.claim import Claim
from rddp.results.gaussian import DECISIONS, WEIGHTINGS, band, costs, true_cost
from rddp.results.verdicts import Estimate, judge

BIAS_MARGIN = 0.02
FLUCTUATION = 0.05


def example_claims(
    estimates: pd.DataFrame, weighting: str, bootstrap: Bootstrap
) -> Iterator[Claim]:
    truth = true_cost(estimates)
    optimal, ddp, rddp = (
        costs(estimates, weighting, decision).to_numpy() for decision in DECISIONS
    )
    estimate = bootstrap.independent(optimal.shape[1], "gaussian", weighting).estimate
    claim = partial(_claim, f"Gaussian example, {WEIGHTINGS[weighting]}")
    last = f"N = {estimates['samples'].max()}"

    def bias(runs: np.ndarray) -> Estimate:
        return estimate(partial(np.mean, axis=-1), (runs.mean(axis=0) - truth) / abs(truth))

    def noise_ratio(first: np.ndarray, second: np.ndarray) -> Estimate:
        return estimate(_root_ratio, _squared_deviation(first), _squared_deviation(second))

    relative, noise = "relative bias over all N", "ratio of standard deviations over all N"
    unbiased = partial(claim, paper="0", above=-BIAS_MARGIN, below=BIAS_MARGIN)
    yield unbiased("left: the optimal decision's estimate is unbiased", relative, bias(optimal))
    yield claim(
        f"left: the estimate stays within {FLUCTUATION:.0%} of its median",
        f"relative distance of the further decile at {last}",
        estimate(_fluctuation, optimal[-1]),
        paper=f"{FLUCTUATION}",
        below=FLUCTUATION,
    )
    noisier = noise_ratio(ddp, optimal)
    yield claim("middle: DDP's estimate is noisier than the left one", noise, noisier, above=1)
    yield claim("middle: DDP's estimate is biased down", relative, bias(ddp), below=-BIAS_MARGIN)
    yield claim(
        "middle: DDP's estimate converges slowly",
        f"relative bias left at {last}",
        bias(ddp[-1:]),
        below=-BIAS_MARGIN,
    )
    calmer = noise_ratio(rddp, ddp)
    yield claim("right: RDDP's estimate is less noisy than DDP's", noise, calmer, below=1)
    yield unbiased("right: RDDP's estimate is unbiased", relative, bias(rddp))


def _claim(
    dataset: str, text: str, quantity: str, estimate: Estimate, paper: str = "", **bounds: float
) -> Claim:
    verdict = judge(estimate, **bounds)
    return Claim.of(f"Figure 1, {text}", quantity, dataset, estimate, verdict, paper)


def _fluctuation(runs: np.ndarray) -> np.ndarray:
    low, median, high = band(runs)
    return np.maximum(median - low, high - median) / np.abs(median)


def _squared_deviation(runs: np.ndarray) -> np.ndarray:
    """Each run's share of the variance, averaged over N."""
    return np.square(runs - runs.mean(axis=1, keepdims=True)).mean(axis=0)


def _root_ratio(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.sqrt(first.mean(axis=-1) / second.mean(axis=-1))
