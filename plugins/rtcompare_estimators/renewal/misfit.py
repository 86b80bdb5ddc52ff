"""Where the fitted R does not reproduce the counts.

The model's noise can absorb any curve, so a fit always matches the counts once its noise is added.
The test here is whether R alone does: R times the infectiousness, delayed, against the reports.
"""

import math
from statistics import median

import numpy as np
from numpy.typing import NDArray

from rtcompare import FloatArray

from .._compiled import inlined, vectorised
from .fit import Fit

# A misfit is three blocks of reports in a row that all miss on the same side, which no lone backlog
# or holiday does. Blocks of both these lengths, in generations, are tried.
BLOCKS = 3
BLOCK_GENERATIONS = (0.45, 1.0)


def misfit_reports(
    fitted: Fit, factor: float, deviations: float, without_worst: float = 0.0
) -> NDArray[np.bool_]:
    """Mark the reports in stretches that lie far above, or far below, what the fitted R implies.

    Args:
        factor: The least ratio between a stretch's events and those expected, or its inverse.
        deviations: The least difference between them, in Poisson standard deviations.
        without_worst: The same for the blocks but the worst. Otherwise a holiday after a weekend
            of next to no counts would be a misfit.
    """
    reports, expected = fitted.model.reports, fitted.expected_from_r
    reports_a_generation = fitted.model.generation.mean / median(reports.spans.tolist())
    marked = np.zeros(len(expected), dtype=bool)
    for length in {max(1, round(each * reports_a_generation)) for each in BLOCK_GENERATIONS}:
        if len(expected) >= BLOCKS * length:
            block = np.ones(length)
            seen, due = (np.convolve(each, block, "valid") for each in (reports.totals, expected))
            _mark(seen, due, length, float(factor), float(deviations), float(without_worst), marked)
    return marked


@vectorised
def _mark(
    seen: FloatArray,
    due: FloatArray,
    length: int,
    factor: float,
    deviations: float,
    without_worst: float,
    marked: NDArray[np.bool_],
) -> None:
    """Mark the misfits, given the events in the block of `length` that starts at each report."""
    block_factor = factor**0.25
    for first in range(len(seen) - (BLOCKS - 1) * length):
        stop = first + BLOCKS * length
        above = below = True
        all_seen = all_due = 0.0
        for k in range(first, stop, length):
            above &= seen[k] > block_factor * due[k]
            below &= block_factor * seen[k] < due[k]
            all_seen, all_due = all_seen + seen[k], all_due + due[k]
        far = all_seen > factor * all_due or factor * all_seen < all_due
        if not (far and (above or below)):
            continue
        misses = worst = 0.0
        for k in range(first, stop, length):
            miss = _poisson_deviance(seen[k], due[k])
            misses, worst = misses + miss, max(worst, miss)
        shared = misses - worst >= without_worst * without_worst
        if shared and _poisson_deviance(all_seen, all_due) > deviations * deviations:
            for k in range(first, stop):
                marked[k] = True


@inlined
def _poisson_deviance(seen: float, due: float) -> float:
    own = seen * math.log(seen / due) if seen > 0 else 0.0
    return 2 * (own - seen + due)
