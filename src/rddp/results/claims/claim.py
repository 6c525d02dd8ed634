"""One row of the table of verdicts."""

from dataclasses import dataclass
from typing import Self

from rddp.results.verdicts import Estimate, Verdict


@dataclass(frozen=True)
class Claim:
    """`quantity` says what `paper`, `measured`, `low` and `high` are values of."""

    claim: str
    quantity: str
    dataset: str
    paper: str
    measured: float
    low: float
    high: float
    verdict: str

    @classmethod
    def of(
        cls,
        claim: str,
        quantity: str,
        dataset: str,
        estimate: Estimate,
        verdict: Verdict,
        paper: str = "",
    ) -> Self:
        numbers = (estimate.measured, estimate.low, estimate.high)
        return cls(claim, quantity, dataset, paper, *numbers, verdict.value)
