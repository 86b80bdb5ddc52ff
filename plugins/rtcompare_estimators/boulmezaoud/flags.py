"""The days on which R is not to be believed. The paper draws them like any other."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from rtcompare import Distribution, Estimate, FloatArray

from .steps import EMPTY_DENOMINATOR, Filtered

# Below this denominator the tempering alone lowers R by more than 4%.
SMALL_DENOMINATOR = 10


def flagged(
    estimate: Estimate,
    filtered: Filtered,
    denominator: FloatArray,
    interval: Distribution,
    cap: float,
) -> Estimate:
    """The estimate with its flags, and blank where nobody is infectious."""
    known = denominator >= EMPTY_DENOMINATOR
    few = denominator < SMALL_DENOMINATOR
    return replace(
        estimate,
        r=np.where(known, estimate.r, np.nan),
        quantiles={level: np.where(known, q, np.nan) for level, q in estimate.quantiles.items()},
        flags={
            "burn_in": _short_history(filtered, interval),
            "low_count": few,
            "model_violation": (estimate.r >= cap) | (_lumpy(filtered, interval) & ~few),
        },
    )


def _short_history(filtered: Filtered, interval: Distribution) -> NDArray[np.bool_]:
    """Days so soon after the start, or an empty window, that their infectors went uncounted."""
    day = np.arange(len(filtered.mean))
    last_empty = np.maximum.accumulate(np.where(filtered.mean > 0, -1, day))
    return np.asarray(day - last_empty <= filtered.days_to_fill + interval.quantile(0.95))


def _lumpy(filtered: Filtered, interval: Distribution) -> NDArray[np.bool_]:
    """Days whose window, or a fifth of whose denominator, was reported in a few lumps.

    The median loses such cases and the mean takes them for an outbreak.
    """
    lumps = np.where(filtered.median < filtered.mean / 3, filtered.mean, 0.0)
    inherited = interval.convolve(lumps) > interval.convolve(filtered.mean) / 5
    return np.asarray((lumps > 0) | inherited)
