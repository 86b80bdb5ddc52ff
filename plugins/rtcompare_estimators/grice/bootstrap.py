"""Section 6.3: the wild bootstrap. Arrays are days by replicates.

Single precision halves the time, and its error in R is far below that of sampling.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from rtcompare import QUANTILES, FloatArray

from .._compiled import compiled

NEIGHBOURS = 5
DELTA_1 = math.sqrt(3 / 4 + math.sqrt(17) / 12)
DELTA_2 = math.sqrt(3 / 4 - math.sqrt(17) / 12)
# Divisible by both numbers of neighbours that a day can have, 4 and 5.
LOTS = 20
DAYS_PER_BLOCK = 256


def synthetic_cases(
    log_trend: FloatArray,
    residuals: FloatArray,
    fences: tuple[float, float],
    replicates: int,
    seed: int,
) -> FloatArray:
    """Steps 2 and 3: daily counts whose logarithms scatter about the trend as the real ones do.

    Their outliers beyond `fences` become the trend, as section 5 prescribes for any counts.
    """
    days = len(residuals)
    lots, multipliers = _draws(seed, math.ceil(days / DAYS_PER_BLOCK), replicates)
    errors = modified_residuals(residuals, lots[:days])
    _to_log_counts(errors, multipliers, log_trend.astype(np.float32), *np.array(fences, np.float32))
    return np.exp(errors, out=errors)


@compiled
def _to_log_counts(
    errors: FloatArray, multipliers: FloatArray, log_trend: FloatArray, low: float, high: float
) -> None:
    for day in range(len(errors)):
        trend = log_trend[day]
        for replicate in range(errors.shape[1]):
            error = errors[day, replicate] * multipliers[day, replicate]
            errors[day, replicate] = trend + error if low <= error <= high else trend


@lru_cache(maxsize=4)
def _draws(seed: int, blocks: int, replicates: int) -> tuple[NDArray[np.uint8], FloatArray]:
    """All that is random. A run has one seed, so its series can share this third of the work.

    Each stream fills day after day, so that new days leave the earlier days' draws as they were.
    """
    shape = (blocks * DAYS_PER_BLOCK, replicates)
    for_lots, for_multipliers = np.random.default_rng(seed).spawn(2)
    lots = for_lots.integers(LOTS, size=shape, dtype=np.uint8)
    multipliers = mammen(shape, for_multipliers)
    lots.flags.writeable = multipliers.flags.writeable = False
    return lots, multipliers


def mammen(shape: tuple[int, ...], random: np.random.Generator) -> FloatArray:
    """Mammen's variable U, whose first three moments are 0, 1 and 1."""
    pairs = random.standard_normal((*shape, 2), dtype=np.float32) / math.sqrt(2)
    return np.asarray((DELTA_1 + pairs[..., 0]) * (DELTA_2 + pairs[..., 1]) - DELTA_1 * DELTA_2)


def modified_residuals(residuals: FloatArray, lots: NDArray[np.uint8]) -> FloatArray:
    """u*: the neighbour's residual that each lot picks, with each replicate centred and scaled."""
    defined = ~np.isnan(residuals)
    first, choices = neighbours(defined)
    values = residuals[defined].astype(np.float32)
    by_lot = values[first[:, None] + np.arange(LOTS) * choices[:, None] // LOTS]
    chosen = np.empty(lots.shape, dtype=np.float32)
    _pick(by_lot, lots, chosen)
    chosen -= chosen.mean(axis=0)
    spread = np.sqrt(np.einsum("dr,dr->r", chosen, chosen) / len(chosen))
    chosen *= values.std() / np.where(spread > 0, spread, 1)
    return np.asarray(chosen)


@compiled
def _pick(by_lot: NDArray[np.float32], lots: NDArray[np.uint8], out: NDArray[np.float32]) -> None:
    """`numpy.take_along_axis` for each day, without its wide copy of the lots."""
    for day in range(len(lots)):
        for replicate in range(lots.shape[1]):
            out[day, replicate] = by_lot[day, lots[day, replicate]]


def neighbours(defined: NDArray[np.bool_]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Each day's run of residuals to choose from: its first among the defined ones, and its length.

    A day takes two on each side and its own, if it has one. At the ends the run slides inwards.
    """
    choices = np.minimum(NEIGHBOURS - 1 + defined, defined.sum())
    earlier = np.searchsorted(np.flatnonzero(defined), np.arange(len(defined)))
    return (earlier - NEIGHBOURS // 2).clip(0, defined.sum() - choices), choices


def to_reproduction_numbers(
    cases: FloatArray, tested: FloatArray, gamma: float, c: float
) -> FloatArray:
    """Give R for each day but the last, in the memory of the smoothed `cases`.

    This is `sir`'s Eqs. 12 and 13 in one pass. `tested` starts as the first day's pool.
    """
    _solve_for_r(cases[0], cases[1:], tested, gamma, c)
    return cases[1:]


@compiled
def _solve_for_r(
    today: FloatArray, later: FloatArray, tested: FloatArray, gamma: float, c: float
) -> None:
    """Each day's R replaces the next day's cases, which move to `today`."""
    recovery, testing = np.float32(gamma), np.float32(c)
    staying, carried = np.float32(1 - gamma), np.float32(c + gamma - 1)
    for day in range(len(later)):
        for replicate in range(len(tested)):
            new, pool, tomorrow = today[replicate], tested[replicate], later[day, replicate]
            later[day, replicate] = (carried * new + tomorrow) / ((testing * pool + new) * recovery)
            today[replicate], tested[replicate] = tomorrow, staying * pool + new


def percentiles(replicates: FloatArray) -> dict[float, FloatArray]:
    """Step 6, which sorts `replicates` in place: several times faster than `numpy.quantile`."""
    replicates.sort(axis=1)
    found = {}
    for level in QUANTILES:
        below, share = divmod(level * (replicates.shape[1] - 1), 1)
        low, high = replicates[:, int(below) : int(below) + 2].astype(np.float64).T
        found[level] = low + share * (high - low)
    return found
