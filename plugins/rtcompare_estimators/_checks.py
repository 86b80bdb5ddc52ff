"""The windows in which the renewal equation does not describe the counts."""

import numpy as np
from numpy.typing import NDArray

from rtcompare import Distribution, FloatArray

from ._windows import restarts, window_sums

WEEK = 7
# Twelve events bring a Poisson rate's coefficient of variation under 0.3.
FEWEST_EVENTS = 12
ORDINARY_R, LARGEST_CREDIBLE_R, LARGEST_RISE = 4, 10, 3
LARGEST_BACKLOG_SHARE = 0.2


def burn_in(
    counts: FloatArray, generation: Distribution, window: int, ahead: int = 0
) -> NDArray[np.bool_]:
    """Windows that start within a generation of counts whose infectors are not in the data.

    Those are the first count, the first after a silence, and a surge: a week with over ten cases
    per infector, or with over four if that is more than thrice as many as the week before.
    A method that looks forward is also misled for `ahead` days before.
    """
    reach = generation.quantile(0.95)
    weekly, exposure = window_sums(counts, WEEK), window_sums(generation.convolve(counts), WEEK)
    last_week = np.concatenate([np.full(WEEK, np.nan), weekly / np.maximum(exposure, 1)])
    credible = np.fmin(np.maximum(LARGEST_RISE * last_week[:-WEEK], ORDINARY_R), LARGEST_CREDIBLE_R)
    surging = weekly > credible * exposure + FEWEST_EVENTS
    surges = (surging[1:] > surging[:-1]).nonzero()[0] + 1
    flagged = np.zeros(len(counts), dtype=bool)
    for day in restarts(counts, max(generation.quantile(0.99), WEEK)) + surges.tolist():
        flagged[max(day - ahead, 0) : day + reach + window - 1] = True
    return flagged


def backlogs(counts: FloatArray) -> FloatArray:
    """The counts of days with over twice those of the week before and the week after together."""
    around = np.convolve(counts, np.ones(2 * WEEK + 1))[WEEK:-WEEK] - counts
    return np.where(counts > 2 * around + FEWEST_EVENTS, counts, 0)


def backlogged(counts: FloatArray, generation: Distribution, window: int) -> NDArray[np.bool_]:
    """Windows whose counts and infectiousness come in good part from a backlog."""
    if not (backlog := backlogs(counts)).any():
        return np.zeros(len(counts), dtype=bool)
    part, whole = (
        window_sums(daily + generation.convolve(daily), window) for daily in (backlog, counts)
    )
    return part > LARGEST_BACKLOG_SHARE * whole
