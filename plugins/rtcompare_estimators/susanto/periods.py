"""Where to split a series so that each period has constant SIR parameters.

The paper splits Italy by eye. In the model, new cases per active case fall along a straight line in
cumulative cases (Eq. 7: beta S / N, with S = N - T), and removals per active case are constant. So
the best split is a segmented regression, which dynamic programming solves exactly.
"""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from rtcompare import FloatArray

from .._windows import runs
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
    from .kernels import best_periods

    cases, case_spread = stretch.cases, _spread(stretch.cases, CASE_NOISE)
    # Derived removals fit any period exactly.
    removed = removal_spread = np.empty(0)
    if stretch.gamma is None:
        removed, removal_spread = stretch.removed, _spread(stretch.removed, REMOVAL_NOISE)
    periods: list[tuple[int, int]] = []
    for first, stop in _spells(stretch):
        if stop - first <= shortest:
            continue
        steps, pool = slice(first + 1, stop), stretch.active[first : stop - 1]
        remaining = np.append(np.full(len(pool), np.inf), 0)
        following = np.full(len(pool), len(pool))
        counts = (cases[steps], pool, case_spread[steps], removed[steps], removal_spread[steps])
        best_periods(*counts, (shortest, LONGEST_PERIOD), PENALTY, remaining, following)
        boundaries = [0]
        while boundaries[-1] < len(pool):
            boundaries.append(int(following[boundaries[-1]]))
        periods += pairwise(first + day for day in boundaries)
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
    return [[stretch.days.start + day for day in run] for run in runs(enough)]


def _spread(counts: FloatArray, noise: float) -> FloatArray:
    """Each count's standard deviation: Poisson, `noise`, and the scatter about the week's mean."""
    level = moving_average(counts)
    scatter = np.abs(counts - level).sum() / max(level.sum(), 1)
    return np.asarray(np.sqrt(1 + level + (noise**2 + scatter**2) * level**2))
