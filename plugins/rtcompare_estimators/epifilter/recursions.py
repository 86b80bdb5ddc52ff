"""The paper's forward and backward recursions, on a grid of √R.

Going forward, the author's program takes a step's size from the R at which it ends, not starts.
On noisy counts that moves R by 0.02. It also makes the two recursions the same one, run through
the days in opposite directions.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from rtcompare import FloatArray

from .._compiled import vectorised
from .._tiles import STRIP, aligned_empty, put, strip, zero_strip

LEAST_R, LARGEST_R = 0.01, 10.0
# A day's step has a standard deviation of η / 2 in √R, which this many cells of the grid span.
CELLS_PER_STEP = 3
FEWEST_POINTS = 180
# Every step and every count keeps this chance, so that no surprise leaves a posterior of zeros.
LEAST_LOG_CHANCE = -200.0
# A point with less than this share of a day's posterior is lost beside that chance.
NEGLIGIBLE = math.exp(LEAST_LOG_CHANCE - 40)


@dataclass(frozen=True)
class RandomWalk:
    """The grid, and the unscaled density of a step from each point (rows) to each (columns)."""

    roots: FloatArray
    least_density: FloatArray
    """The density that every step from a point has, however long it is."""
    further_density: FloatArray
    """The rest of the density. Each row holds a strip of the matrix's rows, column by column."""
    band: NDArray[np.intp]
    """For each strip, its first column that is not zero, and the one after its last."""

    def from_earlier_and_later(self, likelihood: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return what the counts before each day say of its R, and what those after it say.

        The first is the filter's prediction from a uniform prior, and the second is the chance of
        the later counts given R. Each is known only up to a factor for each day.
        """
        earlier, later = np.empty((2, *likelihood.shape))
        walk = self.roots, self.least_density, self.further_density, self.band
        work = aligned_empty(2, len(self.band) * STRIP)
        _recur(likelihood, *walk, work, earlier, False)
        _recur(likelihood, *walk, work, later, True)
        earlier *= self.roots
        return earlier, later


@lru_cache(maxsize=4)
def random_walk(eta: float) -> RandomWalk:
    """Return the walk whose steps have standard deviation η √R, on a grid that resolves them."""
    ends = np.sqrt([LEAST_R, LARGEST_R])
    points = max(FEWEST_POINTS, round(CELLS_PER_STEP * np.ptp(ends) / (eta / 2)))
    roots = np.linspace(ends[0], ends[1], points)
    sd = eta * roots[:, None]
    log_chance = -(((roots**2 - roots[:, None] ** 2) / sd) ** 2) / 2
    least, within = np.exp(LEAST_LOG_CHANCE), log_chance > LEAST_LOG_CHANCE
    further = np.where(within, np.exp(log_chance) - least, 0)
    return RandomWalk(roots, least / sd[:, 0], *_in_strips(further / sd))


def _in_strips(matrix: FloatArray) -> tuple[FloatArray, NDArray[np.intp]]:
    """Lay a square matrix out as `RandomWalk.further_density`, and find its `band`."""
    points = len(matrix)
    by_strip = np.pad(matrix, ((0, -points % STRIP), (0, 0))).reshape(-1, STRIP, points)
    rows = aligned_empty(len(by_strip), points * STRIP)
    rows[:] = by_strip.swapaxes(1, 2).reshape(rows.shape)
    reached = [np.flatnonzero(own.any(axis=0)) for own in by_strip]
    return rows, np.array([(columns[0], columns[-1] + 1) for columns in reached])


@vectorised
def _recur(
    likelihood: FloatArray,
    roots: FloatArray,
    least_density: FloatArray,
    further_density: FloatArray,
    band: NDArray[np.intp],
    work: FloatArray,
    known: FloatArray,
    backwards: bool,
) -> None:
    """Fill in what is `known` of each day from the days before it, or from those after it.

    The next day's row is the density times x / Σ x, where x is this day's row times its
    likelihood, and times the roots, to which the cells' widths in R are proportional.
    """
    days, points = likelihood.shape
    day, step = (days - 1, -1) if backwards else (0, 1)
    for i in range(points):
        known[day, i] = 1.0
    for _ in range(days - 1):
        total = 0.0
        for i in range(points):
            work[0, i] = known[day, i] * (likelihood[day, i] * roots[i])
            total += work[0, i]
        first, stop = 0, points
        while work[0, first] < NEGLIGIBLE * total:
            first += 1
        while work[0, stop - 1] < NEGLIGIBLE * total:
            stop -= 1
        for k in range(len(band)):
            terms = zero_strip()
            for j in range(max(first, band[k, 0]), min(stop, band[k, 1])):
                terms += work[0, j] * strip(further_density, k, j * STRIP)
            put(work, 1, k * STRIP, terms)
        day += step
        for i in range(points):
            known[day, i] = least_density[i] + work[1, i] / total
