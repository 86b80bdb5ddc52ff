"""Find the variances that the evidence favours, and the most probable path under them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rtcompare import FloatArray, RtcompareError

from .._compiled import vectorised
from .anomalies import Anomalies
from .layout import LATE, LEVEL, REPORT, SHIFT, WEEK, WEEKDAY
from .model import LinearModel, Model, Path, Solution
from .variances import Variances

# More rounds than this gain nothing on the simulations.
LEARNING_ROUNDS = 10
# Until the path has found an outbreak's peak, the peak itself looks like a few outliers.
OUTBREAK_TRUSTING_ROUNDS = 3
FULL_STEPS = 25
MOST_STEPS = 300
# A fit has converged when no day's log R moves by more than this share of its standard deviation,
# and no day's log infections by more than this.
TOLERANCE = 0.05


class ConvergenceError(RtcompareError):
    """The path did not come to rest."""


@dataclass(frozen=True)
class Fit:
    model: Model
    variances: Variances
    anomalies: Anomalies
    linear: LinearModel
    table: FloatArray
    """The variance of each shock on each day."""
    solution: Solution
    steps: int

    @cached_property
    def expected_from_r(self) -> FloatArray:
        """Each report's expected total without noise in transmission or in reporting."""
        model, path = self.model, self.solution.path
        before = np.exp(path.log_infections[: model.ring])
        infections = np.concatenate([before, self.linear.expected_infections])
        daily = model.delay.convolve(infections)[model.ring :] * np.exp(path.effects[:, SHIFT])
        daily *= np.exp(model.late_sds * path.effects[:, LATE])
        weekdays, day = np.exp(path.effects[:, WEEKDAY:REPORT]), np.arange(model.days)
        daily *= weekdays[day, day % WEEK] / weekdays.mean(axis=1)
        return np.maximum(model.reports.summed(daily), 1e-9)


def fit(model: Model, tolerance: float = TOLERANCE) -> Fit:
    """Take Gauss-Newton steps: at first while learning the variances, then until the path rests."""
    variances, anomalies = Variances(model), Anomalies(model)
    path = _learn(model, variances, anomalies)
    rate, last_move = 1.0, np.zeros(model.days)
    for step in range(LEARNING_ROUNDS + 1, MOST_STEPS + 1):
        linear = model.linearise(path)
        table = anomalies.added_to(variances.table(linear, variances.parts(linear)))
        solution = model.solve(linear, table, spread=True)
        move = (solution.path.log_infections - path.log_infections)[model.ring :]
        drift = (solution.path.effects[:, LEVEL] - path.effects[:, LEVEL]) / solution.level_sd
        if np.abs(move).max() < tolerance and np.abs(drift).max() < tolerance:
            return Fit(model, variances, anomalies, linear, table, solution, step)
        # A step that turns back on the last one shows that the last went too far.
        rate = max(rate / 2, 0.1) if move @ last_move < 0 else min(rate * 1.3, 1.0)
        # Ever shorter steps end a longer cycle, which that test misses.
        rate = min(rate, FULL_STEPS / step)
        path, last_move = _towards(path, solution.path, rate), move
    raise ConvergenceError(f"the fit did not converge in {MOST_STEPS} steps")


def _learn(model: Model, variances: Variances, anomalies: Anomalies) -> Path:
    """Each kind of variance joins in once those before it have had a round to settle."""
    path = model.first_guess
    for done in range(LEARNING_ROUNDS):
        linear = model.linearise(path)
        parts = variances.parts(linear)
        solution = model.solve(linear, anomalies.added_to(variances.table(linear, parts)))
        if done >= (OUTBREAK_TRUSTING_ROUNDS if model.outbreak else 0):
            anomalies.find_outliers(linear, solution)
        if done >= 1:
            variances.learn(linear, parts, solution, locally=done >= 2)
        if done >= 2:
            anomalies.find_shifts(solution)
        path = _towards(path, solution.path, 1.0)
    return path


def _towards(path: Path, target: Path, rate: float) -> Path:
    """Part of a step. Each value is limited alone, so that one hard week holds up no other."""
    moved = Path(path.log_infections.copy(), path.effects.copy(), path.scatter.copy())
    # The linear model's scatter stands for exp(scatter) - 1, which is steep above 0.
    factor = np.exp(path.scatter)
    scatter = path.scatter + (target.scatter + 1 - factor) / np.maximum(factor, 1)
    _move(moved.log_infections, target.log_infections, rate)
    _move(moved.effects.ravel(), target.effects.ravel(), rate)
    _move(moved.scatter, scatter, rate)
    return moved


@vectorised
def _move(values: FloatArray, targets: FloatArray, rate: float) -> None:
    for i in range(len(values)):
        values[i] += rate * min(max(targets[i] - values[i], -1.0), 1.0)
