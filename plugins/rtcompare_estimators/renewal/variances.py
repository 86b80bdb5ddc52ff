"""How large each kind of shock is, overall and from day to day, as the evidence has it."""

from typing import NamedTuple

import numpy as np

from rtcompare import FloatArray

from .compiler import compiled
from .layout import BRIEF, INFECTION, LASTING, LEVEL, REPORT, SHIFT, SHOCKS, SLOPE, WEEKDAY
from .model import Model, Solution, Tangent

SOURCES = {
    "r_steps": (LEVEL, 0.015, 1.0, 0.03),
    "r_bends": (SLOPE, 0.002, 1.0, 0.004),
    "brief_error": (BRIEF, 0.05, 0.5, 0.07),
    "daily_error": (REPORT, 0.05, 0.5, 0.15),
    "clustered_reports": (REPORT, 0.3, 0.5, 0.5),
    "lasting_error": (LASTING, 0.01, 0.5, 0.02),
    "weekday_drift": (slice(WEEKDAY, REPORT), 0.003, 0.5, 0.01),
    "weekday_effect": (slice(WEEKDAY, REPORT), 0.1, 0.5, 0.2),
    "daily_transmission": (INFECTION, 0.03, 0.5, 0.1),
    "clustered_transmission": (INFECTION, 0.7, 1.0, 0.7),
}
DIRECT = 0.2
(STEPS, BENDS, BRIEF_, DAILY, CLUSTERED, LASTING_, DRIFT, EFFECT, SHARED, INDIVIDUAL) = range(10)
LOCAL = [((0,1), 6, 0.7), ((1,2), 8, 0.7), ((2,5), 30, 6.0), ((5,6), 20, 3.0), ((6,7), 40, 3.0)]
OUTLIER = 3.0
SHIFT_T = 5.0
SAFE = 0.5
RIDGE = 0.1


class Variances:
    """The variance of every shock on every day."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.feeds = np.zeros((len(SOURCES), SHOCKS))
        for row, (shocks, *_) in zip(self.feeds, SOURCES.values(), strict=True):
            row[shocks] = 1
        medians, self.firmness, first = np.array([source[1:] for source in SOURCES.values()]).T
        self.sharp = sharp = model.delay.probabilities.max()
        medians[SHARED] += sharp * DIRECT
        first[SHARED] += sharp * DIRECT
        self.prior_mean, self.logs = 2 * np.log(medians), 2 * np.log(first)
        self.local = np.ones((model.days, len(SOURCES)))
        self.shapes = np.ones((model.days, len(SOURCES)))
        self.shapes[1:, EFFECT] = 0
        self.shapes[model.reports.last_days, DAILY] = 1 / model.reports.spans
        self.outlying = np.zeros(len(model.reports.totals))
        self.shifts = np.zeros(model.days)
        self.windows = [np.hanning(2 * round(width) + 3)[1:-1] for _, width, _ in LOCAL]

    def table(self, tangent: Tangent) -> FloatArray:
        """By day and shock, the variance at the path of `tangent`."""
        reported = self.model.reports.last_days
        sizes = np.exp(self.logs)
        self.shapes[reported, CLUSTERED] = 1 / tangent.expected
        self.shapes[:, INDIVIDUAL] = 1 / (tangent.expected_infections + 2 * sizes[INDIVIDUAL])
        self.parts = self.shapes * self.local * sizes
        table = self.parts @ self.feeds
        table[reported, REPORT] += 1 / tangent.expected + self.outlying
        table[:, SHIFT] = self.shifts
        return table

    def learn(self, tangent, solution: Solution, overall: bool, local: bool) -> float:
        found = self.parts * (solution.pulls**2 @ self.feeds.T)
        allowed = self.parts * (solution.informations @ self.feeds.T)
        if overall:
            lean = np.tanh((self.logs - self.prior_mean) / 2)
            slope = np.ones(len(found)) @ (found - allowed) / 2
            curvature = self.model.average_information(tangent, solution, self.parts, self.feeds)
            curvature += np.diag(self.firmness / 4 * (1 - lean**2) + np.abs(slope) * SAFE + RIDGE)
            steps = np.linalg.solve(curvature, slope - self.firmness / 2 * lean)
            self.logs = self.logs + steps.clip(-2, 2)
            self.logs[INDIVIDUAL] = min(self.logs[INDIVIDUAL], 3.0)
        if local:
            for ((first, stop), width, weight), window in zip(LOCAL, self.windows, strict=True):
                _rescale(found, allowed, first, stop, window, weight, np.zeros((2, len(found) + len(window))), self.local)

    def find_shifts(self, solution):
        if self.sharp > 0.25: return
        pull, information = solution.pulls[:, SHIFT], solution.informations[:, SHIFT] + 1e-12
        strength = pull**2 / (information * np.maximum(1 - self.shifts * information, 1e-12))
        self.shifts = np.zeros(len(pull))
        for day in np.flatnonzero(strength > SHIFT_T**2):
            if strength[day] == strength[max(day - 7, 0) : day + 8].max():
                self.shifts[day] = min((pull[day] / information[day]) ** 2, 1.0)

    def find_outliers(self, tangent: Tangent, solution: Solution) -> None:
        reports = self.model.reports
        information = solution.informations[reports.last_days, REPORT]
        miss = solution.pulls[reports.last_days, REPORT] / information
        ratio = reports.totals / tangent.expected
        predicted = tangent.expected * np.exp((ratio - 1 - miss).clip(-1, 1))
        usual = np.maximum(1 / information - self.outlying, 1 / tangent.expected)
        size = 1 / np.maximum(usual - 1 / tangent.expected, 1e-8)
        totals = np.maximum(reports.totals, 1e-12)
        deviance = 2 * (
            totals * np.log(totals / predicted)
            - (totals + size) * np.log1p((totals - predicted) / (predicted + size))
        )
        excess = np.maximum(deviance / OUTLIER**2 - 1, 0)
        wanted = np.minimum(excess, 1) * np.maximum(usual * excess, miss**2) 
        self.outlying = np.where(wanted > self.outlying, wanted, np.sqrt((wanted + usual) * (self.outlying + usual)) - usual).clip(min=0)


@compiled
def _rescale(found, allowed, first, stop, window, weight, work, local):
    days, half = len(found), len(window) // 2
    for day in range(days):
        for k in range(first, stop):
            work[0, half + day] += local[day, k] * found[day, k]
            work[1, half + day] += allowed[day, k]
    for day in range(days):
        above = below = weight
        for j in range(len(window)):
            above += window[j] * work[0, day + j]
            below += window[j] * work[1, day + j]
        for k in range(first, stop):
            local[day, k] = above / below
