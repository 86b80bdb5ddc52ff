"""The Bayes filter of section 5, on a grid of values of R.

A day's posterior is kept only on the band of the grid where it is not negligible. Most days the
next one then lies within the Gaussian's reach of that band. When the data pull it further, the
day is redone in logarithms on the whole grid.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rtcompare import QUANTILES, FloatArray

STEP = 0.01
GRID: FloatArray = np.arange(1201) / 100
UPPER_EDGES: FloatArray = GRID + STEP / 2
LEVELS = np.array(QUANTILES)
INTERVAL_MASS = 0.9
NEGLIGIBLE = 1e-22
# Below this evidence, what the band leaves out might matter.
LEAST_EVIDENCE = 1e-14


class Band(NamedTuple):
    """Probabilities on consecutive grid points. The rest are negligible."""

    first: int
    mass: FloatArray


@dataclass(frozen=True, eq=False)
class Posteriors:
    """Summaries of each day's posterior. A day that was not filtered is NaN."""

    mode: FloatArray
    low: FloatArray
    high: FloatArray
    quantiles: FloatArray
    """One row per level of `QUANTILES`."""


class BayesFilter:
    def __init__(self, infectious_days: float, step_sd: float, *, linear: bool = False) -> None:
        self.infectious_days = infectious_days
        self.step_sd = step_sd
        rate = (GRID - 1) / infectious_days
        self.growth = np.maximum(1 + rate, 1e-300) if linear else np.exp(rate)
        self.log_growth = np.log(self.growth)
        self.reach = math.ceil(math.sqrt(-2 * math.log(NEGLIGIBLE)) * step_sd / STEP)
        gaussian = np.exp(-0.5 * (np.arange(-self.reach, self.reach + 1) * STEP / step_sd) ** 2)
        self.gaussian = gaussian / gaussian.sum()

    def run(self, pool: FloatArray, smallest: float) -> Posteriors:
        """Filter each stretch of days with a pool of at least `smallest`, from a fresh prior."""
        summaries = np.full((len(pool), 3 + len(LEVELS)), np.nan)
        sizes = pool.tolist()
        for first, end in stretches(pool, smallest):
            posterior = self.first_prior(sizes[first], sizes[first + 1])
            summarise(posterior, summaries[first])
            for day in range(first + 1, end):
                posterior = self.update(posterior, sizes[day - 1], sizes[day])
                summarise(posterior, summaries[day])
        return Posteriors(summaries[:, 0], summaries[:, 1], summaries[:, 2], summaries[:, 3:].T)

    def first_prior(self, today: float, tomorrow: float) -> Band:
        """A gamma density of scale 1 whose mode is the R that the first two days imply."""
        mode = 1 + self.infectious_days * math.log(tomorrow / today)
        log_density = max(mode, 0) * np.log(np.maximum(GRID, 1e-300)) - GRID
        return _trimmed(0, np.exp(log_density - log_density.max()))

    def update(self, posterior: Band, yesterday: float, today: float) -> Band:
        """Eqs. 10 to 12: blur yesterday's posterior, and multiply by the Poisson likelihood."""
        # Without the margin, rounding error would turn a steady pool of 700 into 699.
        seen = math.floor(today + 1e-9)
        origin = posterior.first - self.reach
        first = max(origin, 0)
        end = min(posterior.first + len(posterior.mass) + self.reach, len(GRID))
        log_likelihood = seen * self.log_growth - yesterday * self.growth
        log_likelihood -= log_likelihood.max()
        mass = np.convolve(posterior.mass, self.gaussian)[first - origin : end - origin]
        mass *= np.exp(np.maximum(log_likelihood[first:end], -200))
        if mass.sum() > LEAST_EVIDENCE:
            return _trimmed(first, mass)
        log_mass = self._log_blurred(posterior) + log_likelihood
        return _trimmed(0, np.exp(log_mass - log_mass.max()))

    def _log_blurred(self, posterior: Band) -> FloatArray:
        source = GRID[posterior.first : posterior.first + len(posterior.mass)]
        terms = np.log(posterior.mass) - 0.5 * ((GRID[:, None] - source) / self.step_sd) ** 2
        largest = terms.max(axis=1)
        return np.asarray(largest + np.log(np.exp(terms - largest[:, None]).sum(axis=1)))


def stretches(pool: FloatArray, smallest: float) -> list[tuple[int, int]]:
    """The first day, and the day after the last, of each run of two or more large enough days."""
    edges = np.flatnonzero(np.diff(pool >= smallest, prepend=False, append=False))
    return [(first, end) for first, end in edges.reshape(-1, 2).tolist() if end - first > 1]


def _trimmed(first: int, mass: FloatArray) -> Band:
    mass = mass / mass.sum()
    kept = (mass > NEGLIGIBLE).nonzero()[0]
    return Band(first + int(kept[0]), mass[kept[0] : kept[-1] + 1])


def summarise(posterior: Band, row: FloatArray) -> None:
    first, mass = posterior
    cumulative = np.concatenate([[0.0], mass.cumsum()])
    row[0] = GRID[first + mass.argmax()]
    skip = 1 if first == 0 else 0
    starts = cumulative[skip : cumulative.searchsorted(1 - INTERVAL_MASS)]
    ends = cumulative.searchsorted(starts + INTERVAL_MASS, "right")
    if len(ends):
        low = int((ends - np.arange(len(ends))).argmin())
        row[1], row[2] = GRID[first - 1 + skip + low], GRID[min(first - 1 + ends[low], 1200)]
    else:
        row[1], row[2] = 0, GRID[cumulative.searchsorted(INTERVAL_MASS, "right") - 1]
    row[3:] = (np.interp(LEVELS, cumulative, np.arange(len(cumulative))) + first - 0.5) * STEP
