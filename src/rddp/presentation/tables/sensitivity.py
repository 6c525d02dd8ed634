"""The summary of the sensitivity study."""

from collections.abc import Callable, Sequence

import pandas as pd

from rddp.presentation.numbers import fixed
from rddp.presentation.tables.table import Section, Table
from rddp.results.sensitivity import SWEEPS, Sweep


def sensitivity_frame(sweeps: Sequence[Sweep]) -> pd.DataFrame:
    tables = [sweep.statistics.assign(tail_percentile=sweep.measure.percentile) for sweep in sweeps]
    keys = [(sweep.name, sweep.title, sweep.application) for sweep in sweeps]
    return pd.concat(tables, keys=keys, names=["sweep", "dataset", "application"]).reset_index()


def sensitivity_table(sweeps: Sequence[Sweep]) -> Table:
    return Table(
        "Sensitivity: out-of-sample statistics for each setting",
        ["Value", "Method", "Mean", "Standard deviation", "Tail", "Worst case"],
        "llrrrr",
        [_section(sweep) for sweep in sweeps],
        [
            *ordering_findings(sweeps),
            "Tail is the 90th percentile of a tracking error and the 10th of a profit.",
            *(f"{SWEEPS[sweep.name]}. {sweep.description}" for sweep in sweeps),
        ],
    )


def ordering_findings(sweeps: Sequence[Sweep]) -> list[str]:
    wind = [sweep for sweep in sweeps if sweep.application == "wind"]
    if not wind:
        return ["No wind setting was run, so none is compared with Table 2."]
    return [
        "The paper's winners in Table 2 (Persistence on standard deviation, RDDP on the other "
        f"three statistics) appear in {_settings(wind, Sweep.values_with_paper_winners)}.",
        "The paper's order of the means (RDDP, then DDP, then Persistence) appears in "
        f"{_settings(wind, Sweep.values_with_paper_means)}.",
        "Both findings compare point estimates on the test weeks; neither is a significance test.",
    ]


def _settings(sweeps: Sequence[Sweep], matching: Callable[[Sweep], list[float]]) -> str:
    found = [(sweep, values) for sweep in sweeps if (values := matching(sweep))]
    total = sum(len(sweep.scores) for sweep in sweeps)
    if not found:
        return f"none of the {total} wind settings"
    places = "; ".join(
        f"{sweep.name} = {', '.join(f'{value:g}' for value in values)} on {sweep.title}"
        for sweep, values in found
    )
    return f"{sum(len(values) for _, values in found)} of the {total} wind settings: {places}"


def _section(sweep: Sweep) -> Section:
    rows = [
        [f"{value:g}", method, *map(fixed, numbers)]
        for (value, method), numbers in sweep.statistics.iterrows()
    ]
    return Section(f"{SWEEPS[sweep.name]}. {sweep.title}. {sweep.score_label}", rows)
