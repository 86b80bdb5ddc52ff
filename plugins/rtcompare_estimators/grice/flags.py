"""The days on which R is not to be believed. Like R, each result is a day short of the counts."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from rtcompare import FloatArray

from .._windows import mirrored
from .sir import infectious_tested

Days = NDArray[np.bool_]

FEWEST_DAILY_CASES = 10
# Mirroring flattens the trend at both ends. Ten days in, about 85% of its slope is left.
FLATTENED_DAYS = 10
LARGEST_GROWTH_MISS = 0.02
LARGEST_SCATTER = 4


def without_cases(cases: FloatArray) -> Days:
    """Days in a week without a case, on which R would come from the trend alone."""
    return np.asarray(_weekly_mean(cases) == 0)


def low_count(cases: FloatArray, fewest: FloatArray) -> Days:
    """Section 2: the model fails below about 10 cases a day. `fewest` is each day's level."""
    return _weekly_mean(cases).round(6) < fewest[:-1]


def burn_in(
    history: FloatArray, smoothed: FloatArray, tested: FloatArray, gamma: float, c: float
) -> Days:
    """The flattened first days, and those on which Eq. 13's start may still move R by 5%.

    It starts from one day's cases. The pool that it should start from comes from `history`, the
    counts up to that day, with the epidemic taken as steady before they begin.
    """
    pool = infectious_tested(history[:-1], history[:7].mean() / gamma, gamma)[-1]
    day = np.arange(len(smoothed) - 1)
    left_out = abs(pool - tested[0]) * (1 - gamma) ** day
    matters = c * left_out > 0.05 * (smoothed[:-1] + c * tested[:-2])
    return np.asarray((day < FLATTENED_DAYS) | np.logical_and.accumulate(matters))


def provisional(cases: FloatArray) -> Days:
    """The flattened last days."""
    return np.arange(len(cases) - 1)[::-1] < FLATTENED_DAYS


def imputed(cases: FloatArray, cleaned: FloatArray, replaced: Days) -> Days:
    """Days in a week of which the trend replaced most days, or halved or doubled the total."""
    before, after = _weekly_mean(cases), _weekly_mean(cleaned)
    mostly_trend = _weekly_mean(replaced.astype(np.float64)) > 0.5
    return np.asarray(mostly_trend | (after > 2 * before) | (before > 2 * after))


def too_noisy(cleaned: FloatArray, log_trend: FloatArray) -> Days:
    """Days in a week whose counts, even without outliers, lie a factor of 4 from the trend."""
    scatter = np.sqrt(_weekly_mean((np.log(cleaned) - log_trend) ** 2))
    return np.asarray(scatter > np.log(LARGEST_SCATTER))


def missed_by_trend(r: FloatArray, quantiles: Mapping[float, FloatArray], gamma: float) -> Days:
    """Days on which R, from the counts, lies well outside the interval, from the trend.

    The distance is measured as growth per day, which is about gamma times that in R.
    """
    outside = np.maximum(quantiles[0.025] - r, r - quantiles[0.975])
    return np.asarray(gamma * outside > LARGEST_GROWTH_MISS)


def _weekly_mean(values: FloatArray) -> FloatArray:
    return np.convolve(mirrored(values, 3), np.full(7, 1 / 7), mode="valid")[:-1]
