"""Counts as the methods on the renewal equation read them: local ones, and sums over windows."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rtcompare import Assumptions, Decline, FloatArray, Series, Signal

SIGNALS: tuple[Signal, ...] = ("cases", "deaths", "hospitalizations", "icu")


def total_and_local(
    series: Series, assumptions: Assumptions, window: int
) -> tuple[FloatArray, FloatArray]:
    """All daily counts, and those infected within the region. Only cases can be imported."""
    total = series.counts(assumptions.signal)
    if len(total) <= window:
        raise Decline(f"a {window}-day window needs {window + 1} days of data, not {len(total)}")
    if series.imported is None or assumptions.signal != "cases":
        return total, total
    return total, total - np.nan_to_num(series.imported).clip(0, total)


def window_sums(values: FloatArray, window: int) -> FloatArray:
    """The sum of the `window` days that end on each day. The first window starts on day 2."""
    sums = np.convolve(values, np.ones(window))[: len(values)]
    sums[:window] = np.nan
    return np.asarray(sums, dtype=float)


def mirrored(values: NDArray[Any], reach: int) -> NDArray[Any]:
    """The values between mirror images of their first and last `reach`, which they must have."""
    return np.concatenate([values[:reach][::-1], values, values[::-1][:reach]])


def runs(days: NDArray[np.bool_]) -> list[list[int]]:
    """The first day, and the day after the last, of each run of marked days."""
    marked = np.concatenate([[False], days, [False]])
    return list((marked[1:] != marked[:-1]).nonzero()[0].reshape(-1, 2).tolist())


def restarts(counts: FloatArray, silence: int) -> list[int]:
    """The first day with a count, and each that comes more than `silence` days after another."""
    present = (counts > 0).nonzero()[0]
    return [*present[:1].tolist(), *present[1:][present[1:] - present[:-1] > silence].tolist()]


def window_centre(_: Assumptions, parameters: Any) -> float:
    """Days from a window's centre to its end, where the raw estimate is dated."""
    return float(parameters.window - 1) / 2
