"""The rule that turns an interval into a verdict."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum


class Verdict(StrEnum):
    HOLDS = "holds"
    FAILS = "fails"
    INCONCLUSIVE = "inconclusive"


@dataclass(frozen=True)
class Estimate:
    """A measured value and its interval, whose ends are NaN when the data cannot give one."""

    measured: float
    low: float = math.nan
    high: float = math.nan


def judge(estimate: Estimate, above: float = -math.inf, below: float = math.inf) -> Verdict:
    """Holds if the whole interval lies between the bounds, and fails if none of it does."""
    if above < estimate.low and (estimate.high < below or below == math.inf):
        return Verdict.HOLDS
    if estimate.high < above or below < estimate.low:
        return Verdict.FAILS
    return Verdict.INCONCLUSIVE


def smallest(leads: Iterable[Estimate]) -> Estimate:
    """The lead over the closest rival: above zero only if every lead is, below if any is."""
    ends = [(lead.measured, lead.low, lead.high) for lead in leads]
    return Estimate(*(min(values) for values in zip(*ends, strict=True)))
