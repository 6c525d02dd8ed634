"""Numbers as they are printed."""

import math

MISSING = "n/a"


def fixed(value: float) -> str:
    """Three decimals, as in the paper's tables."""
    return MISSING if math.isnan(value) else f"{value:z.3f}"


def significant(value: float, digits: int = 3) -> str:
    if math.isnan(value):
        return MISSING
    return f"{value:,.0f}" if abs(value) >= 10**digits - 0.5 else f"{value:z.{digits}g}"


def span(low: str, high: str) -> str:
    return MISSING if MISSING in (low, high) else f"{low} to {high}"
