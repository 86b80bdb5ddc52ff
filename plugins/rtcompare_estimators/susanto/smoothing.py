"""The moving average that sections 2.2 and 2.3 suggest, carried to both ends of a series."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from rtcompare import Decline, FloatArray

from .._windows import restarts

Mask: TypeAlias = NDArray[np.bool_]

WEEK = 7
FEWEST_DAYS = 2 * WEEK
STEEPEST_WEEK = 8.0


def require_days(days: int) -> None:
    if days < FEWEST_DAYS:
        raise Decline(f"needs {FEWEST_DAYS} days of data, not {days}")


def moving_average(counts: FloatArray, window: int = WEEK) -> FloatArray:
    """The centred mean of each day."""
    return window_means(extended(counts, window // 2), window)


def window_means(values: FloatArray, window: int) -> FloatArray:
    """The mean of every complete window."""
    return np.asarray(np.convolve(values, np.ones(window), "valid") / window, dtype=float)


def extended(counts: FloatArray, days: int) -> FloatArray:
    """The counts with `days` more at each end, which repeat the nearest week at its own growth.

    A window that shrank at the end instead would read every weekend as a fall in R.
    """
    return np.concatenate([_following(counts[::-1], days)[::-1], counts, _following(counts, days)])


def _following(counts: FloatArray, days: int) -> list[float]:
    last, previous = counts[-WEEK:].tolist(), sum(counts[-2 * WEEK : -WEEK].tolist())
    growth = min(sum(last) / previous, STEEPEST_WEEK) if previous else 1.0
    return [last[day % WEEK] * growth ** (day // WEEK + 1) for day in range(days)]


def newest(length: int, days: int) -> Mask:
    """The last `days` of `length` days."""
    return np.arange(length) >= length - days


def after_silence(cases: FloatArray, days: int) -> Mask:
    """The `days` from the first case on, and from the first after two weeks without any."""
    flagged = np.zeros(len(cases), dtype=bool)
    for day in restarts(cases, 2 * WEEK):
        flagged[day : day + days] = True
    return flagged
