"""When a value is not to be believed: the paper's methods give no uncertainty of their own."""

import numpy as np

from rtcompare import FloatArray

from .smoothing import WEEK, Mask

R_TOLERANCE = 0.2
COUNT_TOLERANCE = 1.5
FEWEST_EVENTS = 12


def departs(r: FloatArray, weekly_r: FloatArray) -> Mask:
    """Days on which R is over 20% (or 0.2, below 1) from what the surrounding week implies."""
    return ~(np.abs(r - weekly_r) <= R_TOLERANCE * np.maximum(np.minimum(r, weekly_r), 1))


def backlogs(counts: FloatArray) -> FloatArray:
    """The counts of days with over twice those of the week before and the week after together."""
    around = np.convolve(counts, np.ones(2 * WEEK + 1))[WEEK:-WEEK] - counts
    return np.where(counts > 2 * around + FEWEST_EVENTS, counts, 0)


def near_backlog(counts: FloatArray, days: int) -> Mask:
    """Days within `days` of a backlog."""
    nearby = np.convolve(backlogs(counts), np.ones(2 * days + 1))[days : days + len(counts)]
    return nearby > 0


def misses(fitted: FloatArray, observed: FloatArray) -> Mask:
    """Days on which a fitted count is off by over a factor of 1.5, beyond Poisson noise."""
    smaller = np.minimum(fitted, observed).clip(min=0)
    limit = COUNT_TOLERANCE * smaller + 2 * np.sqrt(smaller + 1)
    close: Mask = np.maximum(fitted, observed) <= limit
    return ~close
