"""The renewal model, its linearisation about a path, and the posterior of that linear model."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rtcompare import Distribution, FloatArray

from .._tiles import aligned_empty, in_squares
from .._windows import mirrored
from . import kalman, linearisation, responses
from .intervals import cut_to_ring
from .late_reports import LateErrors
from .layout import INFECTION, LEVEL, REPORT, RING, SHOCKS, SLOPE, WEEK, in_whole_tiles
from .parameters import Priors
from .reports import Reports

# The share that lasts to the next day, of each element of the state before the weekday effects.
PERSISTENCE = np.array([0.996, 0.925, 0.6, 0.85, 0.997, 1.0])
# Infections a day from outside, in reported events. They let an epidemic return after it ends.
BACKGROUND = 0.005
# A longer wait from one report to the next could hide a change in R.
LONGEST_WAIT = 2 * WEEK
# A sharp outbreak starts from a higher and less certain R than an epidemic under way.
OUTBREAK_FIRST_FACTOR = 2.7
OUTBREAK_FIRST_SD_FACTOR = 1.8
# Its collapse is soon over: the slope of log R lasts about this many generations.
OUTBREAK_SLOPE_GENERATIONS = 1.0
# The same change in growth is a larger change in log R where generations are longer.
USUAL_GENERATION = 5.0
PACE_POWER = 0.3
FIRST_LOG_INFECTIONS_SD = 5.0


@dataclass(frozen=True)
class Path:
    """A value for every unknown of the model."""

    log_infections: FloatArray
    """From one ring's length before day 0."""
    effects: FloatArray
    """By day, the elements of the state before `REPORT`."""
    scatter: FloatArray
    """Log infections less the log of their expectation."""


@dataclass(frozen=True)
class LinearModel:
    """The linear model that agrees with the real one at a path."""

    renewal_rows: FloatArray
    renewal_offsets: FloatArray
    report_rows: FloatArray
    observed: FloatArray
    expected: FloatArray
    """Each report's expected total."""
    expected_infections: FloatArray


@dataclass(frozen=True)
class Solution:
    """The posterior of a linear model."""

    path: Path
    scores: FloatArray
    """By day and shock, the log evidence's slope in its mean: Durbin and Koopman's r."""
    informations: FloatArray
    """Likewise, its curvature with the sign changed."""
    level_variances: FloatArray
    """Of each day's log R, if they were asked for."""
    gains: FloatArray
    innovations: FloatArray
    precisions: FloatArray
    """Of the innovations, and 0 on days without a report."""

    @cached_property
    def level_sd(self) -> FloatArray:
        return np.sqrt(np.maximum(self.level_variances, 1e-10))

    @cached_property
    def log_evidence(self) -> float:
        """Up to a constant."""
        reported = self.precisions[self.precisions != 0]
        return float(np.log(reported).sum() - self.precisions @ self.innovations**2) / 2


class Model:
    """All that is fixed in one fit. Day 0 is early enough to explain the first report."""

    def __init__(
        self,
        reports: Reports,
        series_days: int,
        generation: Distribution,
        delay: Distribution,
        imported: FloatArray | None = None,
        priors: Priors | None = None,
        late: LateErrors | None = None,
        *,
        outbreak: bool = False,
        faulty_end: bool = False,
    ) -> None:
        self.priors = priors or Priors()
        self.outbreak = outbreak
        """Whether the priors and the first guess are those for a short, sharp outbreak."""
        self.faulty_end = faulty_end
        """Whether a last report that is a long total is taken for an outlier, or else believed."""
        self._intervals = intervals = cut_to_ring(generation, delay)
        self.generation, self.delay = intervals.generation, intervals.delay
        self.ring, self.size = intervals.ring, RING + intervals.ring
        self.pace = (
            self.priors.flexibility * (self.generation.mean / USUAL_GENERATION) ** PACE_POWER
        )
        """Multiplies the prior sizes of changes in log R."""
        self.persistence = np.ones((1, REPORT))
        """One row, as the loops read their tiles from matrices."""
        self.persistence[0, : len(PERSISTENCE)] = PERSISTENCE
        if outbreak:
            self.persistence[0, SLOPE] = np.exp(-1 / (OUTBREAK_SLOPE_GENERATIONS * generation.mean))
        self.sharpness = float(self.delay.probabilities.max())
        """1 for a fixed delay, and near 0 for one that blurs the infections."""
        self.origin = int(reports.first_days[0]) - self.delay.quantile(0.95) - 1
        """The position in the series of day 0."""
        self.days = series_days - self.origin
        self.reports = Reports(reports.last_days - self.origin, reports.spans, reports.totals)
        self.spans, self.totals = np.zeros(self.days), np.full(self.days, np.nan)
        self.spans[self.reports.last_days] = reports.spans
        self.totals[self.reports.last_days] = reports.totals
        self.late = late or LateErrors(*np.zeros((2, len(reports.totals))))
        self.late_sds = np.zeros(self.days)
        self.late_sds[self.reports.daily_rates[0]] = np.repeat(self.late.shared_sds, reports.spans)
        self.holes = self._holes()
        self.outside_pressure = self._outside_pressure(imported)
        self.first_guess = self._first_guess()
        self.first_mean, self.first_covariance = self._first_state()
        self._work = aligned_empty(kalman.VECTORS + self.size, self.size)

    def share_due(self, marked: FloatArray) -> FloatArray:
        """The share of each day's infections that is due to be reported on days `marked` with 1."""
        padded = np.concatenate([marked, np.zeros(self.ring)])
        return np.asarray(np.correlate(padded, self.delay.probabilities)[: self.days])

    def _holes(self) -> FloatArray:
        """1 on the days of each long wait for a report."""
        first, last_days = self.reports.first_days[0], self.reports.last_days
        waits = np.diff(last_days, prepend=first - 1)
        holes = np.zeros(self.days)
        holes[first : last_days[-1] + 1] = np.repeat(waits > LONGEST_WAIT, waits)
        return holes

    def _outside_pressure(self, imported: FloatArray | None) -> FloatArray:
        """The force of infection from cases that were infected elsewhere, a mean delay earlier."""
        arrivals = np.zeros(self.days)
        if imported is not None:
            days = np.arange(len(imported)) - self.origin - round(self.delay.mean)
            arrivals[days[days >= 0]] = imported[days >= 0]
        return BACKGROUND + self.generation.convolve(arrivals)

    def _first_guess(self) -> Path:
        """Infections follow the smoothed counts, a mean delay earlier."""
        daily = np.interp(np.arange(self.days), *self.reports.daily_rates)
        week = sliding_window_view(mirrored(daily, WEEK // 2), WEEK)
        # A cap set by the week's second largest count keeps one backlog from shaping the guess.
        capped = np.minimum(daily, 3 * np.sort(week, axis=1)[:, -2] + 3)
        width = 2 if self.outbreak else WEEK
        weights = np.convolve(np.ones(width), np.ones(width)) / width**2
        smooth = np.convolve(mirrored(capped, width - 1), weights, "valid")
        days = np.arange(-self.ring, self.days) + self.delay.mean
        logs = np.interp(days, np.arange(self.days), np.log(smooth + 0.1))
        return Path(logs, np.zeros((self.days, REPORT)), np.zeros(self.days))

    def _first_state(self) -> tuple[FloatArray, FloatArray]:
        """Before day 0, infections of unknown number grew steadily at the rate that R implies."""
        mean, size, growth = np.zeros((3, self.size))
        mean[RING:] = self.first_guess.log_infections[self.ring]
        size[RING:] = FIRST_LOG_INFECTIONS_SD
        growth[LEVEL] = 1
        growth[RING:] = np.arange(-self.ring, 0) / self.generation.mean
        mean += (
            np.log(self.priors.first_r * (OUTBREAK_FIRST_FACTOR if self.outbreak else 1)) * growth
        )
        growth *= self.priors.first_r_sd * (OUTBREAK_FIRST_SD_FACTOR if self.outbreak else 1)
        return mean, np.outer(size, size) + np.outer(growth, growth)

    def linearise(self, path: Path) -> LinearModel:
        """Replace both convolutions, and both distributions of noise, by their tangents."""
        infections, factors = np.exp(path.log_infections), np.exp(path.effects)
        renewal_rows, report_rows = np.empty((2, self.days, self.size))
        tangents, observed = np.empty(self.days), np.empty(self.days)
        pressures, expected = self.outside_pressure.copy(), np.full(self.days, linearisation.TINY)
        recent = self._cleared_work()[0]
        for weights, *results in (
            (self._intervals.generation_weights, renewal_rows, pressures, tangents),
            (self._intervals.delay_weights, report_rows, expected, observed),
        ):
            linearisation.convolve(path.log_infections, infections, weights, recent, *results)
        renewal_rows[:, LEVEL] = 1
        # Infections are gamma about their expectation, so it is exp(scatter) that has mean 1.
        offsets = np.log(pressures) - tangents + path.scatter - np.expm1(path.scatter)
        linearisation.linearise_reports(
            path.effects,
            factors,
            self.spans,
            self.totals,
            self.late_sds,
            report_rows,
            expected,
            observed,
        )
        return LinearModel(
            renewal_rows,
            offsets,
            report_rows,
            observed,
            expected[self.reports.last_days],
            pressures * factors[:, LEVEL],
        )

    def solve(
        self, linear: LinearModel, variances: FloatArray, *, spread: bool = False
    ) -> Solution:
        """The posterior for these variances of the shocks; with `spread`, that of log R too."""
        spread_days = self.days if spread else 0
        gains, level_rows = np.empty((self.days, self.size)), np.empty((spread_days, self.size))
        innovations, precisions = np.empty(self.days), np.empty(self.days)
        renewal = (self.persistence, linear.renewal_rows)
        filtered = (gains, level_rows, innovations, precisions)
        vectors, covariance = self._cleared_work()
        vectors[kalman.MEAN], covariance[:] = self.first_mean, in_squares(self.first_covariance)
        kalman.filter_forward(
            vectors,
            covariance,
            *renewal,
            linear.renewal_offsets,
            linear.report_rows,
            linear.observed,
            variances,
            *filtered,
        )
        scores, informations = np.empty((self.days, SHOCKS)), np.empty((self.days, SHOCKS))
        level_variances = np.empty(spread_days)
        vectors, information = self._cleared_work()
        kalman.smooth_backward(
            vectors,
            information,
            *renewal,
            linear.report_rows,
            *filtered,
            scores,
            informations,
            level_variances,
        )
        state = self.first_mean + self.first_covariance @ vectors[kalman.SCORE]
        logs = np.empty(self.ring + self.days)
        logs[: self.ring] = state[RING:]
        effects, shocks = np.empty((self.days, REPORT)), variances * scores
        responses.roll_forward(
            state[None], *renewal, linear.renewal_offsets, shocks, effects, logs[self.ring :]
        )
        path = Path(logs, effects, shocks[:, INFECTION].copy())
        return Solution(path, scores, informations, level_variances, gains, innovations, precisions)

    def average_information(
        self, linear: LinearModel, solution: Solution, parts: FloatArray, feeds: FloatArray
    ) -> FloatArray:
        """The evidence's curvature in the components' log variances (Gilmour et al. 1995)."""
        count, width = len(feeds), in_whole_tiles(len(feeds))
        padded_parts, fed = np.zeros((self.days, width)), np.zeros((SHOCKS, width))
        padded_parts[:, :count], fed[:, :count] = parts, feeds.T
        errors = in_squares(np.zeros((self.size, width))).copy()
        innovations = np.empty((self.days, width))
        responses.trace_innovations(
            errors,
            self.persistence,
            linear.renewal_rows,
            linear.report_rows,
            solution.gains,
            solution.scores,
            padded_parts,
            fed,
            innovations,
        )
        return np.asarray((innovations.T * solution.precisions) @ innovations)[:count, :count] / 2

    def _cleared_work(self) -> tuple[FloatArray, FloatArray]:
        """The vectors and the matrix that a sweep works in, as zeros."""
        self._work.fill(0)
        vectors, matrix = self._work[: kalman.VECTORS], self._work[kalman.VECTORS :]
        return vectors, matrix.reshape(in_squares(matrix).shape)
