"""Day-ahead prices of the whole PJM system (PJM-RTO), from Data Miner 2."""

import json
from collections.abc import Iterator
from typing import Any

import pandas as pd

from rddp.providers.failures import parsing
from rddp.providers.pieces import Pieces
from rddp.providers.request import Request
from rddp.providers.series import (
    EASTERN,
    PRICE_RANGE,
    Fetched,
    eastern_hours,
    hourly,
    on_hours,
    split,
)
from rddp.providers.transport import Client

COLUMN = "price_usd_mwh"
PAGE_ROWS = 50_000
RTO_NODE = 1
ARCHIVE_DAYS = 731

Row = dict[str, Any]


def fetch(client: Client, request: Request, pieces: Pieces) -> Fetched:
    hours = eastern_hours(request)
    # A query may straddle neither a UTC new year nor the day on which the archive ends.
    archive_end = pd.Timestamp.now(EASTERN).normalize() - pd.DateOffset(days=ARCHIVE_DAYS)
    spans = split(hours, hours.year + (hours >= archive_end))
    return pieces.gather(spans, lambda piece: _prices(client, piece))


def probe(client: Client, request: Request) -> None:
    _page(client, eastern_hours(request)[:1], first_row=1)


def _prices(client: Client, hours: pd.DatetimeIndex) -> Fetched:
    with parsing(client.service):
        # The archive refuses to filter by node, so every zone arrives.
        rows = [row for row in _rows(client, hours) if int(row["pnode_id"]) == RTO_NODE]
        stamps = [row["datetime_beginning_utc"] for row in rows]
        prices = hourly(stamps, [row["total_lmp_da"] for row in rows])
        return Fetched(on_hours(prices, hours, PRICE_RANGE))


def _rows(client: Client, hours: pd.DatetimeIndex) -> Iterator[Row]:
    rows, total = _page(client, hours, first_row=1)
    received = len(rows)
    yield from rows
    while rows and received < total:
        previous = rows[0]
        rows, new_total = _page(client, hours, first_row=received + 1)
        if new_total != total:
            raise ValueError(f"its row count changed from {total} to {new_total} between pages")
        if rows[:1] == [previous]:
            raise ValueError("it repeats a page")
        received += len(rows)
        yield from rows
    if received != total:
        raise ValueError(f"it announces {total} rows and holds {received}")


def _page(client: Client, hours: pd.DatetimeIndex, first_row: int) -> tuple[list[Row], int]:
    query = {
        "datetime_beginning_utc": f"{hours[0]:%m/%d/%Y %H:%M}to{hours[-1]:%m/%d/%Y %H}:59",
        "type": "ZONE",
        "row_is_current": "TRUE",
        "startRow": first_row,
        "rowCount": PAGE_ROWS,
    }
    body = client.get(f"{client.service.address()}/api/v1/da_hrl_lmps", query)
    with parsing(client.service, body):
        reply = json.loads(body)
        total = int(reply["totalRows"])
        return list(reply["items"]) if total else [], total
