"""Quantiles of many gamma distributions at once."""

from functools import cache

import numpy as np
from numpy.polynomial.chebyshev import chebpts1
from numpy.polynomial.polynomial import polyvander

from rtcompare import QUANTILES, FloatArray

DEGREE = 20
LEVELS = np.array(QUANTILES)


def gamma_quantiles(shape: FloatArray, scale: FloatArray) -> dict[float, FloatArray]:
    """Each day's quantiles at the standard levels, to a relative error under 1e-9.

    Inverting the distribution function for every day would take most of an estimate's time. From
    shape 1 on, log(quantile / mean) is so smooth in 1 / sqrt(shape) that one polynomial holds it.
    """
    from scipy.special import gammaincinv

    position = 2 / np.sqrt(np.maximum(shape, 1)) - 1
    standard = shape[:, None] * np.exp(polyvander(position, DEGREE) @ _coefficients())
    if (small := shape < 1).any():
        standard[small] = gammaincinv(shape[small, None], LEVELS)
    return dict(zip(QUANTILES, standard.T * scale, strict=True))


@cache
def _coefficients() -> FloatArray:
    """A column for each level, and a row for each power."""
    from scipy.special import gammaincinv

    nodes = chebpts1(DEGREE + 1)
    shape = (2 / (nodes[:, None] + 1)) ** 2
    logs = np.log(gammaincinv(shape, LEVELS) / shape)
    return np.linalg.solve(polyvander(nodes, DEGREE), logs)
