"""The Bayes filter of section 5, on a grid of values of R."""

import math
from dataclasses import dataclass

import numpy as np

from rtcompare import QUANTILES, FloatArray

from .._windows import runs

CELLS_PER_UNIT = 100
GRID: FloatArray = np.arange(12 * CELLS_PER_UNIT + 1) / CELLS_PER_UNIT
# Stands in for 0 under a logarithm.
TINY = 1e-300
# Probabilities that are left out: first a quick pass, then the most that a product can hold.
NEGLIGIBLE = (1e-16, 1e-150)
# Data more surprising than this give weight to the tails that the quick pass left out.
# Short of that, those tails move no quantile of R by 1e-6 in simulations.
LEAST_EVIDENCE = 1e-4


@dataclass(frozen=True, eq=False)
class Posteriors:
    """Summaries of each day's posterior. A day that was not filtered is NaN."""

    mode: FloatArray
    low: FloatArray
    """With `high`, the narrowest 90% interval."""
    high: FloatArray
    quantiles: dict[float, FloatArray]


def bayes_filter(
    pool: FloatArray,
    infectious_days: float,
    step_sd: float,
    *,
    linear: bool = False,
    smallest: float = TINY,
) -> Posteriors:
    """Filter each stretch of days with a pool of at least `smallest`, from a fresh prior."""
    from .kernels import filter_days, half_step_weights, working_rows

    rate = (GRID - 1) / infectious_days
    growth = np.maximum(1 + rate, TINY) if linear else np.exp(rate)
    sd = float(step_sd * CELLS_PER_UNIT)
    log_growth, levels = np.log(growth), np.array(QUANTILES)
    summaries = np.full((len(pool), 3 + len(QUANTILES)), np.nan)
    for first, end in stretches(pool, smallest):
        sizes, own = pool[first:end].copy(), summaries[first:end]
        prior = first_prior(sizes[0], sizes[1], infectious_days)
        for negligible in NEGLIGIBLE:
            half_step = half_step_weights(sd, negligible)
            rows, step = working_rows(prior, half_step), (half_step, sd, negligible)
            evidence = filter_days(rows, sizes, growth, log_growth, *step, levels, own)
            if evidence > LEAST_EVIDENCE:
                break
    mode, low, high, *quantiles = summaries.T / CELLS_PER_UNIT
    return Posteriors(mode, low, high, dict(zip(QUANTILES, quantiles, strict=True)))


def first_prior(today: float, tomorrow: float, infectious_days: float) -> FloatArray:
    """A gamma density of scale 1, unnormalised, whose mode is the R that two days imply."""
    shape = max(1, 2 + infectious_days * math.log(tomorrow / today))
    log_density = (shape - 1) * np.log(np.maximum(GRID, TINY)) - GRID
    return np.asarray(np.exp(log_density - log_density.max()))


def stretches(pool: FloatArray, smallest: float) -> list[tuple[int, int]]:
    """The first day, and the day after the last, of each run of two or more large enough days."""
    return [(first, end) for first, end in runs(pool >= smallest) if end - first > 1]
