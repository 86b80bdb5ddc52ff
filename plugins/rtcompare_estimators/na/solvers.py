"""Minimise |design x - target|^2 subject to limits x <= bounds, with one solver after another."""

import warnings
from typing import Any

import numpy as np

from rtcompare import FloatArray, RtcompareError

# Each solver's settings, in the order in which they are tried.
SOLVERS: dict[str, dict[str, Any]] = {"banded": {}, "PIQP": {}, "CLARABEL": {}}
# In the unknowns' own units, so a share of that time's deaths.
LARGEST_VIOLATION = 1e-5


def solve(
    design: Any, target: FloatArray, limits: Any, bounds: FloatArray
) -> tuple[FloatArray, str]:
    """The first answer that its solver calls optimal and that keeps the constraints."""
    # Only now, so that loading the plugin does not import numba.
    from .banded import solve_banded

    failures = []
    for solver, settings in SOLVERS.items():
        if solver == "banded":
            x, ending = solve_banded(design, target, limits, bounds, **settings), "gave up"
        else:
            x, ending = _through_cvxpy(design, target, limits, bounds, solver)
        if x is None:
            failures.append(f"{solver} {ending}")
        elif not (limits @ x - bounds).max() <= LARGEST_VIOLATION:
            failures.append(f"{solver} broke a constraint")
        else:
            return np.maximum(x, 0), solver
    raise RtcompareError(f"the quadratic programme was not solved: {', '.join(failures)}")


def _through_cvxpy(
    design: Any, target: FloatArray, limits: Any, bounds: FloatArray, solver: str
) -> tuple[FloatArray | None, str]:
    """Return a general solver's answer, or None if it is not optimal, and how the solver ended."""
    # Importing cvxpy takes a second, and few runs ever need it.
    import cvxpy as cp

    x = cp.Variable(design.shape[1])
    misfit = cp.sum_squares(design.tocsr() @ x - target)
    problem = cp.Problem(cp.Minimize(misfit), [limits @ x <= bounds])
    try:
        with warnings.catch_warnings():
            # An inaccurate solution is refused below, so its warning would only alarm.
            warnings.simplefilter("ignore", UserWarning)
            problem.solve(solver=solver, **SOLVERS[solver])
    except cp.SolverError:
        return None, "gave up"
    return x.value if problem.status == cp.OPTIMAL else None, f"ended as {problem.status}"
