"""The numbers printed in Hanasusanto and Kuhn (2013)."""

import pandas as pd

from rddp.results.scores import STATISTICS
from rddp.results.source import Source


def _table(**methods: tuple[float, ...]) -> pd.DataFrame:
    return pd.DataFrame.from_dict(methods, orient="index", columns=list(STATISTICS))


TABLE1 = _table(
    LSPI=(5.692, 11.699, 14.597, 126.712),
    DDP=(4.697, 15.067, 9.048, 157.201),
    RDDP=(1.285, 2.235, 2.851, 18.832),
)
TABLE2 = {
    "NC": _table(
        Persistence=(4.039, 3.964, 0.524, -11.221),
        DDP=(4.698, 6.338, -1.463, -22.666),
        RDDP=(7.549, 5.133, 1.809, 0.481),
    ),
    "OH": _table(
        Persistence=(2.746, 3.428, 0.154, -12.065),
        DDP=(4.104, 5.548, 0.118, -21.317),
        RDDP=(5.510, 4.500, 1.395, 0.280),
    ),
}
TABLE2_WINNERS = {"mean": "RDDP", "std": "Persistence", "tail": "RDDP", "worst": "RDDP"}
TABLE_NUMBERS = {"index": 1, "wind": 2}


def counterparts(source: Source) -> dict[str, pd.DataFrame]:
    """The paper's statistics to show beside a data set, by site. A substitute gets both sites."""
    if source.application == "index":
        return {"": TABLE1}
    if source.paper_data and source.paper_site in TABLE2:
        return {source.paper_site: TABLE2[source.paper_site]}
    return TABLE2
