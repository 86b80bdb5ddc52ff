"""Cubic B-splines on equally spaced knots, and the banded matrices that they give."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from rtcompare import FloatArray

# A day lies under four cubic splines, so a matrix of their products has four distinct diagonals.
BANDS = 4
# Added to the penalty's diagonal to give it full rank, as in the authors' package.
RIDGE = 1e-6


@dataclass(frozen=True)
class Basis:
    """The matrix B of days by splines, kept as each day's four splines and their values."""

    size: int
    columns: NDArray[np.intp]
    values: FloatArray

    @classmethod
    def over(cls, days: int, size: int) -> "Basis":
        """Spread `size` splines evenly from the first day to the last."""
        position = np.linspace(0, size - 3, days)
        first = np.minimum(position.astype(np.intp), size - BANDS)
        u = position - first
        v = 1 - u
        values = np.array([v**3, 3 * u**3 - 6 * u**2 + 4, 3 * v**3 - 6 * v**2 + 4, u**3]) / 6
        return cls(size, first + np.arange(BANDS)[:, None], values)

    @cached_property
    def pieces(self) -> NDArray[np.intp]:
        """The first day of each piece between two knots, and then the number of days."""
        return np.searchsorted(self.columns[0], np.arange(self.size - BANDS + 2))

    @cached_property
    def by_day(self) -> FloatArray:
        """`values` with a row for each day."""
        return self.values.T.copy()

    def curve(self, coefficients: FloatArray) -> FloatArray:
        """Return B θ."""
        return np.asarray((self.values * coefficients[self.columns]).sum(axis=0))

    def project(self, daily: FloatArray) -> FloatArray:
        """Return Bᵀ x."""
        terms = self.values * daily
        return np.asarray(np.bincount(self.columns.ravel(), terms.ravel(), self.size), dtype=float)

    def matrix(self) -> FloatArray:
        """Return B in full."""
        full = np.zeros((self.values.shape[1], self.size))
        full[np.arange(len(full)), self.columns] = self.values
        return full


@lru_cache(maxsize=4)
def roughness_penalty(size: int) -> FloatArray:
    """Return P, for which θᵀ P θ is the sum of the squared second differences of θ."""
    differences = np.diff(np.eye(size), 2, axis=0)
    return np.asarray(differences.T @ differences + RIDGE * np.eye(size))


def as_bands(matrix: FloatArray) -> FloatArray:
    """Return a symmetric matrix as LAPACK takes it: row k is the kth diagonal below the main."""
    bands = np.zeros((BANDS, len(matrix)), order="F")
    for k in range(BANDS):
        bands[k, : len(matrix) - k] = matrix.diagonal(-k)
    return bands
