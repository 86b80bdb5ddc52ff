"""Extra variance for what no epidemic explains: lone wild reports, and overnight shifts."""

import math

import numpy as np
from numpy.typing import NDArray

from rtcompare import FloatArray

from .._compiled import inlined, vectorised
from .layout import REPORT, SHIFT, WEEK
from .model import LinearModel, Model, Solution

# Both in standard deviations.
OUTLIER = 3.5
SMALLEST_SHIFT = 5.0
# Only a spread-out delay makes a jump in the counts impossible for infections to cause.
SHARPEST_DELAY_FOR_SHIFTS = 0.25
# From fewer a day, a jump is more likely to be an outbreak that has just been found.
LOWEST_RATE_FOR_SHIFTS = 50.0
REPORTS_BEFORE_A_SHIFT = 2 * WEEK
# Weekly totals cannot show that a jump came overnight, and a holiday's turn in R looks much like
# one. So it must also be this large, on the log scale.
SMALLEST_SHIFT_IN_TOTALS = 0.4
# For the same reason a total is an outlier only by this standard deviation, however clean the rest.
LEAST_SD_OF_TOTALS = 0.08
LONGEST_WEEKEND = 4


class Anomalies:
    """The extra variances, which are 0 almost everywhere."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.outliers = np.zeros(len(model.reports.totals))
        """By report."""
        self.shifts = np.zeros(model.days)
        """By day."""
        self.end_surprise = 0.0
        """The most standard deviations by which a last long total has missed its prediction."""

    def added_to(self, table: FloatArray) -> FloatArray:
        table[:, REPORT][self.model.reports.last_days] += self.outliers
        table[:, SHIFT] = self.shifts
        return table

    def find_outliers(self, linear: LinearModel, solution: Solution) -> None:
        """Widen each report that the others predict badly, until it is about one deviation out."""
        reports = self.model.reports
        surprise = _widen_outliers(
            reports.last_days,
            reports.spans,
            reports.totals,
            linear.expected,
            solution.scores,
            solution.informations,
            self.model.faulty_end,
            self.outliers,
        )
        self.end_surprise = max(self.end_surprise, surprise)

    def find_shifts(self, solution: Solution) -> None:
        """Let the reported share jump on days that call for it, as when a definition changes."""
        if self.model.sharpness > SHARPEST_DELAY_FOR_SHIFTS:
            return
        reports = self.model.reports
        score, information = solution.scores[:, SHIFT], solution.informations[:, SHIFT] + 1e-12
        # Each day is judged as if it had no shift yet.
        strength = score**2 / (information * np.maximum(1 - self.shifts * information, 1e-12))
        self.shifts = np.zeros(len(score))
        for day in np.flatnonzero(strength > SMALLEST_SHIFT**2).tolist():
            if strength[day] < strength[max(day - WEEK, 0) : day + WEEK + 1].max():
                continue
            stop = int(np.searchsorted(reports.last_days, day))
            before = slice(stop - REPORTS_BEFORE_A_SHIFT, stop)
            rates = reports.totals[before] / reports.spans[before]
            size = abs(score[day] / information[day])
            is_total = reports.spans[min(stop, len(reports.spans) - 1)] > LONGEST_WEEKEND
            if is_total and (size < SMALLEST_SHIFT_IN_TOTALS or day >= reports.first_days[-1]):
                continue
            if before.start >= 0 and np.median(rates) >= LOWEST_RATE_FOR_SHIFTS:
                self.shifts[day] = min(size**2, 1.0)


@vectorised
def _widen_outliers(
    last_days: NDArray[np.int64],
    spans: NDArray[np.int64],
    totals: FloatArray,
    expected: FloatArray,
    scores: FloatArray,
    informations: FloatArray,
    faulty_end: bool,
    outliers: FloatArray,
) -> float:
    """Update `outliers`. If the last report is a long total, return its miss in deviations."""
    end_surprise = 0.0
    for k in range(len(totals)):
        variance = 1 / informations[last_days[k], REPORT]
        miss, poisson = scores[last_days[k], REPORT] * variance, 1 / expected[k]
        predicted = expected[k] * math.exp(min(max(totals[k] * poisson - 1 - miss, -1.0), 1.0))
        usual = max(variance - outliers[k], poisson + 1e-8)
        is_total = spans[k] > LONGEST_WEEKEND
        if is_total:
            usual = max(usual, LEAST_SD_OF_TOTALS * LEAST_SD_OF_TOTALS)
        # The deviance, unlike the miss, sees how rare a near-zero is and how common a lone event.
        deviance = _deviance(totals[k], predicted, 1 / (usual - poisson))
        excess = max(deviance / (OUTLIER * OUTLIER) - 1, 0.0)
        share = min(excess, 1.0)
        if is_total and k == len(totals) - 1:
            # No later report can tell a fault in this total from a turn, so the model says which.
            end_surprise, share = math.sqrt(abs(deviance)), 1.0 if faulty_end else 0.0
        wanted = share * max(usual * excess, miss * miss)
        # Trust returns by halves, or two wild neighbours would take turns at being believed.
        halfway = math.sqrt((wanted + usual) * (outliers[k] + usual)) - usual
        outliers[k] = max(wanted, halfway)
    return end_surprise


@inlined
def _deviance(count: float, mean: float, size: float) -> float:
    """The deviance of a count from a negative binomial."""
    own = count * math.log(max(count, 1e-12) / mean)
    return 2 * (own - (count + size) * math.log1p((count - mean) / (mean + size)))
