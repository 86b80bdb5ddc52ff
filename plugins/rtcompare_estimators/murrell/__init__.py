"""Murrell and Murrell (2020): R from the growth of the infectious pool."""

import numpy as np
from numpy.typing import NDArray

from rtcompare import (
    Assumptions,
    Curve,
    Estimate,
    Estimator,
    FloatArray,
    Series,
    estimator,
    hookimpl,
)

from .bayes import GRID, bayes_filter, stretches
from .options import FilterParameters, PoolParameters
from .pool import Pool, advance, infectious_pool

CITATION = (
    "Hugh Murrell and Daniel Murrell (2020). Estimating Rt from Covid-19 data, using SIR models. "
    "Manuscript of 12 September 2020."
)
ASSUMES = (
    "People are infectious for a fixed number of days, so R is linear in the growth rate.",
    "The share of infections that is reported changes only slowly.",
    "Spreading reports back over the delay recovers the onsets. This blurs sudden changes.",
    "The trend of the last two weeks continues.",
)
BURN_IN_DAYS = 7
# Rounding the pool down lowers R by 0.5 / (events a day) on average: 0.1 at this level.
FEWEST_A_DAY = 5


def _smoothing_lag(assumptions: Assumptions, parameters: PoolParameters) -> float:
    """What the advance leaves of the trailing mean's lag. The pool, a prevalence, adds none."""
    return (parameters.window - 1) / 2 - advance(parameters)


@estimator(
    "murrell",
    citation=CITATION,
    family="murrell",
    signals=("cases", "deaths"),
    parameters=FilterParameters,
    assumes=(
        *ASSUMES,
        "The pool varies only by Poisson noise, so large counts give very narrow intervals.",
        "R follows a Gaussian random walk between 0 and 12.",
    ),
    lag=_smoothing_lag,
    deconvolves=True,
)
def murrell(series: Series, assumptions: Assumptions, parameters: FilterParameters) -> Estimate:
    """A Bayes filter on the growth of the number of infectious people.

    Smoothed counts are moved back to the days when they began and summed into an infectious pool.
    Each day, Bayes' rule weighs yesterday's R against the pool's growth. The estimate is the most
    likely value.
    """
    pool = infectious_pool(series.counts(assumptions.signal), assumptions, parameters)
    smallest = _smallest_pool(assumptions)
    linear = parameters.growth == "linear"
    posteriors = bayes_filter(
        pool.size, pool.infectious_days, parameters.step_sd, linear=linear, smallest=smallest
    )

    start = series.date(pool.first)
    quantiles = posteriors.quantiles
    if parameters.interval == "narrowest":
        quantiles = {0.05: posteriors.low, 0.95: posteriors.high}
    low_count = pool.size < FEWEST_A_DAY * pool.infectious_days
    return Estimate(
        start,
        posteriors.mode,
        quantiles,
        flags={
            "provisional": pool.provisional,
            "burn_in": _burn_in(pool.size, smallest),
            "low_count": low_count,
            "model_violation": np.isin(posteriors.mode, GRID[[0, -1]]) & ~low_count,
        },
        curves={
            **_curves(series, pool),
            "interval_low": Curve(start, posteriors.low),
            "interval_high": Curve(start, posteriors.high),
        },
        details={"infectious_days": pool.infectious_days},
    )


@estimator(
    "murrell-difference",
    citation=CITATION,
    family="murrell",
    signals=("cases", "deaths"),
    parameters=PoolParameters,
    assumes=ASSUMES,
    # Eq. 6 dates the step from one day to the next on the first of them.
    lag=lambda assumptions, parameters: _smoothing_lag(assumptions, parameters) - 1,
    deconvolves=True,
)
def murrell_difference(
    series: Series, assumptions: Assumptions, parameters: PoolParameters
) -> Estimate:
    """R straight from the daily change in the number of infectious people.

    Smoothed counts are moved back to the days when they began and summed into an infectious pool.
    R is 1 plus the pool's growth over one infectious period. It has no interval, and it is
    unstable when counts are low.
    """
    pool = infectious_pool(series.counts(assumptions.signal), assumptions, parameters)
    today = np.where(pool.size[:-1] >= _smallest_pool(assumptions), pool.size[:-1], np.nan)
    r = 1 + pool.infectious_days * np.diff(pool.size) / today
    return Estimate(
        series.date(pool.first),
        r,
        flags={
            "provisional": pool.provisional[1:],
            "low_count": today < FEWEST_A_DAY * pool.infectious_days,
        },
        curves=_curves(series, pool),
        details={"infectious_days": pool.infectious_days},
    )


def _smallest_pool(assumptions: Assumptions) -> float:
    """Less than one person says nothing about R, but the authors' tables include such days."""
    return 0.1 if assumptions.profile == "published" else 1.0


def _burn_in(size: FloatArray, smallest: float) -> NDArray[np.bool_]:
    flagged = np.zeros(len(size), dtype=bool)
    for first, _ in stretches(size, smallest):
        flagged[first : first + BURN_IN_DAYS] = True
    return flagged


def _curves(series: Series, pool: Pool) -> dict[str, Curve]:
    return {
        "smoothed": Curve(series.date(1), pool.smoothed),
        "forecast": Curve(series.date(len(series)), pool.forecast),
        "onsets": Curve(series.date(1), pool.onsets),
        "pool": Curve(series.date(pool.first), pool.size),
    }


@hookimpl
def rtcompare_estimators() -> list[Estimator]:
    return [murrell, murrell_difference]
