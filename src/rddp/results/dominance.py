"""First-order stochastic dominance, judged with a band that covers the whole CDF at once."""

import numpy as np

from rddp.results.bootstrap import Resamples
from rddp.results.verdicts import Estimate, Verdict

# Any two CDFs meet in the tails, so no sample can rule out a crossing smaller than some margin.
MARGIN = 0.025


def dominance(
    gains: np.ndarray, rival: np.ndarray, resamples: Resamples
) -> tuple[Estimate, Verdict]:
    """Whether `gains` dominates `rival`, and the most by which its CDF exceeds the rival's."""
    levels = np.union1d(gains, rival)
    steps = (gains[:, None] <= levels).astype(float) - (rival[:, None] <= levels)
    excess = steps.mean(axis=0)
    if not len(resamples.rows):
        return Estimate(float(excess.max())), Verdict.INCONCLUSIVE
    width = _half_width(resamples.counts @ steps / len(gains) - excess, len(gains), resamples)
    low, high = excess - width, excess + width
    estimate = Estimate(float(excess.max()), max(0.0, float(low.max())), float(high.max()))
    if estimate.low > 0:
        return estimate, Verdict.FAILS
    if estimate.high < MARGIN and high.min() < 0:
        return estimate, Verdict.HOLDS
    return estimate, Verdict.INCONCLUSIVE


def _half_width(errors: np.ndarray, episodes: int, resamples: Resamples) -> np.ndarray:
    """A sup-t band, which narrows in the tails but never treats a point as known exactly."""
    scale = np.maximum(errors.std(axis=0), 1 / episodes)
    return scale * np.quantile(np.abs(errors / scale).max(axis=1), resamples.confidence)
