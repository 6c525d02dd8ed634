"""The claims about Tables 1 and 2 and Figures 3 and 4."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from rddp.results.bootstrap import Bootstrap, Resamples
from rddp.results.claims.claim import Claim
from rddp.results.comparison import lead, resample
from rddp.results.dominance import dominance
from rddp.results.evaluation import Evaluation
from rddp.results.losses import LOSS_RISK, losing_share, never_loses
from rddp.results.paper import TABLE2_WINNERS, counterparts
from rddp.results.verdicts import Estimate, Verdict, judge

# "A factor of 4-5" and "an order of magnitude", read as lower limits.
FACTORS = {"mean": 4, "std": 4, "tail": 4, "worst": 10}


def policy_claims(evaluation: Evaluation, bootstrap: Bootstrap) -> Iterator[Claim]:
    test = _Test(evaluation, resample(evaluation, bootstrap))
    rivals = test.rivals("RDDP")
    if evaluation.source.application == "index":
        yield from (test.factor(statistic, rival) for statistic in FACTORS for rival in rivals)
        yield from (test.dominates("Figure 3", rival) for rival in rivals)
    else:
        yield from (test.wins(*pair) for pair in TABLE2_WINNERS.items())
        yield test.upper_tail()
        yield from (test.dominates("Figure 4", rival) for rival in rivals)
        yield test.never_loses()
        yield from (test.risks_losses(rival) for rival in rivals)


@dataclass(frozen=True)
class _Test:
    evaluation: Evaluation
    resamples: Resamples

    def rivals(self, method: str) -> list[str]:
        return [other for other in self.evaluation.scores if other != method]

    def factor(self, statistic: str, rival: str) -> Claim:
        measure, factor = self.evaluation.measure, FACTORS[statistic]
        value = partial(measure.statistic, statistic)
        ratio = self.resamples.estimate(
            lambda theirs, ours: value(theirs) / value(ours), self._of(rival), self._of("RDDP")
        )
        name = measure.names[statistic].lower()
        text = f"Table 1: RDDP's {name} is at least {factor} times smaller than {rival}'s"
        paper = self._paper(statistic, lambda printed: printed[rival] / printed["RDDP"])
        return self._claim(text, f"{rival} / RDDP", ratio, judge(ratio, above=factor), paper)

    def wins(self, statistic: str, method: str) -> Claim:
        measure, rivals = self.evaluation.measure, self.rivals(method)
        ahead = lead(self.evaluation, statistic, method, rivals, self.resamples)
        sign = measure.orientation(statistic)
        paper = self._paper(statistic, lambda told: (sign * (told[method] - told[rivals])).min())
        text = f"Table 2: {method} has the best {measure.names[statistic].lower()}"
        quantity = "lead over the closest rival, in 100,000s"
        return self._claim(text, quantity, ahead, judge(ahead, above=0), paper)

    def upper_tail(self) -> Claim:
        def reach(scores: np.ndarray) -> np.ndarray:
            median, top = np.percentile(scores, [50, 90], axis=-1)
            return top - median

        extra = self.resamples.estimate(
            lambda ours, theirs: reach(ours) - reach(theirs),
            self._of("RDDP"),
            self._of("Persistence"),
        )
        text = "Table 2: RDDP has a heavier upper tail than Persistence"
        quantity = "extra distance from median to 90th percentile, in 100,000s"
        return self._claim(text, quantity, extra, judge(extra, above=0))

    def dominates(self, figure: str, rival: str) -> Claim:
        sign = self.evaluation.measure.orientation("mean")
        result = dominance(sign * self._of("RDDP"), sign * self._of(rival), self.resamples)
        text = f"{figure}: RDDP stochastically dominates {rival}"
        return self._claim(text, "largest gap between the CDFs in the rival's favour", *result, "0")

    def never_loses(self) -> Claim:
        result = never_loses(self._of("RDDP"), self.resamples)
        return self._claim("Table 2: RDDP never loses money", "share of losing weeks", *result, "0")

    def risks_losses(self, method: str) -> Claim:
        share = losing_share(self._of(method), self.resamples)
        text = f"Table 2: {method} loses money in over {LOSS_RISK:.0%} of weeks"
        return self._claim(text, "share of losing weeks", share, judge(share, above=LOSS_RISK))

    def _of(self, method: str) -> np.ndarray:
        return self.evaluation.scores[method].to_numpy()

    def _paper(self, statistic: str, quantity: Callable[[pd.Series], float]) -> str:
        tables = counterparts(self.evaluation.source)
        values = {site: f"{quantity(table[statistic]):.3g}" for site, table in tables.items()}
        if len(values) == 1:
            return next(iter(values.values()))
        return ", ".join(f"{site} {value}" for site, value in values.items())

    def _claim(
        self, text: str, quantity: str, estimate: Estimate, verdict: Verdict, paper: str = ""
    ) -> Claim:
        return Claim.of(text, quantity, self.evaluation.source.title, estimate, verdict, paper)
