"""The claim that six principal components explain over 90% of the wind problem's data."""

import numpy as np
import pandas as pd

from rddp.results.bootstrap import Bootstrap
from rddp.results.claims.claim import Claim
from rddp.results.source import Source
from rddp.results.verdicts import Estimate, judge
from rddp.results.week import DAYS, hourly

COMPONENTS = 6
SHARE = 0.9


def variance_claim(
    source: Source, train: pd.DataFrame, variance: pd.DataFrame, bootstrap: Bootstrap
) -> Claim:
    measured = float(variance.loc[variance["component"] <= COMPONENTS, "share"].sum())
    weeks = _standardised_weeks(train)
    resamples = bootstrap.blocks(weeks.mean(axis=1), source.name, "train")
    share = Estimate(measured)
    if len(resamples.rows):
        share = resamples.interval(measured, explained(weeks, resamples.counts))
    text = f"Section 5.2: {COMPONENTS} components explain over {SHARE:.0%} of the variance"
    verdict = judge(share, above=SHARE)
    return Claim.of(text, "share in the training weeks", source.title, share, verdict, f"{SHARE}")


def explained(weeks: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Standardise and fit the PCA again for each row of `counts`, from the weeks' moments."""
    weights = counts / counts.sum(axis=1, keepdims=True)
    means = weights @ weeks.mean(axis=1)
    moments = np.tensordot(weights, weeks.mT @ weeks / weeks.shape[1], axes=1)
    moments -= means[:, :, None] * means[:, None, :]
    # A column can be constant within a resample; it then adds no variance.
    scale = np.sqrt(np.maximum(np.diagonal(moments, axis1=1, axis2=2), 1e-9))
    moments /= scale[:, :, None] * scale[:, None, :]
    spectrum = np.linalg.eigvalsh(moments)
    return spectrum[:, -COMPONENTS:].sum(axis=1) / spectrum.sum(axis=1)


def _standardised_weeks(train: pd.DataFrame) -> np.ndarray:
    days = train[train["stage"] <= DAYS].sort_values(["episode", "stage"])
    values = days[hourly("price") + hourly("wind")].to_numpy()
    scale = np.where(np.ptp(values, axis=0) > 0, values.std(axis=0), 1)
    return ((values - values.mean(axis=0)) / scale).reshape(-1, DAYS, values.shape[1])
