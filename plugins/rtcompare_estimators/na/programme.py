"""Infections from deaths: the quadratic programme of section 2.1.

The unknowns are fatal infections, so the fatality ratio enters only through the start cap. Each is
measured in units of the deaths that it mainly explains, which keeps the programme well scaled
across waves of very different size. cvxpy gets one variable and two ready-made sparse matrices,
because its compile time grows with the number of expressions.
"""

import warnings
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from rtcompare import FloatArray, RtcompareError

from .deaths import FAST_STEPS
from .options import NaParameters

FAST_GROWTH = (1.3, 1.7)
LATER_GROWTH = 1.6
SOLVERS: dict[str, dict[str, Any]] = {"PIQP": {}, "CLARABEL": {}}
# In the unknowns' own units, so a share of that time's deaths.
LARGEST_VIOLATION = 1e-5


@dataclass(frozen=True, eq=False)
class Solution:
    infections: FloatArray
    """From the longest lag before the first death to the shortest lag before the last."""
    fitted_deaths: FloatArray
    objective: float
    solver: str


def fit_infections(
    deaths: FloatArray, lags: FloatArray, parameters: NaParameters, *, first_wave: bool
) -> Solution:
    """Eq. 3. `lags` runs from the delay's shortest lag to its longest."""
    size = np.maximum(deaths, parameters.enough_deaths)
    unit = _units(size, lags, parameters, first_wave=first_wave)
    relative = parameters.objective == "relative"
    divisor = size if relative else np.full(len(size), size.mean())
    design = _design(lags, divisor, unit)
    target = deaths / divisor
    limits, bounds = _constraints(unit, parameters, first_wave=first_wave)
    scaled, solver = _solve(design, target, limits, bounds)
    fitted = design @ scaled
    objective = float(np.sum((fitted - target if relative else fitted * divisor - deaths) ** 2))
    return Solution(scaled * unit / parameters.fatality, fitted * divisor, objective, solver)


def _units(
    size: FloatArray, lags: FloatArray, parameters: NaParameters, *, first_wave: bool
) -> FloatArray:
    """For each day of infection, a harmonic mean of the deaths that it contributes to.

    Around a leap and after the start cap, the unit changes no faster than infections may. In larger
    units they would be lost in the solver's tolerance.
    """
    log_unit = np.log(np.convolve(np.ones(len(size)), lags[::-1]))
    log_unit -= np.log(np.convolve(1 / size, lags[::-1]))
    if first_wave:
        log_unit[0] = min(log_unit[0], np.log(parameters.start_cap * parameters.fatality))
    if parameters.objective == "relative":
        # Relative errors make the fit keep to the lower side of a drop.
        fall = np.arange(len(log_unit)) * np.log(parameters.two_day_low) / 2
        log_unit = np.minimum.accumulate((log_unit - fall)[::-1])[::-1] + fall
    rise = np.arange(len(log_unit)) * np.log(parameters.two_day_high) / 2
    return np.asarray(np.exp(np.minimum.accumulate(log_unit - rise) + rise))


def _design(lags: FloatArray, divisor: FloatArray, unit: FloatArray) -> Any:
    """Eq. 2's matrix M, with each row divided as that day's error is."""
    columns = np.arange(len(divisor))[:, None] + np.arange(len(lags))
    values = lags[::-1] * unit[columns] / divisor[:, None]
    return _rows(values, columns, len(unit))


def _constraints(
    unit: FloatArray, parameters: NaParameters, *, first_wave: bool
) -> tuple[Any, FloatArray]:
    """G and h of G x <= h. The daily bounds leave no room for negative infections."""
    blocks = [
        _ratio_rows(unit, 1, 1 / parameters.daily_ratio, parameters.daily_ratio),
        _ratio_rows(unit, 2, parameters.two_day_low, parameters.two_day_high),
    ]
    if first_wave:
        blocks.append(_start_rows(unit, parameters))
    limits = sparse.vstack(blocks, format="csr")
    bounds = np.zeros(limits.shape[0])
    if first_wave:
        bounds[-1] = parameters.start_cap * parameters.fatality / unit[0]
    return limits, bounds


def _ratio_rows(unit: FloatArray, gap: int, low: float, high: float) -> Any:
    """low N(t) <= N(t + gap) <= high N(t)."""
    day = np.arange(len(unit) - gap)
    ratio, one = unit[:-gap] / unit[gap:], np.ones(len(day))
    values = np.vstack([np.c_[low * ratio, -one], np.c_[-high * ratio, one]])
    return _rows(values, np.tile(np.c_[day, day + gap], (2, 1)), len(unit))


def _start_rows(unit: FloatArray, parameters: NaParameters) -> Any:
    """The bounds on the running total C, and as the last row the first day's infections.

    C(t + 1) <= 1.6 C(t) is needed for one step only: after it, N(t + 1) <= 1.6 N(t) implies it.
    """
    days = min(FAST_STEPS + 2, len(unit))
    total = np.tri(days) * unit[:days]
    before, after = total[:-1] / unit[1:days, None], total[1:] / unit[1:days, None]
    slowest, fastest = FAST_GROWTH
    rows = np.vstack(
        [
            (slowest * before - after)[:FAST_STEPS],
            (after - fastest * before)[:FAST_STEPS],
            (after - LATER_GROWTH * before)[FAST_STEPS:],
            np.eye(1, days),
        ]
    )
    block = sparse.csr_array(rows)
    block.resize(len(rows), len(unit))
    return block


def _rows(values: FloatArray, columns: Any, width: int) -> Any:
    """A sparse matrix with the same number of entries in every row."""
    starts = np.arange(len(values) + 1) * values.shape[1]
    return sparse.csr_array((values.ravel(), columns.ravel(), starts), shape=(len(values), width))


def _solve(
    design: Any, target: FloatArray, limits: Any, bounds: FloatArray
) -> tuple[FloatArray, str]:
    """The first answer that its solver calls optimal and that keeps the constraints."""
    x = cp.Variable(design.shape[1])
    misfit = cp.sum_squares(design @ x - target)
    problem = cp.Problem(cp.Minimize(misfit), [limits @ x <= bounds])
    failures = []
    for solver, settings in SOLVERS.items():
        try:
            with warnings.catch_warnings():
                # An inaccurate solution is refused below, so its warning would only alarm.
                warnings.simplefilter("ignore", UserWarning)
                problem.solve(solver=solver, **settings)
        except cp.SolverError:
            failures.append(f"{solver} gave up")
            continue
        if problem.status != cp.OPTIMAL:
            failures.append(f"{solver} ended as {problem.status}")
        elif not (limits @ x.value - bounds).max() <= LARGEST_VIOLATION:
            failures.append(f"{solver} broke a constraint")
        else:
            return np.maximum(x.value, 0), solver
    raise RtcompareError(f"the quadratic programme was not solved: {', '.join(failures)}")
