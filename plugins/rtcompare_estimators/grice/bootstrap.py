"""Section 6.3: the wild bootstrap. Arrays are days by replicates.

Single precision halves the time, and its error in R is far below that of sampling.
"""

import math

import numpy as np
from numpy.typing import NDArray

from rtcompare import QUANTILES, FloatArray

NEIGHBOURS = 5
DELTA_1 = math.sqrt(3 / 4 + math.sqrt(17) / 12)
DELTA_2 = math.sqrt(3 / 4 - math.sqrt(17) / 12)
# A large residual times a rare draw would overflow once the logarithm is undone.
LARGEST_ERROR = 25.0


def synthetic_cases(
    log_trend: FloatArray, residuals: FloatArray, replicates: int, random: np.random.Generator
) -> FloatArray:
    """Steps 2 and 3: daily counts whose logarithms scatter about the trend as the real ones do."""
    errors = modified_residuals(residuals, replicates, random)
    errors *= mammen(errors.shape, random)
    errors.clip(-LARGEST_ERROR, LARGEST_ERROR, out=errors)
    errors += log_trend.astype(np.float32)[:, None]
    return np.exp(errors, out=errors)


def mammen(shape: tuple[int, ...], random: np.random.Generator) -> FloatArray:
    """Mammen's variable U, whose first three moments are 0, 1 and 1."""
    # Box and Muller's transform gives the pair V / sqrt(2) in half the time of two normal draws.
    radius = np.sqrt(-np.log(1 - random.random(shape, dtype=np.float32)))
    angle = 2 * math.pi * random.random(shape, dtype=np.float32)
    first, second = DELTA_1 + radius * np.cos(angle), DELTA_2 + radius * np.sin(angle)
    return np.asarray(first * second - DELTA_1 * DELTA_2)


def modified_residuals(
    residuals: FloatArray, replicates: int, random: np.random.Generator
) -> FloatArray:
    """u*: for each day a neighbour's residual, with each replicate set to the residuals' sd."""
    defined = ~np.isnan(residuals)
    first, choices = neighbours(defined)
    values = residuals[defined].astype(np.float32)
    draws = random.random((len(residuals), replicates), dtype=np.float32)
    draws *= choices.astype(np.float32)[:, None]
    chosen = values.take(first[:, None] + draws.astype(np.intp))
    chosen -= chosen.mean(axis=0)
    spread = np.sqrt(np.einsum("dr,dr->r", chosen, chosen) / len(chosen))
    chosen *= values.std() / np.where(spread > 0, spread, 1)
    return np.asarray(chosen)


def neighbours(defined: NDArray[np.bool_]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Each day's run of residuals to choose from: its first among the defined ones, and its length.

    A day takes two on each side and its own, if it has one. At the ends the run slides inwards.
    """
    choices = np.minimum(NEIGHBOURS - 1 + defined, defined.sum())
    earlier = np.cumsum(defined) - defined
    return (earlier - NEIGHBOURS // 2).clip(0, defined.sum() - choices), choices


def percentiles(replicates: FloatArray) -> dict[float, FloatArray]:
    """Step 6. One sort is several times faster than `numpy.quantile` at seven levels."""
    ordered = np.sort(replicates, axis=1)
    found = {}
    for level in QUANTILES:
        below, share = divmod(level * (ordered.shape[1] - 1), 1)
        low, high = ordered[:, int(below) : int(below) + 2].astype(np.float64).T
        found[level] = low + share * (high - low)
    return found
