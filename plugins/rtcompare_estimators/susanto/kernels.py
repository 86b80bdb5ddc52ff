"""The compiled loops of `susanto-fit` and `susanto-richards`."""

import math

import numpy as np
from numpy.typing import NDArray

from rtcompare import FloatArray

from .._compiled import compiled

# Keeps the squares of a wild trial step finite.
LARGEST_COUNT = 1e30


@compiled
def simulate(active: float, force: float, depletion: float, gamma: float, out: FloatArray) -> None:
    """Eqs. 7 to 9. The first two rows of `out` get each day's I and beta S / N."""
    for day in range(out.shape[1]):
        out[0, day], out[1, day] = active, force
        new = force * active
        force -= depletion * new
        active += new - gamma * active
        if force < 0 or not 0 <= active < LARGEST_COUNT:
            force, active = max(force, 0.0), min(max(active, 0.0), LARGEST_COUNT)


@compiled
def sir_errors(
    unknowns: FloatArray,
    free: NDArray[np.intp],
    typical: FloatArray,
    active: FloatArray,
    removed: FloatArray,
    path: FloatArray,
) -> FloatArray:
    """Eq. 10's errors in the active cases, and then in each row of cumulative removals.

    `typical` holds the force, its depletion and each removal rate. Those at the positions `free`
    are multiplied by the squares of `unknowns`. `path` is room for `simulate`.
    """
    values = np.empty(len(typical))
    for index in range(len(typical)):
        values[index] = typical[index]
    for index in range(len(free)):
        values[free[index]] *= unknowns[index] * unknowns[index]
    gamma = 0.0
    for kind in range(len(removed)):
        gamma += values[2 + kind]
    simulate(active[0], values[0], values[1], gamma, path)

    days = len(active)
    errors = np.empty(days + removed.size)
    for day in range(days):
        errors[day] = path[0, day] - active[day]
    for kind in range(len(removed)):
        person_days, start = 0.0, days + kind * (days - 1)
        for day in range(days - 1):
            person_days += path[0, day]
            errors[start + day] = values[2 + kind] * person_days - removed[kind, day]
    return errors


@compiled
def richards_logs(rate: float, peak: float, nu: float, last: int, out: FloatArray) -> None:
    """Eq. 18 by day, as the logarithm of its ratio to its value on day `last`."""
    log_nu = math.log(nu)
    for day in range(len(out)):
        exponent = log_nu - rate * (day - peak)
        out[day] = -(max(exponent, 0.0) + math.log1p(math.exp(-abs(exponent)))) / nu
    unit = out[last]
    for day in range(len(out)):
        out[day] -= unit


@compiled
def best_periods(
    cases: FloatArray,
    pool: FloatArray,
    case_spread: FloatArray,
    removed: FloatArray,
    removal_spread: FloatArray,
    lengths: tuple[int, int],
    penalty: float,
    remaining: FloatArray,
    following: NDArray[np.intp],
) -> None:
    """Fill in, for each step, the least cost from there on and where its first period ends.

    `lengths` are the fewest and the most steps in a period. It costs `penalty` plus the squared
    standardised errors of cases = (a - k T) I with k >= 0 and, unless `removed` is empty, of
    removals = gamma I. `remaining` comes as infinity, but for 0 after the last step.
    """
    shortest, longest = lengths
    for start in range(len(cases) - shortest, -1, -1):
        # Running sums of products: y is the cases, x is I, z is T I and r is the removals.
        total = yy = xx = xy = xz = zy = zz = rr = rx = rxx = 0.0
        least = math.inf
        for step in range(start, min(start + longest, len(cases))):
            y, x = cases[step] / case_spread[step], pool[step] / case_spread[step]
            total += cases[step]
            z = x * (total - cases[step])
            yy, xx, xy = yy + y * y, xx + x * x, xy + x * y
            xz, zy, zz = xz + x * z, zy + z * y, zz + z * z
            cost = yy - xy * xy / xx
            covariance, variance = zy - xz * xy / xx, zz - xz * xz / xx
            if covariance < 0 < variance:
                cost -= covariance * covariance / variance
            cost = max(cost, 0.0)
            if len(removed):
                r, x = removed[step] / removal_spread[step], pool[step] / removal_spread[step]
                rr, rx, rxx = rr + r * r, rx + x * r, rxx + x * x
                cost += rr - rx * rx / rxx
            if step + 1 - start >= shortest and cost + remaining[step + 1] < least:
                least, following[start] = cost + remaining[step + 1], step + 1
        remaining[start] = least + penalty
