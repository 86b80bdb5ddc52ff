"""The posterior of each day's R given all counts, on a grid.

R(t) is normal about R(t - 1) with standard deviation η √R(t - 1), and the count I(t) is Poisson
with mean R(t) Λ(t). In √R both have the same width everywhere, so the grid is even in √R.
"""

import math
from dataclasses import dataclass

import numpy as np

from rtcompare import FloatArray

from .._compiled import vectorised
from .recursions import LEAST_LOG_CHANCE, random_walk
from .refinement import fine_grid, mean_and_quantiles


@dataclass(frozen=True)
class Posterior:
    """R on each day given all counts, and how well the days before predicted each count."""

    mean: FloatArray
    quantiles: dict[float, FloatArray]
    surprise: FloatArray
    """The squared error of the count's prediction, over that prediction's variance."""


def smooth(counts: FloatArray, infectiousness: FloatArray, eta: float) -> Posterior:
    """Return the posterior of R from a uniform prior on the first day."""
    walk = random_walk(eta)
    roots = walk.roots
    likelihood = times_likelihood(
        np.zeros((len(counts), len(roots))), roots, counts, infectiousness
    )
    predicted, from_later = walk.from_earlier_and_later(likelihood)
    fine, logs = fine_grid(roots, predicted * from_later, likelihood)
    mean, quantiles = mean_and_quantiles(fine, times_likelihood(logs, fine, counts, infectiousness))
    return Posterior(mean, quantiles, surprise(roots**2, predicted, counts, infectiousness))


def times_likelihood(
    logs: FloatArray, roots: FloatArray, counts: FloatArray, infectiousness: FloatArray
) -> FloatArray:
    """Turn log weights, in place, into weights times the likelihood, each day's largest being 1.

    `roots` are the points of √R, for all days or for each.
    """
    # A day without infectiousness says nothing of R.
    caused, roots = np.where(infectiousness > 0, counts, 0.0), np.atleast_2d(roots)
    _add_log_likelihood(logs, roots, np.log(roots), caused, infectiousness)
    return np.asarray(np.exp(logs, out=logs))


@vectorised
def _add_log_likelihood(
    logs: FloatArray,
    roots: FloatArray,
    log_roots: FloatArray,
    caused: FloatArray,
    infectiousness: FloatArray,
) -> None:
    """Add I log R - R Λ, and then take away each day's largest."""
    days, points = logs.shape
    for day in range(days):
        own, largest = min(day, len(roots) - 1), -math.inf
        for i in range(points):
            logs[day, i] += 2 * caused[day] * log_roots[own, i]
            logs[day, i] -= infectiousness[day] * roots[own, i] * roots[own, i]
        for i in range(points):
            largest = max(largest, logs[day, i])
        for i in range(points):
            logs[day, i] = max(logs[day, i] - largest, LEAST_LOG_CHANCE)


def surprise(
    grid: FloatArray, predicted: FloatArray, counts: FloatArray, infectiousness: FloatArray
) -> FloatArray:
    """Return `Posterior.surprise`. Adding 1 to the variance keeps a stray case from counting."""
    total = predicted @ np.ones_like(grid)
    mean, square = predicted @ grid / total, predicted @ grid**2 / total
    variance = infectiousness * mean + infectiousness**2 * (square - mean**2)
    return np.asarray((counts - infectiousness * mean) ** 2 / (variance + 1))
