"""The log posterior of θ and its derivatives, which a fit needs some seventy times.

Matrices are in the layout of `as_bands`. A day's four splines are one row of a tile.
"""

import math

import numpy as np
from numpy.typing import NDArray

from rtcompare import FloatArray

from .._compiled import vectorised
from .._tiles import put, row, total, upright, zero_row, zero_square
from .splines import BANDS, Basis


def log_posterior(
    counts: FloatArray,
    basis: Basis,
    penalty: FloatArray,
    dispersion: float,
    smoothing: float,
    theta: FloatArray,
) -> tuple[float, FloatArray, FloatArray]:
    """Return the log-likelihood less λ θᵀ P θ / 2, its gradient, and its negative Hessian.

    The terms that lack θ are left out.
    """
    gradient, precision = np.zeros(len(theta)), smoothing * penalty
    height = _log_prior(precision, theta, gradient)
    splines = basis.pieces, basis.by_day
    log_mean, log_ratio = np.empty(len(counts)), np.empty(len(counts))
    _log_means(*splines, theta[None], math.log(dispersion), log_mean, log_ratio)
    # numpy takes these two functions of many numbers at once, which a compiled loop does not.
    ratio = np.exp(log_ratio)
    means, work = (log_mean, ratio, np.log1p(ratio)), np.empty((BANDS + 1, BANDS))
    height += _log_likelihood(counts, *splines, dispersion, *means, work, gradient, precision)
    return height, gradient, precision


@vectorised
def _log_prior(precision: FloatArray, theta: FloatArray, gradient: FloatArray) -> float:
    """Return -θᵀ Q θ / 2 for the prior's precision Q, and add its slope to `gradient`."""
    height = 0.0
    for i in range(len(theta)):
        pull = precision[0, i] * theta[i]
        for k in range(1, BANDS):
            if i >= k:
                pull += precision[k, i - k] * theta[i - k]
            if i + k < len(theta):
                pull += precision[k, i] * theta[i + k]
        height -= pull * theta[i] / 2
        gradient[i] -= pull
    return height


@vectorised
def _log_means(
    pieces: NDArray[np.intp],
    splines: FloatArray,
    theta: FloatArray,
    log_dispersion: float,
    log_mean: FloatArray,
    log_ratio: FloatArray,
) -> None:
    """Fill in log μ, and the log of the smaller of rho and μ over the larger."""
    for first in range(len(pieces) - 1):
        for day in range(pieces[first], pieces[first + 1]):
            log_mean[day] = total(row(splines, day, 0) * row(theta, 0, first))
            log_ratio[day] = -abs(log_dispersion - log_mean[day])


@vectorised
def _log_likelihood(
    counts: FloatArray,
    pieces: NDArray[np.intp],
    splines: FloatArray,
    dispersion: float,
    log_mean: FloatArray,
    ratio: FloatArray,
    log1p_ratio: FloatArray,
    work: FloatArray,
    gradient: FloatArray,
    precision: FloatArray,
) -> float:
    """Return the log-likelihood, and add its derivatives to the last two.

    `ratio` is the smaller of rho and μ over the larger, which cannot overflow.
    """
    height, log_dispersion = 0.0, math.log(dispersion)
    for first in range(len(pieces) - 1):
        slopes, curvatures = zero_row(), zero_square()
        for day in range(pieces[first], pieces[first + 1]):
            # The shares of rho and μ in their sum.
            y, rest, excess = counts[day], 1 / (1 + ratio[day]), log1p_ratio[day]
            share = ratio[day] * rest
            log_ratio = log_dispersion - log_mean[day]
            if log_ratio > 0:
                share, rest, excess = rest, share, excess + log_ratio
            # y log μ - (y + rho) log(μ + rho), in a form whose terms do not cancel on huge counts.
            height -= y * excess + dispersion * (log_mean[day] + excess)
            own = row(splines, day, 0)
            slopes += (y * share - dispersion * rest) * own
            curvatures += (y + dispersion) * share * rest * own * upright(splines, day, 0)
        put(work, 0, 0, curvatures)
        put(work, BANDS, 0, slopes)
        for i in range(BANDS):
            gradient[first + i] += work[BANDS, i]
            for k in range(BANDS - i):
                precision[k, first + i] += work[i, i + k]
    return height
