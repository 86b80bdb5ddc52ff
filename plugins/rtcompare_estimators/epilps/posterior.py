"""The log posterior of θ and its derivatives, which a fit needs some seventy times."""

import math

import numpy as np
from numpy.typing import NDArray

from rtcompare import FloatArray

from .._compiled import vectorised
from .splines import BANDS


@vectorised
def log_posterior(
    counts: FloatArray,
    first: NDArray[np.intp],
    splines: FloatArray,
    penalty: FloatArray,
    dispersion: float,
    smoothing: float,
    theta: FloatArray,
    gradient: FloatArray,
    precision: FloatArray,
) -> float:
    """Return the log-likelihood less λ θᵀ P θ / 2, without the terms that lack θ.

    Its gradient and the negative of its Hessian are added to `gradient` and `precision`.
    `first` and `splines` are a `Basis`, and both matrices are in the layout of `as_bands`.
    """
    height = 0.0
    for i in range(len(theta)):
        pull = penalty[0, i] * theta[i]
        for k in range(1, BANDS):
            if i >= k:
                pull += penalty[k, i - k] * theta[i - k]
            if i + k < len(theta):
                pull += penalty[k, i] * theta[i + k]
        height -= smoothing * pull * theta[i] / 2
        gradient[i] -= smoothing * pull
        for k in range(BANDS):
            precision[k, i] += smoothing * penalty[k, i]

    log_dispersion = math.log(dispersion)
    for day in range(len(counts)):
        y, column = counts[day], first[day]
        log_mean = 0.0
        for k in range(BANDS):
            log_mean += splines[k, day] * theta[column + k]
        # The shares of rho and μ in their sum, from whichever ratio of the two cannot overflow.
        log_ratio = log_dispersion - log_mean
        ratio = math.exp(-abs(log_ratio))
        share, rest, excess = ratio / (1 + ratio), 1 / (1 + ratio), math.log1p(ratio)
        if log_ratio > 0:
            share, rest, excess = rest, share, excess + log_ratio
        # y log μ - (y + rho) log(μ + rho), in a form whose terms do not cancel on huge counts.
        height -= y * excess + dispersion * (log_mean + excess)
        slope, curvature = y * share - dispersion * rest, (y + dispersion) * share * rest
        for i in range(BANDS):
            gradient[column + i] += slope * splines[i, day]
            for k in range(BANDS - i):
                precision[k, column + i] += curvature * splines[i, day] * splines[i + k, day]
    return height
