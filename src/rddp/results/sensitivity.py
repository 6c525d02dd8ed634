"""The sweeps of the sensitivity study, as statistics for each setting."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from rddp.results.paper import TABLE2_WINNERS
from rddp.results.scores import MEASURES, Measure
from rddp.results.source import Source

SWEEPS = {
    "gamma": "Robustness gamma",
    "bandwidth": "Bandwidth",
    "training_size": "Training size N",
    "sample_states": "Sample states K",
    "alignment": "Shift of the months (days)",
    "storage": "Storage (times the default)",
    "recent": "Index tracking from 2013",
}


@dataclass(frozen=True)
class Sweep:
    """One sweep on one data set. `scores` maps each value to its episodes by methods."""

    name: str
    dataset: str
    application: str
    note: str
    source: Source | None
    scores: dict[float, pd.DataFrame]

    @property
    def measure(self) -> Measure:
        return MEASURES[self.application]

    @property
    def title(self) -> str:
        return self.source.title if self.source else self.dataset

    @property
    def score_label(self) -> str:
        return self.measure.label(self.source.currency if self.source else None)

    @property
    def description(self) -> str:
        return f"{self.source.credit if self.source else self.dataset + ':'} {self.note}"

    @property
    def statistics(self) -> pd.DataFrame:
        """Indexed by value and method."""
        tables = {value: self.measure.summarise(scores) for value, scores in self.scores.items()}
        return pd.concat(tables, names=["value"])

    def values_with_paper_winners(self) -> list[float]:
        """The values at which each statistic has the winner it has in Table 2."""
        return [value for value in self.scores if has_paper_winners(self.statistics.loc[value])]

    def values_with_paper_means(self) -> list[float]:
        """The values at which the means rank as in Table 2."""
        means = self.statistics["mean"].unstack()
        ranked = (means["RDDP"] > means["DDP"]) & (means["DDP"] > means["Persistence"])
        return list(means.index[ranked])


def split_sweeps(results: pd.DataFrame, sources: Sequence[Source]) -> list[Sweep]:
    known = {source.name: source for source in sources}
    sweeps = []
    groups = results.groupby(["sweep", "dataset", "application"], sort=False)
    for (name, dataset, application), rows in groups:
        measure, note = MEASURES[application], " ".join(rows["note"].dropna().unique())
        scores = {value: measure.score(costs, dataset) for value, costs in rows.groupby("value")}
        sweeps.append(Sweep(name, dataset, application, note, known.get(dataset), scores))
    return sweeps


def has_paper_winners(statistics: pd.DataFrame) -> bool:
    """A tie is no win: at gamma = 0, RDDP is DDP."""
    for statistic, winner in TABLE2_WINNERS.items():
        merit = statistics[statistic] * MEASURES["wind"].orientation(statistic)
        if not merit[winner] > merit.drop(winner).max():
            return False
    return True
