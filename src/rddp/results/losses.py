"""How often a policy loses money."""

from functools import partial

import numpy as np

from rddp.results.bootstrap import Resamples
from rddp.results.verdicts import Estimate, Verdict

# In 100,000s: a loss below one unit of currency is the solver's rounding.
ROUNDING = 1e-5
# "Never" needs enough clean weeks to rule out this chance of a loss.
NEVER = 0.05
# The smallest share of losing weeks that counts as the paper's "significant risk".
LOSS_RISK = 0.01


def losing_share(profits: np.ndarray, resamples: Resamples) -> Estimate:
    losing = profits < -ROUNDING
    if losing.any():
        return resamples.estimate(partial(np.mean, axis=-1), losing)
    # Resampling clean weeks never finds a loss, so the exact binomial limit takes over.
    return Estimate(0.0, 0.0, 1 - ((1 - resamples.confidence) / 2) ** (1 / len(profits)))


def never_loses(profits: np.ndarray, resamples: Resamples) -> tuple[Estimate, Verdict]:
    share = losing_share(profits, resamples)
    if share.measured > 0:
        return share, Verdict.FAILS
    return share, Verdict.HOLDS if share.high < NEVER else Verdict.INCONCLUSIVE
