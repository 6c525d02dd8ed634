"""What the benchmarks share."""

import os
import time
from collections.abc import Callable
from typing import TypeVar

Result = TypeVar("Result")


def one_thread() -> None:
    """Call this before NumPy is imported."""
    for library in ("OMP", "OPENBLAS", "MKL", "RAYON", "NUMBA"):
        os.environ[f"{library}_NUM_THREADS"] = "1"


def timed(work: Callable[[], Result]) -> tuple[Result, float]:
    started = time.perf_counter()
    return work(), time.perf_counter() - started
