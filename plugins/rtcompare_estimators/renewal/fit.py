"""Find the variances that the evidence favours and the most probable path under them."""

from dataclasses import dataclass

import numpy as np

from rtcompare import FloatArray, RtcompareError

from .layout import LEVEL
from .model import Model, Path, Solution, Tangent
from .variances import Variances

LEARNING_ROUNDS = 12
MOST_STEPS = 200
TOLERANCE = 0.003
LOCAL_FROM = 4
OVERALL_TO = 99


@dataclass(frozen=True)
class Fit:
    path: Path
    tangent: Tangent
    variances: Variances
    table: FloatArray
    solution: Solution
    steps: int


def fit(model: Model) -> Fit:
    path, variances = model.first_guess, Variances(model)
    for round_ in range(LEARNING_ROUNDS):
        tangent = model.linearise(path)
        solution = model.solve(tangent, variances.table(tangent))
        variances.find_outliers(tangent, solution)
        if round_ >= 2:
            variances.find_shifts(solution)
        if round_:
            variances.learn(tangent, solution, round_ < OVERALL_TO, round_ >= LOCAL_FROM)
        if round_ == LOCAL_FROM:
            variances.even = variances.parts.copy()
        path = _towards(path, solution.path, 1.0)
    rate, last = 1.0, np.inf
    for step in range(MOST_STEPS):
        tangent = model.linearise(path)
        table = variances.table(tangent)
        solution = model.solve(tangent, table, spread=True)
        change = np.abs(solution.path.effects[:, LEVEL] - path.effects[:, LEVEL]).max()
        if change < TOLERANCE:
            return Fit(solution.path, tangent, variances, table, solution, LEARNING_ROUNDS + step + 1)
        rate = max(rate / 2, 0.1) if change > 0.9 * last else min(rate * 1.2, 1.0)
        path, last = _towards(path, solution.path, rate), change
    raise RtcompareError(f"the fit did not converge in {MOST_STEPS} steps")


def _towards(path: Path, target: Path, rate: float) -> Path:
    def move(values: FloatArray, change: FloatArray) -> FloatArray:
        return values + rate * change.clip(-1, 1)

    factor = np.exp(path.scatter)
    return Path(
        move(path.log_infections, target.log_infections - path.log_infections),
        move(path.effects, target.effects - path.effects),
        move(path.scatter, (target.scatter + 1 - factor) / np.maximum(factor, 1)),
    )
