"""Long tables, in which a label on each row says which node, zone or ticker it belongs to."""

import pandas as pd

from rddp.readers.cells import has_word, is_number, is_stamp, tidy, words
from rddp.readers.columns import ID_WORDS
from rddp.readers.layout import Table

_LABEL_WORDS = frozenset({"ticker", "symbol", "node", "pnode", "asset", "region"})


def label_columns(table: Table, time_columns: list[str]) -> list[str]:
    """The columns of names, and then those of numeric identifiers."""
    others = [name for name in table.cells if name not in time_columns]
    names = [name for name in others if _holds_names(table.sample(name))]
    return names + [name for name in others if _holds_identifiers(name, table.sample(name))]


def _holds_identifiers(name: str, sample: list[str]) -> bool:
    is_named = has_word(name, ID_WORDS) or set(words(name)[-1:]) & (_LABEL_WORDS | {"zone", "code"})
    return bool(is_named and sample) and all(map(str.isdigit, sample))


def _holds_names(sample: list[str]) -> bool:
    return bool(sample) and not any(is_number(cell) or is_stamp(cell) for cell in sample)


def rows_labelled(table: Table, labels: list[str], node: str) -> pd.Series | None:
    """Which rows carry the label, in the first column that has it."""
    for name in labels:
        matches = table.cells[name].str.lower() == tidy(node).lower()
        if matches.any():
            return matches
    return None


def splitting_column(table: Table, labels: list[str], wall: pd.Series) -> str | None:
    """The column that tells several series apart, if the table holds more than one."""
    varied = [name for name in labels if table.cells[name].nunique() > 1]
    if not varied:
        return None
    pairs = {n: len(set(zip(wall.to_numpy(), table.cells[n], strict=True))) for n in varied}
    best = max(varied, key=pairs.__getitem__)
    # A summer-time flag also separates rows with the same stamp, but only one or two a year.
    if pairs[best] > 1.2 * wall.nunique():
        return best
    return next((name for name in varied if has_word(name, _LABEL_WORDS)), None)
