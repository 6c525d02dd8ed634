"""Tables 1 and 2 with the baselines and variants that the paper leaves out."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from rddp.presentation.numbers import fixed, span
from rddp.presentation.tables.statistics import heading, statistics_frame
from rddp.presentation.tables.table import Section, Table
from rddp.results.bootstrap import Bootstrap
from rddp.results.comparison import BOUND, against_baselines
from rddp.results.evaluation import Evaluation
from rddp.results.paper import TABLE_NUMBERS

Summaries = Mapping[str, Mapping[str, Any]]

GLOSSARY = {
    "EqualWeights": "holds the instruments in equal parts",
    "LeastSquares": "holds weights fitted once, on the training data",
    "TrailingLeastSquares": "refits those weights on a trailing window",
    "Median": "commits each hour's median wind",
    "KernelMedian": "commits each hour's kernel-weighted median wind",
    BOUND: "knows the future, so it is a bound and no baseline",
    "RDDP-CV": "takes gamma and bandwidth from time-ordered cross-validation",
    "RDDP-pooled": "decides from a trailing pool of recent days, with cross-validated settings",
}


def extended_table(
    evaluations: Sequence[Evaluation], summaries: Sequence[Summaries], bootstrap: Bootstrap
) -> tuple[pd.DataFrame, Table]:
    extras = [
        against_baselines(evaluation, bootstrap).assign(settings=_settings(summary))
        for evaluation, summary in zip(evaluations, summaries, strict=True)
    ]
    first = evaluations[0]
    comparison = ["Difference", f"{bootstrap.confidence * 100:g}% interval", "Beats all baselines"]
    table = Table(
        f"Table {TABLE_NUMBERS[first.source.application]}, extended: more baselines and variants",
        ["Method", *first.measure.names.values(), *comparison],
        "lrrrrrrl",
        list(map(_section, evaluations, extras)),
        [*_legend(first), *map(_provenance, evaluations, extras)],
    )
    return statistics_frame(evaluations, extras), table


def _section(evaluation: Evaluation, extra: pd.DataFrame) -> Section:
    rows = []
    for method, values in evaluation.statistics.iterrows():
        gap = extra.loc[method]
        cells = [fixed(gap["difference"]), span(fixed(gap["low"]), fixed(gap["high"]))]
        if method == gap["baseline"]:
            cells = ["best baseline", ""]
        rows.append([method, *map(fixed, values), *cells, gap["beats_baselines"]])
    return Section(heading(evaluation), rows)


def _legend(evaluation: Evaluation) -> list[str]:
    better = "above" if evaluation.measure.is_gain else "below"
    return [
        f"Difference is a method's mean minus that of the best baseline; {better} zero is better. "
        "Every policy but the RDDPs is a baseline. The interval is from a paired block bootstrap, "
        "and the last column applies it to the mean of each baseline in turn.",
        " ".join(f"{name} {GLOSSARY[name]}." for name in evaluation.scores if name in GLOSSARY)
        or "No extra method was run.",
    ]


def _provenance(evaluation: Evaluation, extra: pd.DataFrame) -> str:
    settings = [f"{method}: {text}." for method, text in extra["settings"].items() if text]
    return " ".join([evaluation.source.description, *settings])


def _settings(summaries: Summaries) -> pd.Series:
    return pd.Series({method: _spell(one["settings"]) for method, one in summaries.items()})


def _spell(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} = {_spell(item)}" for key, item in value.items())
    if isinstance(value, list):
        return f"({', '.join(map(_spell, value))})"
    return f"{value:.4g}" if isinstance(value, float) else str(value)
