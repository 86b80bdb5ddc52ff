"""How large each kind of shock is, overall and from day to day, as the evidence has it."""

import math
from typing import NamedTuple

import numpy as np

from rtcompare import FloatArray

from .._compiled import vectorised
from .layout import BRIEF, INFECTION, LASTING, LATE, LEVEL, REPORT, SHOCKS, SLOPE, WEEKDAY
from .model import LinearModel, Model, Solution
from .newton import newton_step


class VarianceComponent(NamedTuple):
    """One cause of variation. Its size is a standard deviation on the log scale."""

    shocks: int | slice
    usual: float
    """The prior's median size."""
    prior_strength: float
    """The prior on the log variance falls by half this for each unit, far from its median."""
    first: float
    """The size that the search starts from."""


# The search starts with much noise and few bends. Bends that come first round off every step.
COMPONENTS = {
    "r_steps": VarianceComponent(LEVEL, 0.01, 2.6, 0.025),
    "r_bends": VarianceComponent(SLOPE, 0.0055, 0.75, 0.0005),
    "brief_error": VarianceComponent(BRIEF, 0.07, 0.25, 0.07),
    "daily_error": VarianceComponent(REPORT, 0.03, 0.25, 0.15),
    "clustered_reports": VarianceComponent(REPORT, 0.2, 0.5, 0.5),
    "lasting_error": VarianceComponent(LASTING, 0.015, 0.5, 0.02),
    "weekday_drift": VarianceComponent(slice(WEEKDAY, REPORT), 0.001, 0.5, 0.01),
    "weekday_effect": VarianceComponent(slice(WEEKDAY, REPORT), 0.1, 0.5, 0.2),
    "daily_transmission": VarianceComponent(INFECTION, 0.025, 2.0, 0.1),
    "clustered_transmission": VarianceComponent(INFECTION, 0.5, 1.0, 0.7),
}
COLUMN = {name: column for column, name in enumerate(COMPONENTS)}


class LocalScale(NamedTuple):
    """Neighbouring components whose variances rise and fall together over time."""

    first: str
    last: str
    reach: int
    """The days on each side whose shocks tell of a day's variance."""
    weight: float
    """The overall variance counts as this many well-measured shocks. Few make heavy tails."""


LOCAL_SCALES = (
    LocalScale("r_steps", "r_steps", 4, 0.45),
    LocalScale("r_bends", "r_bends", 4, 0.9),
    LocalScale("brief_error", "clustered_reports", 30, 4.0),
    LocalScale("lasting_error", "lasting_error", 20, 3.0),
    LocalScale("weekday_drift", "weekday_drift", 40, 3.0),
)
WINDOWS = [np.hanning(2 * local.reach + 3)[1:-1] for local in LOCAL_SCALES]
# Counts without a delay are the infections themselves, so more of their noise is expected to be
# that of transmission. This is added to its usual size as far as the delay is a fixed one.
UNDELAYED_TRANSMISSION = 0.18
# The usual steps and bends of log R in a sharp outbreak, with time counted in generations.
OUTBREAK_STEP = 0.27
OUTBREAK_BEND = 0.4
# Beyond this variance of offspring, the cap in `table` would hide the component from the evidence.
MOST_CLUSTERING = 20.0
# Keeps the filter's subtractions accurate at any count.
LEAST_REPORT_VARIANCE = 1e-7


class Variances:
    """The variance of every shock on every day: a size for each component, times a local factor."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.feeds = np.zeros((len(COMPONENTS), SHOCKS))
        """Which shocks each component adds to."""
        for row, component in zip(self.feeds, COMPONENTS.values(), strict=True):
            row[component.shocks] = 1
        # numpy multiplies by a contiguous matrix faster than by a transposed view.
        self._fed = self.feeds.T.copy()
        usual, self._prior_strength, first = np.array(
            [component[1:] for component in COMPONENTS.values()]
        ).T.copy()
        priors = model.priors
        usual[COLUMN["daily_error"]] = priors.daily_error
        usual[COLUMN["clustered_transmission"]] = priors.clustered_transmission
        changes = [COLUMN["r_steps"], COLUMN["r_bends"]]
        if model.outbreak:
            generations_a_day = 1 / model.generation.mean
            usual[changes] = (
                OUTBREAK_STEP * generations_a_day**0.5,
                OUTBREAK_BEND * generations_a_day**1.5,
            )
            first = usual.copy()
        for sizes in (usual, first):
            sizes[changes] *= priors.flexibility if model.outbreak else model.pace
            sizes[COLUMN["daily_transmission"]] += model.sharpness * UNDELAYED_TRANSMISSION
        self._usual_logs = 2 * np.log(usual)
        self.logs = 2 * np.log(first)
        self.local = np.ones((model.days, len(COMPONENTS)))
        self._shapes = np.ones_like(self.local)
        self._shapes[1:, COLUMN["weekday_effect"]] = 0
        self._shapes[model.reports.last_days, COLUMN["daily_error"]] = 1 / model.reports.spans
        self._fixed_noise = LEAST_REPORT_VARIANCE + model.late.own_variances
        self._has_late_error = bool(model.late.shared_sds.any())

    @property
    def sizes(self) -> dict[str, float]:
        """Each component's standard deviation on a usual day."""
        return dict(zip(COMPONENTS, np.exp(self.logs / 2).tolist(), strict=True))

    def log_prior(self) -> float:
        """The log density of the sizes and the local factors, up to a constant."""
        density = -self._prior_strength @ np.log(np.cosh((self.logs - self._usual_logs) / 2))
        for local, window in zip(LOCAL_SCALES, WINDOWS, strict=True):
            factors = self.local[:, COLUMN[local.first]]
            density -= local.weight / 2 * (np.log(factors) + 1 / factors - 1).sum() / window.sum()
        return float(density)

    def parts(self, linear: LinearModel) -> FloatArray:
        """By day and component, the variance at the counts that `linear` expects."""
        overall = np.exp(self.logs)
        reported = self.model.reports.last_days
        self._shapes[:, COLUMN["clustered_reports"]][reported] = 1 / linear.expected
        # A gamma's mode says little of it once its variance passes a half, so it stops there.
        column = COLUMN["clustered_transmission"]
        self._shapes[:, column] = 1 / (linear.expected_infections + 2 * overall[column])
        return np.asarray(self._shapes * self.local * overall)

    def table(self, linear: LinearModel, parts: FloatArray) -> FloatArray:
        """By day and shock, the sum of the parts, Poisson noise and the errors of late reports."""
        table = parts @ self.feeds
        table[:, REPORT][self.model.reports.last_days] += 1 / linear.expected + self._fixed_noise
        table[0, LATE] = self._has_late_error
        return table

    def evidence(self, parts: FloatArray, solution: Solution) -> tuple[FloatArray, FloatArray]:
        """By day and component, the squared standardised shock that was found, and its expectation.

        Half their difference is the log evidence's slope in that day's log variance (Koopman and
        Shephard 1992).
        """
        found = parts * (solution.scores**2 @ self._fed)
        return found, parts * (solution.informations @ self._fed)

    def learn(
        self, linear: LinearModel, parts: FloatArray, solution: Solution, *, locally: bool
    ) -> None:
        """Move the variances one step towards those that the evidence favours."""
        found, expected = self.evidence(parts, solution)
        curvature = self.model.average_information(linear, solution, parts, self.feeds)
        priors, step = (self._usual_logs, self._prior_strength), np.empty(len(COMPONENTS))
        newton_step(found, expected, curvature, *priors, step, self.logs)
        column = COLUMN["clustered_transmission"]
        self.logs[column] = min(self.logs[column], math.log(MOST_CLUSTERING))
        if locally:
            for local, window in zip(LOCAL_SCALES, WINDOWS, strict=True):
                first, stop = COLUMN[local.first], COLUMN[local.last] + 1
                work = np.zeros((2, len(found) + len(window)))
                _rescale(found, expected, first, stop, window, local.weight, work, self.local)


@vectorised
def _rescale(
    found: FloatArray,
    expected: FloatArray,
    first: int,
    stop: int,
    window: FloatArray,
    weight: float,
    work: FloatArray,
    local: FloatArray,
) -> None:
    """MacKay's (1992) update of the `local` factors, from the shocks in a window about each day."""
    days, reach = len(found), len(window) // 2
    for day in range(days):
        for k in range(first, stop):
            work[0, reach + day] += local[day, k] * found[day, k]
            work[1, reach + day] += expected[day, k]
    for day in range(days):
        above = below = weight
        for j in range(len(window)):
            above += window[j] * work[0, day + j]
            below += window[j] * work[1, day + j]
        for k in range(first, stop):
            local[day, k] = above / below
