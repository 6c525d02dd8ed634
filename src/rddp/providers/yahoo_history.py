"""One symbol's history through yfinance, telling an absent history from a failed request."""

import json
import logging
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any
from urllib.parse import urlsplit

import numpy as np
import pandas as pd
import requests
import yfinance
from yfinance.data import YfData
from yfinance.exceptions import YFRateLimitError

from rddp.providers.failures import Throttled, Transient, Unreachable, parsing
from rddp.providers.retry import pause, with_retries
from rddp.providers.services import SERVICES
from rddp.providers.transport import check_status

log = logging.getLogger("rddp")

YAHOO = SERVICES["yahoo"]
TIMEOUT = 30
# How Yahoo's errors begin for an unknown symbol, and for dates outside a symbol's history.
ABSENT = ("No data found", "Data doesn't exist")


class _MirrorSession(requests.Session):
    """Sends everything to one base address, since yfinance's host names are fixed."""

    def __init__(self, base: str) -> None:
        super().__init__()
        self.base = base

    def _moved(self, url: str) -> str:
        if url.startswith(f"{self.base}/"):
            return url
        parts = urlsplit(url)
        return f"{self.base}{parts.path or '/'}{'?' if parts.query else ''}{parts.query}"

    def request(self, method: Any, url: Any, *args: Any, **kwargs: Any) -> requests.Response:
        return super().request(method, self._moved(url), *args, **kwargs)

    def get_redirect_target(self, resp: requests.Response) -> str | None:
        target = super().get_redirect_target(resp)
        return self._moved(target) if target and urlsplit(target).netloc else target


def closes(symbol: str, start: str, end: str) -> pd.Series:
    """Adjusted closes by date. Empty only if Yahoo itself says that it has none."""
    log.info("%s: %s, %s to %s", YAHOO.name, symbol, start, end)
    yfinance.set_tz_cache_location(_cache_folder().name)
    first, stop = pd.Timestamp(start), pd.Timestamp(end) + pd.Timedelta(days=1)
    with _exceptions_shown():
        history = with_retries(lambda: _history(symbol, first, stop))
    if history is None:
        return pd.Series(dtype=float)
    with parsing(YAHOO):
        values = history["Close"].astype(float).tz_localize(None).sort_index().loc[start:end]
        values = values.set_axis(values.index.normalize()).dropna()
        if values.empty or values.index.has_duplicates:
            raise ValueError(f"the closes of {symbol} are all blank, or repeat a date")
        if not (np.isfinite(values) & (values > 0)).all():
            raise ValueError(f"some closes of {symbol} are not positive numbers")
        return values.round(6)


@cache
def _cache_folder() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="rddp-yfinance-", ignore_cleanup_errors=True)


@contextmanager
def _exceptions_shown() -> Iterator[None]:
    """By default yfinance turns most failures into an empty table."""
    before = yfinance.config.debug.hide_exceptions
    yfinance.config.debug.hide_exceptions = False
    try:
        yield
    finally:
        yfinance.config.debug.hide_exceptions = before


def _history(symbol: str, first: pd.Timestamp, stop: pd.Timestamp) -> pd.DataFrame | None:
    pause(YAHOO.interval)
    # Yahoo throttles sessions other than yfinance's own, so only a mirror gets one.
    session = _MirrorSession(YAHOO.mirror()) if YAHOO.mirror() else None
    ticker = yfinance.Ticker(symbol, session=session)
    YfData.cache_get.cache_clear()  # It remembers failed replies too.
    try:
        return ticker.history(start=first, end=stop, actions=False, timeout=TIMEOUT)
    except YFRateLimitError:
        raise _throttled() from None
    except Exception as error:
        if _is_absent(symbol, first, stop):
            return None
        raise Transient(f"{YAHOO.name} failed for {symbol} ({type(error).__name__}).") from None


def _is_absent(symbol: str, first: pd.Timestamp, stop: pd.Timestamp) -> bool:
    """Read Yahoo's own answers: yfinance reports server faults as delisted symbols too."""
    with parsing(YAHOO):
        if _chart(symbol, range="1d") is None:
            return True
        chart = _chart(symbol, period1=int(first.timestamp()), period2=int(stop.timestamp()))
        if chart is None:
            return True
        # A symbol that is still listed, without its history, has a description and no quotes.
        no_quotes = "timestamp" not in chart and chart["indicators"]["quote"] == [{}]
        return no_quotes and chart["meta"]["symbol"] == symbol.upper()


def _chart(symbol: str, **query: str | int) -> dict[str, Any] | None:
    """Yahoo's raw chart through yfinance's session, or None if it says that there is none."""
    url = f"{YAHOO.default_address}/v8/finance/chart/{symbol.upper()}"
    try:
        response = YfData().get(url, params={**query, "interval": "1d"}, timeout=TIMEOUT)
    except YFRateLimitError:
        raise _throttled() from None
    except Exception as error:
        raise Unreachable(f"{YAHOO.name} cannot be reached ({type(error).__name__}).") from None
    if response.status_code not in (400, 404):
        check_status(YAHOO, response)
    with parsing(YAHOO, response.content):
        reply = json.loads(response.content)["chart"]
        if not reply["error"]:
            return dict(reply["result"][0])
        if not reply["error"]["description"].startswith(ABSENT):
            raise ValueError(reply["error"]["description"])
        return None


def _throttled() -> Throttled:
    return Throttled(f"{YAHOO.name} answered HTTP 429: too many requests.")
