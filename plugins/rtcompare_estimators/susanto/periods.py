"""Where to split a series so that each period has constant SIR parameters.

The paper splits Italy by eye. In the model, new cases per active case fall along a straight line in
cumulative cases (Eq. 7: beta S / N, with S = N - T), and removals per active case are constant. So
the best split is a segmented regression, which dynamic programming solves exactly.
"""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rtcompare import FloatArray

from .compartments import Compartments
from .smoothing import WEEK, moving_average

LONGEST_PERIOD = 120
FEWEST_ACTIVE = 5
# Relative noise of a week's mean, on top of Poisson noise. Recoveries come in batches.
CASE_NOISE = 0.05
REMOVAL_NOISE = 0.25
# The fall in squared standardised error that pays for one more period.
PENALTY = 15.0


def chosen_periods(stretch: Compartments, shortest: int) -> list[tuple[int, int]]:
    """First and last day of each period. Neighbours share a day, as in the paper."""
    cases, active, removed = stretch.cases, stretch.active, stretch.removed
    case_spread, removal_spread = _spread(cases, CASE_NOISE), _spread(removed, REMOVAL_NOISE)
    periods: list[tuple[int, int]] = []
    for first, stop in _spells(stretch):
        if stop - first <= shortest:
            continue
        steps, pool = slice(first + 1, stop), active[first : stop - 1]
        costs = _transmission_costs(cases[steps], pool, case_spread[steps])
        if stretch.gamma is None:
            costs += _removal_costs(removed[steps], pool, removal_spread[steps])
        periods += pairwise(first + day for day in _cheapest_split(costs, shortest))
    return periods


def given_periods(stretch: Compartments, breaks: Iterable[int]) -> list[tuple[int, int]]:
    """The periods between the user's breaks, each from its first day with an active case."""
    first, last = stretch.days[0], stretch.days[-1]
    periods = []
    for start, end in pairwise(sorted({first, last, *(d for d in breaks if first < d < last)})):
        present = np.flatnonzero(stretch.active[start:end] >= 1)
        if len(present) >= WEEK - 1:
            periods.append((start + int(present[0]), end))
    return periods


def _spells(stretch: Compartments) -> list[list[int]]:
    """Start and stop of each run of days with enough active cases to seed the model."""
    enough = stretch.active[stretch.days.start :] >= FEWEST_ACTIVE
    edges = np.flatnonzero(np.diff(enough, prepend=False, append=False)) + stretch.days.start
    return [[int(start), int(stop)] for start, stop in edges.reshape(-1, 2)]


def _ahead(values: FloatArray) -> FloatArray:
    """Row i holds the values from step i on, and zeros past the end."""
    width = min(len(values), LONGEST_PERIOD)
    return sliding_window_view(np.pad(values, (0, width - 1)), width)


def _spread(counts: FloatArray, noise: float) -> FloatArray:
    """Each count's standard deviation: Poisson, `noise`, and the scatter about the week's mean."""
    level = moving_average(counts)
    scatter = np.abs(counts - level).sum() / max(level.sum(), 1)
    return np.asarray(np.sqrt(1 + level + (noise**2 + scatter**2) * level**2))


def _transmission_costs(cases: FloatArray, pool: FloatArray, spread: FloatArray) -> FloatArray:
    """Entry (i, j): the misfit of cases = (a - k T) I, with k >= 0, over steps i to i + j."""
    observed, level = _ahead(cases / spread), _ahead(pool / spread)
    trend = level * (np.cumsum(_ahead(cases), axis=1) - _ahead(cases))

    def total(left: FloatArray, right: FloatArray) -> FloatArray:
        return np.cumsum(left * right, axis=1)

    norm, along, overlap = total(level, level), total(level, observed), total(level, trend)
    flat = total(observed, observed) - along**2 / norm
    covariance = np.minimum(total(trend, observed) - overlap * along / norm, 0)
    variance = total(trend, trend) - overlap**2 / norm
    gain = np.divide(covariance**2, variance, out=np.zeros_like(flat), where=variance > 0)
    return np.asarray((flat - gain).clip(min=0))


def _removal_costs(removed: FloatArray, pool: FloatArray, spread: FloatArray) -> FloatArray:
    """Entry (i, j): the misfit of removals = gamma I over steps i to i + j."""
    observed, level = _ahead(removed / spread), _ahead(pool / spread)
    explained = np.cumsum(level * observed, axis=1) ** 2 / np.cumsum(level**2, axis=1)
    return np.asarray(np.cumsum(observed**2, axis=1) - explained)


def _cheapest_split(costs: FloatArray, shortest: int) -> list[int]:
    """The boundaries, from 0 to the number of steps, with the least cost plus penalties."""
    steps, longest = costs.shape
    remaining = np.full(steps + longest + 1, np.inf)
    remaining[steps] = 0
    following = np.zeros(steps, dtype=int)
    for start in range(steps - shortest, -1, -1):
        options = costs[start, shortest - 1 :] + remaining[start + shortest : start + longest + 1]
        best = options.argmin()
        remaining[start], following[start] = options[best] + PENALTY, start + shortest + best
    boundaries = [0]
    while boundaries[-1] < steps:
        boundaries.append(int(following[boundaries[-1]]))
    return boundaries
