"""All the claims that a study's data sets can test."""

from collections.abc import Sequence

import pandas as pd

from rddp.results.bootstrap import Bootstrap
from rddp.results.claims.claim import Claim
from rddp.results.claims.examples import example_claims
from rddp.results.claims.policies import policy_claims
from rddp.results.claims.variance import variance_claim
from rddp.results.evaluation import Evaluation
from rddp.results.gaussian import weightings


def study_claims(
    evaluations: Sequence[Evaluation],
    trains: Sequence[pd.DataFrame],
    variances: Sequence[pd.DataFrame],
    estimates: pd.DataFrame,
    bootstrap: Bootstrap,
) -> list[Claim]:
    """`trains` and `variances` belong to the wind data sets among `evaluations`, in order."""
    claims: list[Claim] = []
    components = zip(trains, variances, strict=True)
    for evaluation in evaluations:
        claims += policy_claims(evaluation, bootstrap)
        if evaluation.source.application == "wind":
            claims.append(variance_claim(evaluation.source, *next(components), bootstrap))
    for weighting in weightings(estimates):
        claims += example_claims(estimates, weighting, bootstrap)
    return claims
