"""Paired comparisons between the methods on one data set."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from rddp.results.bootstrap import Bootstrap, Resamples
from rddp.results.evaluation import Evaluation
from rddp.results.verdicts import Estimate, judge, smallest

BOUND = "PerfectForesight"


def resample(evaluation: Evaluation, bootstrap: Bootstrap) -> Resamples:
    return bootstrap.blocks(evaluation.scores.to_numpy(), evaluation.source.name, "test")


def difference(
    evaluation: Evaluation, statistic: str, pair: tuple[str, str], resamples: Resamples
) -> Estimate:
    """The first method's statistic minus the second's."""

    def gap(scores: np.ndarray) -> np.ndarray:
        first, second = evaluation.measure.statistic(statistic, scores)
        return first - second

    return resamples.estimate(gap, evaluation.scores[list(pair)].to_numpy().T)


def lead(
    evaluation: Evaluation, statistic: str, method: str, rivals: Iterable[str], resamples: Resamples
) -> Estimate:
    """How much better the method's statistic is than that of its closest rival."""
    order = evaluation.measure.orientation(statistic)
    pairs = [(method, rival) if order > 0 else (rival, method) for rival in rivals]
    return smallest(difference(evaluation, statistic, pair, resamples) for pair in pairs)


def against_baselines(evaluation: Evaluation, bootstrap: Bootstrap) -> pd.DataFrame:
    """Each method's mean minus the best baseline's, and whether each RDDP beats all baselines."""
    resamples = resample(evaluation, bootstrap)
    robust = [method for method in evaluation.scores if method.startswith("RDDP")]
    baselines = [method for method in evaluation.scores if method not in (*robust, BOUND)]
    best = (evaluation.scores[baselines].mean() * evaluation.measure.orientation("mean")).idxmax()
    rows = {}
    for method in evaluation.scores:
        gap = difference(evaluation, "mean", (method, best), resamples)
        verdict = ""
        if method in robust:
            verdict = judge(lead(evaluation, "mean", method, baselines, resamples), above=0).value
        rows[method] = (best, gap.measured, gap.low, gap.high, verdict)
    columns = ["baseline", "difference", "low", "high", "beats_baselines"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns)
