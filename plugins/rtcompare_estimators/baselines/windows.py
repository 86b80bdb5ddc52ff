"""What both baselines read from a series: counts, summed over trailing windows."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rtcompare import Assumptions, Decline, Distribution, FloatArray, Series, Signal

SIGNALS: tuple[Signal, ...] = ("cases", "deaths", "hospitalizations", "icu")
# Twelve events bring the posterior's coefficient of variation down to 0.3 (Cori et al. 2013).
FEWEST_EVENTS = 12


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


def window_centre(_: Assumptions, parameters: Any) -> float:
    """Days from a window's centre to its end, where the raw estimate is dated."""
    return float(parameters.window - 1) / 2


def burn_in(counts: FloatArray, generation: Distribution, window: int) -> NDArray[np.bool_]:
    """Windows that start within a generation of the first count, or of the first after a silence.

    The infectors of those days are partly outside the data, which inflates R.
    """
    reach = generation.quantile(0.95)
    silence = max(generation.quantile(0.99), 7)
    present = np.flatnonzero(counts > 0)
    restarts = present[np.diff(present, prepend=-np.inf) > silence]
    flagged = np.zeros(len(counts), dtype=bool)
    for day in restarts:
        flagged[day : day + reach + window - 1] = True
    return flagged
