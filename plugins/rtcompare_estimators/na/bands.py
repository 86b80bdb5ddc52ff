"""Symmetric band matrices, for which LAPACK's routines take several times as long.

Element (j + d, j) is at [j, d], and every row ends in a strip of zeros.
"""

import numpy as np

from rtcompare import FloatArray

from .._compiled import vectorised
from .._tiles import STRIP, put, strip, total, zero_strip


def zero_band(size: int, width: int) -> FloatArray:
    """Make a matrix with `width` diagonals on and below the main one."""
    return np.zeros((size, width + STRIP))


@vectorised
def factorise(band: FloatArray) -> bool:
    """Overwrite the matrix L D L' with L D, whose diagonal is kept as its inverse.

    Returns whether the matrix was positive definite.
    """
    width = band.shape[1] - STRIP
    for j in range(len(band)):
        for first in range(0, width, STRIP):
            column = strip(band, j, first)
            for back in range(min(j, width - 1 - first), 0, -1):
                factor = band[j - back, back] * band[j - back, 0]
                column = column - factor * strip(band, j - back, back + first)
            put(band, j, first, column)
        if not band[j, 0] > 0:
            return False
        band[j, 0] = 1 / band[j, 0]
    return True


def solve(factors: FloatArray, right_side: FloatArray) -> FloatArray:
    """Multiply a vector by the inverse of the matrix that `factorise` has taken apart."""
    padded = np.zeros((1, sum(factors.shape)))
    padded[0, : len(factors)] = right_side
    _substitute(factors, padded)
    return padded[0, : len(factors)]


@vectorised
def _substitute(factors: FloatArray, x: FloatArray) -> None:
    """Go forwards through L, and then backwards through D L'."""
    size, width = len(factors), factors.shape[1] - STRIP
    for j in range(size):
        factor = x[0, j] * factors[j, 0]
        for d in range(1, width, STRIP):
            put(x, 0, j + d, strip(x, 0, j + d) - factor * strip(factors, j, d))
    for j in range(size - 1, -1, -1):
        terms = zero_strip()
        for d in range(1, width, STRIP):
            terms += strip(factors, j, d) * strip(x, 0, j + d)
        x[0, j] = (x[0, j] - total(terms)) * factors[j, 0]
