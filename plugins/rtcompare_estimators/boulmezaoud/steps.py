"""The paper's algorithms, on arrays."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rtcompare import FloatArray

EMPTY_DENOMINATOR = 1e-9


@dataclass(frozen=True, eq=False)
class Filtered:
    """Counts after each of the two filters, which agree unless reporting is uneven."""

    mean: FloatArray
    median: FloatArray
    days_to_fill: int
    """How many days pass before the window is full."""

    def by(self, kind: Literal["median", "mean"]) -> FloatArray:
        return self.median if kind == "median" else self.mean


def centred_filter(counts: FloatArray, window: int) -> Filtered:
    """Algorithm 5. The first half-window stays as it is, and the last is lost."""
    unfiltered, windows = counts[: window // 2], sliding_window_view(counts, window)
    mean, median = (np.concatenate([unfiltered, own]) for own in _mean_and_median(windows))
    return Filtered(mean, median, window // 2)


def trailing_filter(counts: FloatArray, window: int) -> Filtered:
    """The moving average of Eq. 7, with zeros before the first day."""
    windows = sliding_window_view(np.concatenate([np.zeros(window - 1), counts]), window)
    return Filtered(*_mean_and_median(windows), window - 1)


def _mean_and_median(windows: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Of each row. Sorting rows this short is several times quicker than `numpy.median`."""
    ordered, width = np.sort(windows), windows.shape[1]
    return windows.mean(axis=1), (ordered[:, (width - 1) // 2] + ordered[:, width // 2]) / 2


def tempered_ratio(numerator: FloatArray, denominator: FloatArray, cap: float) -> FloatArray:
    """Step 3 and Algorithm 8: a capped ratio, held down where its denominator is small."""
    return np.asarray(np.minimum(numerator / (denominator + 5 / (1 + denominator)), cap))


def regression_band(r: FloatArray, window: int) -> FloatArray:
    """Algorithm 4: twice the sd of R about a line through the last `window` days. NaN before."""
    half_width = np.full(len(r), np.nan)
    if len(r) >= window:
        day = np.arange(window) - (window - 1) / 2
        recent = sliding_window_view(r, window)
        slope = recent @ day / (day @ day)
        half_width[window - 1 :] = 2 * (recent - np.outer(slope, day)).std(axis=1)
    return half_width


def fixed_posterior(
    total: FloatArray, infectiousness: FloatArray, shape: float, scale: float
) -> tuple[FloatArray, FloatArray]:
    """Algorithms 6 and 7: the shape and rate of R's gamma posterior."""
    return shape + total, 1 / scale + infectiousness


def adaptive_posterior(
    total: FloatArray, infectiousness: FloatArray, shape: float
) -> tuple[FloatArray, FloatArray]:
    """Lemma 1: the same under a prior with the window's own mean. An empty window has none."""
    prior_weight = shape / np.where(total > 0, total, np.nan)
    return (1 + prior_weight) * total, (1 + prior_weight) * infectiousness
