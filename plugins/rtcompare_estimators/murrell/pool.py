"""From reported counts to the infectious pool: section 4 and Algorithm 1."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from rtcompare import Assumptions, Decline, Distribution, FloatArray

from .options import PoolParameters

PAPER_INFECTIOUS_DAYS = 7.0
# A day is provisional once this share of its onsets comes from the forecast.
FORECAST_SHARE = 0.05
# No forecast passes exp(46), or 1e20 a day, so that the pool stays finite after any jump.
LARGEST_LOG_FORECAST = 46.0


@dataclass(frozen=True)
class Published:
    """The authors' settings for one signal."""

    shape: float
    scale: float
    last_day: int
    skip: int


CASES = Published(shape=2, scale=5, last_day=14, skip=4)
DEATHS = Published(shape=10, scale=23, last_day=28, skip=23)


@dataclass(frozen=True, eq=False)
class Pool:
    """The number infectious on each day, with the steps that led to it."""

    first: int
    """The position in the series of the first day of `size`."""
    first_complete: int
    """The position of the first day whose pool holds no mean of a short window."""
    size: FloatArray
    provisional: NDArray[np.bool_]
    infectious_days: float
    smoothed: FloatArray
    """From the series' second day, as are the onsets."""
    forecast: FloatArray
    onsets: FloatArray


def infectious_pool(
    counts: FloatArray, assumptions: Assumptions, parameters: PoolParameters
) -> Pool:
    """Algorithm 1, up to Eq. 7."""
    published = assumptions.profile == "published"
    days = infectious_days(assumptions, parameters)
    default_skip = _published(assumptions).skip if published else 0
    # The authors drop the first complete sum as well as the incomplete ones.
    dropped = math.ceil(days) + (default_skip if parameters.skip is None else parameters.skip)
    if len(counts) < dropped + 3:
        raise Decline(f"needs {dropped + 3} days of {assumptions.signal}, and has {len(counts)}")

    smooth = parameters.smooth or ("cumulative" if published else "daily")
    if smooth == "cumulative":
        smoothed = differenced_mean_of_totals(counts, parameters.window)
    else:
        smoothed = trailing_mean(counts[1:], parameters.window)
    smoothed = smoothed.clip(min=0)
    delay = onset_delay(assumptions, parameters).probabilities
    kernel = np.concatenate([np.zeros(advance(parameters)), delay])
    forecast = nowcast(smoothed, parameters.nowcast_days, len(kernel) - 1)
    if assumptions.paper_delay:
        # The authors' forecast stops short by the advance, which lowers the last onsets.
        forecast = forecast[: len(delay) - 1]
    onsets = onset_correction(np.concatenate([smoothed, forecast]), kernel)[: len(smoothed)]

    return Pool(
        first=1 + dropped,
        first_complete=parameters.window - advance(parameters) + math.ceil(days) - 1,
        size=trailing_sum(onsets, days)[dropped:],
        provisional=_rests_on_forecast(onsets, forecast, kernel)[dropped:],
        infectious_days=days,
        smoothed=smoothed,
        forecast=forecast,
        onsets=onsets,
    )


def infectious_days(assumptions: Assumptions, parameters: PoolParameters) -> float:
    """1 / gamma. Rounding keeps a mean of 5.0000000001 from spilling into a sixth day."""
    if parameters.infectious_days:
        return parameters.infectious_days
    if assumptions.paper_generation:
        return PAPER_INFECTIOUS_DAYS
    return round(assumptions.generation.mean, 6)


def advance(parameters: PoolParameters) -> int:
    return (parameters.window - 1) // 2 if parameters.advance is None else parameters.advance


def trailing_sum(values: FloatArray, days: float) -> FloatArray:
    """Eq. 7. A fraction of a day counts the oldest day in part."""
    weights = np.minimum(days - np.arange(math.ceil(days)), 1)
    return np.asarray(np.convolve(values, weights)[: len(values)], dtype=float)


def trailing_mean(values: FloatArray, window: int) -> FloatArray:
    """The mean of the last `window` days, or of as many as there are."""
    return trailing_sum(values, window) / np.minimum(np.arange(1, len(values) + 1), window)


def differenced_mean_of_totals(counts: FloatArray, window: int) -> FloatArray:
    """Differences of the running total's trailing mean, from the second day."""
    smoothed = trailing_mean(counts[1:], window)
    # Later days are the same either way, and large totals would only add rounding error to them.
    head = np.diff(trailing_mean(np.cumsum(counts[:window]), window))
    smoothed[: len(head)] = head
    return smoothed


def onset_delay(assumptions: Assumptions, parameters: PoolParameters) -> Distribution:
    """Section 4.2: the Weibull density on whole days, unless the framework's delay applies."""
    paper = _published(assumptions)
    shape, scale = parameters.onset_shape, parameters.onset_scale
    if not (shape or scale or assumptions.paper_delay):
        return _without_tail(assumptions.delay)
    shape, scale = shape or paper.shape, scale or paper.scale
    # As far into the tail as the authors go with their own values.
    last_hazard = (paper.last_day / paper.scale) ** paper.shape
    last_day = max(1, round(scale * last_hazard ** (1 / shape)))
    day = np.arange(1, min(last_day, 365) + 1) / scale
    log_density = (shape - 1) * np.log(day) - day**shape
    return Distribution(np.concatenate([[0], np.exp(log_density - log_density.max())]))


@lru_cache(maxsize=8)
def _without_tail(delay: Distribution) -> Distribution:
    return delay.truncated(0.999)


def nowcast(smoothed: FloatArray, regression_days: int, horizon: int) -> FloatArray:
    """Eq. 9 on the logarithms, a day at a time. A zero has no logarithm: then the level is held."""
    recent = smoothed[-regression_days:]
    s = len(recent)
    if s < 2 or recent.min() <= 0:
        return np.full(horizon, smoothed[-1])
    weights = 2 * (3 * np.arange(1, s + 1) - (s + 2)) / ((s - 1) * s)
    logs = np.concatenate([np.log(recent), np.empty(horizon)])
    for day in range(horizon):
        logs[day + s] = weights @ logs[day : day + s]
    return np.asarray(np.exp(logs[s:].clip(max=LARGEST_LOG_FORECAST)))


def onset_correction(reports: FloatArray, kernel: FloatArray) -> FloatArray:
    """Section 4.2: the sum over k of kernel(k) reports(t + k), with zeros after the last day."""
    return np.asarray(np.convolve(reports, kernel[::-1])[len(kernel) - 1 :], dtype=float)


def _rests_on_forecast(
    onsets: FloatArray, forecast: FloatArray, kernel: FloatArray
) -> NDArray[np.bool_]:
    """Judged by weight, for a forecast that falls, and by amount, for one that soars."""
    past = np.zeros(len(onsets))
    weight = onset_correction(np.concatenate([past, np.ones(len(kernel))]), kernel)[: len(past)]
    amount = onset_correction(np.concatenate([past, forecast]), kernel)[: len(past)]
    return np.logical_or.accumulate((weight > FORECAST_SHARE) | (amount > FORECAST_SHARE * onsets))


def _published(assumptions: Assumptions) -> Published:
    return DEATHS if assumptions.signal == "deaths" else CASES
