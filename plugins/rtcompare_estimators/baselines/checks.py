"""The windows in which the renewal equation does not describe the counts."""

import numpy as np
from numpy.typing import NDArray

from rtcompare import Distribution, FloatArray

from .windows import window_sums

WEEK = 7
# Twelve events bring a Poisson rate's coefficient of variation under 0.3.
FEWEST_EVENTS = 12
LARGEST_CREDIBLE_R = 10
LARGEST_BACKLOG_SHARE = 0.2


def burn_in(counts: FloatArray, generation: Distribution, window: int) -> NDArray[np.bool_]:
    """Windows that start within a generation of counts whose infectors are not in the data.

    Those are the first count, the first after a silence, and a week with over ten per infector.
    """
    reach = generation.quantile(0.95)
    present = np.flatnonzero(counts > 0)
    silence = max(generation.quantile(0.99), WEEK)
    restarts = np.zeros(len(counts))
    restarts[present[np.diff(present, prepend=-np.inf) > silence]] = 1
    explicable = LARGEST_CREDIBLE_R * window_sums(generation.convolve(counts), WEEK)
    surging = window_sums(counts, WEEK) > explicable + FEWEST_EVENTS
    restarts[1:] += surging[1:] & ~surging[:-1]
    return np.convolve(restarts, np.ones(reach + window - 1))[: len(counts)] > 0


def backlogs(counts: FloatArray) -> FloatArray:
    """The counts of days with over twice those of the week before and the week after together."""
    around = np.convolve(counts, np.ones(2 * WEEK + 1))[WEEK:-WEEK] - counts
    return np.where(counts > 2 * around + FEWEST_EVENTS, counts, 0)


def backlogged(counts: FloatArray, generation: Distribution, window: int) -> NDArray[np.bool_]:
    """Windows whose counts and infectiousness come in good part from a backlog."""
    part, whole = (
        window_sums(daily + generation.convolve(daily), window)
        for daily in (backlogs(counts), counts)
    )
    return part > LARGEST_BACKLOG_SHARE * whole
