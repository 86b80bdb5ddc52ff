"""The filter's compiled loop.

A day's posterior is kept only on its band: the grid points from `first` to before `end`, outside
which it is negligible. Most days the next posterior lies within the Gaussian's reach of that band.
When the data pull it further, the day is redone in logarithms on the whole grid.
"""

import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from rtcompare import FloatArray

# exp of this is lost beside 1.
LEAST_LOG_TERM = -40.0
INTERVAL_MASS = 0.9

Function = TypeVar("Function", bound=Callable[..., Any])


def _compiled(function: Function) -> Function:
    options: dict[str, Any] = {"fastmath": {"reassoc", "contract"}, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        # No folder is writable for the cache.
        return cast(Function, numba.njit(**options)(function))


def gaussian_weights(sd: float, negligible: float) -> FloatArray:
    """The random walk's step, for `sd` in grid cells, as far as it is not negligible."""
    reach = math.ceil(sd * math.sqrt(-2 * math.log(negligible)))
    weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sd) ** 2)
    return np.asarray(weights / weights.sum())


@_compiled
def filter_days(
    posterior: FloatArray,
    pool: FloatArray,
    growth: FloatArray,
    log_growth: FloatArray,
    gaussian: FloatArray,
    sd: float,
    negligible: float,
    levels: FloatArray,
    scratch: FloatArray,
    summaries: FloatArray,
) -> float:
    """Eqs. 10 to 13, from the first day's `posterior`. `scratch` is two rows as long as the grid.

    Each day's row of `summaries` gets, in grid cells, the mode, the narrowest interval's ends and
    the quantiles. Returns the least evidence of any day, relative to the likelihood's peak.
    """
    log_likelihood, mass = scratch[0], scratch[1]
    first, end = _normalise(posterior, 0, len(posterior), negligible, posterior)
    _summarise(posterior, first, end, levels, mass, summaries[0])
    least_evidence = 1.0
    for day in range(1, len(pool)):
        # Without the margin, rounding error would turn a steady pool of 700 into 699.
        seen = np.floor(pool[day] + 1e-9)
        low, high = _poisson(seen, pool[day - 1], growth, log_growth, negligible, log_likelihood)
        low, high = max(low, first - len(gaussian) // 2), min(high, end + len(gaussian) // 2)
        evidence = _update(posterior, first, end, gaussian, log_likelihood, low, high, mass)
        least_evidence = min(least_evidence, evidence)
        if evidence < math.sqrt(negligible):
            low, high = 0, len(mass)
            _update_in_logs(posterior, first, end, sd, log_likelihood, mass)
        first, end = _normalise(mass, low, high, negligible, posterior)
        _summarise(posterior, first, end, levels, mass, summaries[day])
    return least_evidence


@_compiled
def _poisson(
    seen: float,
    yesterday: float,
    growth: FloatArray,
    log_growth: FloatArray,
    negligible: float,
    out: FloatArray,
) -> tuple[int, int]:
    """Eq. 11 as a logarithm whose peak is 0. Returns the band where it is not negligible."""
    peak = 0
    for cell in range(len(out)):
        out[cell] = seen * log_growth[cell] - yesterday * growth[cell]
        if out[cell] > out[peak]:
            peak = cell
    largest = out[peak]
    for cell in range(len(out)):
        out[cell] -= largest
    low, high, least = peak, peak + 1, math.log(negligible)
    while low > 0 and out[low - 1] > least:
        low -= 1
    while high < len(out) and out[high] > least:
        high += 1
    return low, high


@_compiled
def _update(
    posterior: FloatArray,
    first: int,
    end: int,
    gaussian: FloatArray,
    log_likelihood: FloatArray,
    low: int,
    high: int,
    out: FloatArray,
) -> float:
    """Eq. 12 from `low` to `high`: the blurred posterior times the likelihood. Returns its sum."""
    reach = len(gaussian) // 2
    evidence = 0.0
    for cell in range(low, high):
        nearest = max(first, cell - reach)
        # Slices, because a loop that counts from 0 is one that the compiler can vectorise.
        sources = posterior[nearest : min(end, cell + reach + 1)]
        weights = gaussian[nearest - cell + reach :]
        prior = 0.0
        for index in range(len(sources)):
            prior += sources[index] * weights[index]
        out[cell] = prior * math.exp(log_likelihood[cell])
        evidence += out[cell]
    return evidence


@_compiled
def _update_in_logs(
    posterior: FloatArray,
    first: int,
    end: int,
    sd: float,
    log_likelihood: FloatArray,
    out: FloatArray,
) -> None:
    """Eq. 12 on the whole grid, with the Gaussian's whole tail. It overwrites `posterior`."""
    for source in range(first, end):
        posterior[source] = math.log(posterior[source])
    peak = -math.inf
    for cell in range(len(out)):
        largest = -math.inf
        for source in range(first, end):
            largest = max(largest, posterior[source] - 0.5 * ((cell - source) / sd) ** 2)
        total = 0.0
        for source in range(first, end):
            term = posterior[source] - 0.5 * ((cell - source) / sd) ** 2 - largest
            if term > LEAST_LOG_TERM:
                total += math.exp(term)
        out[cell] = largest + math.log(total) + log_likelihood[cell]
        peak = max(peak, out[cell])
    for cell in range(len(out)):
        out[cell] = math.exp(out[cell] - peak)


@_compiled
def _normalise(
    mass: FloatArray, first: int, end: int, negligible: float, out: FloatArray
) -> tuple[int, int]:
    """Write `mass` as probabilities, and return their band."""
    total = 0.0
    for cell in range(first, end):
        total += mass[cell]
    for cell in range(first, end):
        out[cell] = mass[cell] / total
    while out[first] < negligible:
        first += 1
    while out[end - 1] < negligible:
        end -= 1
    return first, end


@_compiled
def _summarise(
    posterior: FloatArray,
    first: int,
    end: int,
    levels: FloatArray,
    cumulative: FloatArray,
    out: FloatArray,
) -> None:
    """The mode, the narrowest interval, and quantiles with each cell's mass spread evenly in it."""
    mode, total, level = first, 0.0, 0
    for cell in range(first, end):
        total += posterior[cell]
        cumulative[cell] = total
        if posterior[cell] > posterior[mode]:
            mode = cell
        while level < len(levels) and total >= levels[level]:
            out[3 + level] = max(cell + 0.5 - (total - levels[level]) / posterior[cell], 0.0)
            level += 1
    out[0] = mode
    out[1], out[2] = _narrowest(cumulative, first, end)


@_compiled
def _narrowest(cumulative: FloatArray, first: int, end: int) -> tuple[int, int]:
    """The closest two cells whose cumulative masses differ by over 0.9; the lowest on ties."""
    high = first
    while cumulative[high] <= INTERVAL_MASS:
        high += 1
    # The grid has no cell before R = 0. If that cell holds over a tenth, no pair qualifies.
    best = (max(first - 1, 0), high)
    width = high - first + 1 if first > 0 else len(cumulative)
    for low in range(first, end):
        while high < end and cumulative[high] - cumulative[low] <= INTERVAL_MASS:
            high += 1
        if high == end:
            break
        if high - low < width:
            best, width = (low, high), high - low
    return best
