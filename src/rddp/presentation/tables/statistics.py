"""Tables 1 and 2 beside the paper's numbers, and the table of a custom problem."""

from collections.abc import Sequence

import pandas as pd

from rddp.presentation.numbers import fixed, significant
from rddp.presentation.tables.table import Section, Table
from rddp.results.evaluation import Evaluation
from rddp.results.paper import TABLE_NUMBERS, counterparts


def statistics_frame(
    evaluations: Sequence[Evaluation], extras: Sequence[pd.DataFrame] = ()
) -> pd.DataFrame:
    """The CSV's content. Each of `extras` adds columns, by method, to one data set's rows."""
    tables = [evaluation.statistics for evaluation in evaluations]
    for number, extra in enumerate(extras):
        tables[number] = tables[number].join(extra)
    labels = [evaluation.source.label for evaluation in evaluations]
    frame = pd.concat(tables, keys=labels, names=["site", "method"]).reset_index()
    frame = frame.rename(columns={"tail": f"p{evaluations[0].measure.percentile}"})
    if evaluations[0].source.application == "wind":
        return frame
    label = frame.pop("site")
    return frame.assign(dataset=label) if len(evaluations) > 1 else frame


def heading(evaluation: Evaluation) -> str:
    return f"{evaluation.source.title}. {evaluation.score_label}"


def paper_table(evaluations: Sequence[Evaluation]) -> Table:
    first = evaluations[0]
    methods = list(first.scores)
    header = ["Statistic", *methods, *(f"Paper: {method}" for method in methods)]
    return Table(
        f"Table {TABLE_NUMBERS[first.source.application]}: out-of-sample statistics",
        header,
        "l".ljust(len(header), "r"),
        [_beside_paper(evaluation) for evaluation in evaluations],
        [evaluation.source.description for evaluation in evaluations] + _caveats(evaluations),
    )


def custom_table(evaluation: Evaluation) -> Table:
    header = ["Method", *evaluation.measure.names.values()]
    rows = [
        [method, *(significant(value, 4) for value in values)]
        for method, values in evaluation.statistics.iterrows()
    ]
    title = f"{evaluation.source.label}: out-of-sample statistics"
    sections = [Section(evaluation.score_label, rows)]
    return Table(title, header, "lrrrr", sections, [evaluation.source.description])


def _beside_paper(evaluation: Evaluation) -> Section:
    measured, printed = evaluation.statistics, counterparts(evaluation.source).values()
    rows = [
        [
            name,
            *map(fixed, measured[statistic]),
            *(
                " / ".join(fixed(table.loc[method, statistic]) for table in printed)
                for method in measured.index
            ),
        ]
        for statistic, name in evaluation.measure.names.items()
    ]
    return Section(heading(evaluation), rows)


def _caveats(evaluations: Sequence[Evaluation]) -> list[str]:
    sources = [evaluation.source for evaluation in evaluations]
    notes = []
    if any(source.substitute for source in sources):
        notes.append("The paper's numbers come from its own data, not from the substitute.")
    if sources[0].application == "wind":
        notes += [
            f"Beside {source.label}, the paper's columns show {' / '.join(counterparts(source))}."
            for source in sources
            if list(counterparts(source)) != [source.label]
        ]
        notes.append(
            "The paper's profits are in 100,000 USD. It gives no farm or storage sizes, "
            "so compare orderings and ratios, not amounts."
        )
    return notes
