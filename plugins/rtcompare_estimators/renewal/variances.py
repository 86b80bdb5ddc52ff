"""How large each kind of shock is, overall and from day to day, as the evidence has it."""

import numpy as np

from rtcompare import FloatArray

from .layout import BRIEF, INFECTION, LASTING, LEVEL, REPORT, SHOCKS, SLOPE, WEEKDAY
from .model import Model, Solution, Tangent

# Each source of variation: the shocks that it adds to, its prior median standard deviation, the
# prior standard deviation of its log variance, and the standard deviation that the search starts at.
SOURCES = {
    "r_steps": (LEVEL, 0.015, 2.0, 0.03),
    "r_bends": (SLOPE, 0.002, 2.0, 0.004),
    "brief_error": (BRIEF, 0.03, 3.0, 0.07),
    "lasting_error": (LASTING, 0.01, 3.0, 0.02),
    "weekday_effect": (slice(WEEKDAY, REPORT), 0.1, 3.0, 0.2),
    "weekday_drift": (slice(WEEKDAY, REPORT), 0.003, 3.0, 0.01),
    "daily_error": (REPORT, 0.05, 3.0, 0.15),
    "clustered_reports": (REPORT, 0.3, 2.5, 0.5),
    "daily_transmission": (INFECTION, 0.02, 3.0, 0.05),
    "clustered_transmission": (INFECTION, 0.7, 2.0, 0.7),
}
(STEPS, BENDS, BRIEF_, LASTING_, EFFECT, DRIFT, DAILY, CLUSTERED, SHARED, INDIVIDUAL) = range(10)
# Groups whose variance changes over time: the half-width of the window and the prior's weight.
LOCAL = [([STEPS], 4, 0.5), ([BENDS], 6, 0.5), ([BRIEF_, DAILY, CLUSTERED], 30, 6.0), ([DRIFT], 40, 3.0), ([LASTING_], 20, 3.0)]
OUTLIER = 3.0
GAIN = 1.5
MAXGAIN = 6.0


class Variances:
    """The variance of every shock on every day."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.feeds = np.zeros((len(SOURCES), SHOCKS))
        for row, (shocks, *_) in zip(self.feeds, SOURCES.values(), strict=True):
            row[shocks] = 1
        medians, self.prior_sd, first = np.array([source[1:] for source in SOURCES.values()]).T
        self.prior_mean, self.logs = 2 * np.log(medians), 2 * np.log(first)
        self.local = np.ones((model.days, len(SOURCES)))
        self.shapes = np.ones((model.days, len(SOURCES)))
        self.shapes[1:, EFFECT] = 0
        self.shapes[model.reports.last_days, DAILY] = 1 / model.reports.spans
        self.outlying = np.zeros(len(model.reports.totals))
        self.gains = np.ones(len(SOURCES))
        self.last_steps = np.zeros(len(SOURCES))
        self.windows = [np.hanning(2 * width + 3)[1:-1] for _, width, _ in LOCAL]

    def table(self, tangent: Tangent) -> FloatArray:
        """By day and shock, the variance at the path of `tangent`."""
        reported = self.model.reports.last_days
        sizes = np.exp(self.logs)
        self.shapes[reported, CLUSTERED] = 1 / tangent.expected
        self.shapes[:, INDIVIDUAL] = 1 / (tangent.expected_infections + 2 * sizes[INDIVIDUAL])
        self.parts = self.shapes * self.local * sizes
        table = self.parts @ self.feeds
        table[reported, REPORT] += 1 / tangent.expected + self.outlying
        return table

    def learn(self, solution: Solution, local: bool) -> float:
        found = self.parts * (solution.pulls**2 @ self.feeds.T)
        allowed = self.parts * (solution.informations @ self.feeds.T)
        total_found, total_allowed = found.sum(axis=0), allowed.sum(axis=0)
        precision = 2 / self.prior_sd**2
        slope = total_found - total_allowed - precision * (self.logs - self.prior_mean)
        steps = slope / ((total_found + total_allowed) / 2 + precision)
        self.gains = np.where(steps * self.last_steps > 0, self.gains * GAIN, self.gains / 2).clip(1, MAXGAIN)
        self.last_steps = steps
        self.logs = self.logs + (steps * self.gains).clip(-1.5, 1.5)
        if local:
            for (group, width, weight), window in zip(LOCAL, self.windows, strict=True):
                scale = self.local[:, group[0]]
                above = np.convolve(scale * found[:, group].sum(axis=1), window)[width:-width]
                below = np.convolve(allowed[:, group].sum(axis=1), window)[width:-width]
                self.local[:, group] = ((above + weight) / (below + weight))[:, None]
        return float(np.abs(slope * steps).max())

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
