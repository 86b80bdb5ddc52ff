"""From infections to the case reproduction number: section 2.2."""

import numpy as np

from rtcompare import Distribution, FloatArray

# A day needs this share of its generation interval within the estimated infections.
LEAST_CORRECTED = 0.25


def centred_mean(values: FloatArray, window: int) -> FloatArray:
    """The mean of each complete window. It starts `window // 2` days later than `values`."""
    return np.asarray(np.convolve(values, np.ones(window), "valid") / window)


def smooth_infections(infections: FloatArray, window: int, *, first_wave: bool) -> FloatArray:
    """The differences of the running total's centred mean.

    In a first wave the authors' first value is that mean itself: it stands for all who came before.
    """
    smoothed = centred_mean(infections, window)
    if first_wave:
        smoothed[0] = np.cumsum(infections[:window]).mean()
    return smoothed


def case_reproduction_number(infections: FloatArray, weights: Distribution) -> FloatArray:
    """Eqs. 8 and 9: share each day's infections among those still infectious, and sum the shares.

    The last day has no later infections, and so no value.
    """
    pressure = weights.convolve(infections)
    per_infectious = np.divide(
        infections, pressure, out=np.zeros_like(pressure), where=pressure > 0
    )
    return weights.convolve(per_infectious[::-1])[::-1][:-1]


def edge_corrected(r: FloatArray, weights: Distribution) -> FloatArray:
    """R over the share of each day's onward infections that fall within the estimated ones."""
    passed = np.cumsum(weights.probabilities)
    seen = passed[np.arange(len(r), 0, -1).clip(max=len(passed) - 1)]
    return np.asarray(r / np.where(seen >= LEAST_CORRECTED, seen, np.nan))
