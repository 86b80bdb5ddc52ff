"""When a value is not to be believed: the paper's methods give no uncertainty of their own."""

import numpy as np

from rtcompare import FloatArray

from .smoothing import Mask

R_TOLERANCE = 0.2
COUNT_TOLERANCE = 1.5
FEWEST_EVENTS = 12


def departs(r: FloatArray, weekly_r: FloatArray) -> Mask:
    """Days on which R is over 20% (or 0.2, below 1) from what the surrounding week implies."""
    return ~(np.abs(r - weekly_r) <= R_TOLERANCE * np.maximum(np.minimum(r, weekly_r), 1))


def misses(fitted: FloatArray, observed: FloatArray) -> Mask:
    """Days on which a fitted count is off by over a factor of 1.5, beyond Poisson noise."""
    smaller = np.minimum(fitted, observed).clip(min=0)
    return ~(np.maximum(fitted, observed) <= COUNT_TOLERANCE * smaller + 2 * np.sqrt(smaller + 1))
