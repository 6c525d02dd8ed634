"""The table of verdicts."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict

import pandas as pd

from rddp.presentation.numbers import significant, span
from rddp.presentation.tables.table import Section, Table
from rddp.results.claims.claim import Claim
from rddp.results.verdicts import Verdict


def claims_frame(claims: Sequence[Claim]) -> pd.DataFrame:
    frame = pd.DataFrame(map(asdict, claims)).drop(columns="quantity")
    return frame.assign(claim=[_statement(claim) for claim in claims])


def claims_table(claims: Sequence[Claim], resamples: int, confidence: float) -> Table:
    level = f"{confidence * 100:g}%"
    datasets = dict.fromkeys(claim.dataset for claim in claims)
    return Table(
        "Verdicts on the paper's claims",
        ["Claim (quantity measured)", "Verdict", "Paper", "Measured", f"{level} interval"],
        "llrrr",
        [_section(name, [claim for claim in claims if claim.dataset == name]) for name in datasets],
        [
            f"A claim holds if its whole {level} interval agrees with it, fails if none of the "
            "interval does, and is otherwise inconclusive. The intervals come from "
            f"{resamples:,} paired bootstrap resamples, in blocks for time series; n/a means that "
            "the data give none.",
            "Factors are read as lower limits, which the paper's own ratios do not always reach. "
            "Bias and dominance are judged against margins, and one losing week refutes that a "
            "policy never loses. docs/verdicts.md gives each rule.",
            "A verdict on substitute data says whether a claim carries over to that data, "
            "not whether the paper measured its own data correctly.",
        ],
    )


def _statement(claim: Claim) -> str:
    return f"{claim.claim} ({claim.quantity})"


def _section(dataset: str, claims: Sequence[Claim]) -> Section:
    counts = Counter(claim.verdict for claim in claims)
    tally = ", ".join(f"{verdict} {counts[verdict]}" for verdict in Verdict)
    rows = [
        [
            _statement(claim),
            claim.verdict,
            claim.paper,
            significant(claim.measured),
            span(significant(claim.low), significant(claim.high)),
        ]
        for claim in claims
    ]
    return Section(f"{dataset}: {tally}", rows)
