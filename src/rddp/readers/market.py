"""Hourly prices and wind, side by side in UTC."""

from typing import Literal

import pandas as pd

from rddp.errors import DataError
from rddp.readers import gaps, hourly, timeline, units
from rddp.readers.source import Reading, Source, open_source, read_hourly
from rddp.readers.spec import MAX_GAP_HOURS, FileSpec, naming, setting


def read_market(
    price: FileSpec,
    wind: FileSpec,
    *,
    wind_quantity: Literal["speed", "output"],
    start: pd.Timestamp | None = None,
    end: pd.Timestamp | None = None,
    max_gap: int = MAX_GAP_HOURS,
) -> gaps.Cleaned:
    """Columns `price` (per MWh) and `wind` (m/s, or MWh per hour) for every common hour."""
    with naming(price.file):
        price_source, prices = _read(price, "price")
        factor = hourly.price_factor(price_source, prices.column)
    with naming(wind.file):
        wind_source, winds = _read(wind, wind_quantity)
        unit = _required_unit(wind_source, winds.column, wind_quantity)
        winds = hourly.without_wind_marks(winds, unit, wind_source.notes)
    first, last = gaps.common_span(
        [prices, winds],
        None if start is None else start.tz_convert("UTC").ceil("h"),
        None if end is None else end.tz_convert("UTC").floor("h"),
    )
    hours = pd.date_range(first, last, freq="h", name="time")
    with naming(price.file):
        values = factor * gaps.distinct_values(_rows_in(prices, hours), price_source.notes)
        price_series = _on_hours(values, hours, prices.column, max_gap, price_source.notes)
    with naming(wind.file):
        values = hourly.converted_wind(_rows_in(winds, hours), unit, wind_source.notes)
        wind_series = _on_hours(values, hours, winds.column, max_gap, wind_source.notes)
    notes = [
        gaps.file_notes(price.file, [f"price from {prices.column!r}", *price_source.notes]),
        gaps.file_notes(wind.file, [f"wind from {winds.column!r}", *wind_source.notes]),
    ]
    table = pd.DataFrame({"price": price_series, "wind": wind_series}, index=hours)
    return gaps.Cleaned(table, notes, prices.currency)


def _read(spec: FileSpec, quantity: str) -> tuple[Source, Reading]:
    if spec.columns:
        raise DataError(f"`columns` is for closes; name the {quantity} with `column`")
    source = open_source(spec)
    step = timeline.usual_step(source.stamps.rows["wall"])
    if step > timeline.HOUR:
        raise DataError(
            f"prices and wind must be hourly or finer, but there is {timeline.frequency(step)}"
        )
    return source, read_hourly(source, quantity)


def _required_unit(source: Source, column: str, quantity: str) -> units.WindUnit:
    unit = hourly.wind_unit(source, column)
    if unit and unit.quantity == quantity:
        return unit
    cause = f"the unit of {column!r} is not stated"
    if unit:
        cause = f"{column!r} is in {unit.name}, a unit of {unit.quantity} and not of {quantity}"
    raise DataError(f"{cause}; set {setting('unit')} to one of {units.WIND_UNIT_NAMES[quantity]}")


def _rows_in(reading: Reading, hours: pd.DatetimeIndex) -> pd.DataFrame:
    """The rows of these hours and, if the first has no value, those back to the last that has."""
    times = reading.rows["time"].dt.floor("h")
    known = times[(times <= hours[0]) & reading.rows["value"].notna()]
    return reading.rows[times.between(known.iloc[-1], hours[-1])]


def _on_hours(
    values: pd.Series, hours: pd.DatetimeIndex, name: str, max_gap: int, notes: list[str]
) -> pd.Series:
    means = hourly.hourly_means(values, notes)
    series = means.reindex(pd.date_range(means.index[0], hours[-1], freq="h"))
    return gaps.fill(series, name, max_gap, "hour", notes).reindex(hours)
