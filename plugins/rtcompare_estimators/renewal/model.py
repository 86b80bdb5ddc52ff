"""The renewal model, its linearisation about a path, and the posterior of that linear model."""

from dataclasses import dataclass

import numpy as np

from rtcompare import Distribution, FloatArray

from . import kernels
from .layout import BRIEF, INFECTION, LASTING, LEVEL, REPORT, RING, SHOCKS, WEEK, WEEKDAY
from .reports import Reports

# The share of log R, its slope, and the two reporting errors that lasts to the next day.
PERSISTENCE = np.array([0.995, 0.9, 0.5, 0.9])
KEPT_PROBABILITY = 0.999
# Infections a day from outside, in reported events. They let an epidemic return after it ends.
BACKGROUND = 0.02
FIRST_LEVEL_SD = 0.5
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
class Tangent:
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
    pulls: FloatArray
    """By day and shock, the slope of the log evidence in the shock's mean."""
    informations: FloatArray
    """Likewise, its curvature with the sign changed."""
    level_variances: FloatArray
    log_evidence: float


class Model:
    """All that is fixed in one fit. Day 0 is early enough to explain the first report."""

    def __init__(
        self,
        reports: Reports,
        series_days: int,
        generation: Distribution,
        delay: Distribution,
        imported: FloatArray | None = None,
    ) -> None:
        self.generation = generation.truncated(KEPT_PROBABILITY)
        self.delay = delay.truncated(KEPT_PROBABILITY)
        self.origin = int(reports.first_days[0]) - self.delay.quantile(0.95) - 1
        """The position in the series of day 0."""
        self.days = series_days - self.origin
        self.reports = Reports(reports.last_days - self.origin, reports.spans, reports.totals)
        self.covered, self.report_of = self.reports.covered_days()
        longest = max(len(self.generation.probabilities), len(self.delay.probabilities))
        # The kernels take four rows at a time.
        self.ring = -(-longest // 4) * 4
        self.size = RING + self.ring
        self.weekdays = np.arange(self.days) % WEEK
        self.continues = np.zeros(self.days)
        self.continues[self.covered] = 1
        self.continues[self.reports.first_days] = 0
        self.outside_pressure = self._outside_pressure(imported)
        self.first_guess = self._first_guess()
        self.first_mean, self.first_covariance = self._first_state()

    def _outside_pressure(self, imported: FloatArray | None) -> FloatArray:
        """The force of infection from cases that were infected elsewhere, a mean delay earlier."""
        arrivals = np.zeros(self.days)
        if imported is not None:
            days = np.arange(len(imported)) - self.origin - round(self.delay.mean)
            arrivals[days[days >= 0]] = imported[days >= 0]
        return BACKGROUND + self.generation.convolve(arrivals)

    def _first_guess(self) -> Path:
        """Infections follow the smoothed counts, a mean delay earlier."""
        rates = (self.reports.totals / self.reports.spans)[self.report_of]
        daily = np.interp(np.arange(self.days), self.covered, rates)
        week = np.lib.stride_tricks.sliding_window_view(np.pad(daily, 3, mode="symmetric"), WEEK)
        # Capping at the week's second largest count keeps one backlog from shaping the guess.
        capped = np.minimum(daily, 3 * np.sort(week, axis=1)[:, -2] + 3)
        weights = np.convolve(np.ones(WEEK), np.ones(WEEK)) / WEEK**2
        smooth = np.convolve(np.pad(capped, WEEK - 1, mode="symmetric"), weights, "valid")
        days = np.arange(-self.ring, self.days) + self.delay.mean
        logs = np.interp(days, np.arange(self.days), np.log(smooth + 5 * BACKGROUND))
        return Path(logs, np.zeros((self.days, REPORT)), np.zeros(self.days))

    def _first_state(self) -> tuple[FloatArray, FloatArray]:
        """Before day 0, infections of unknown number grew steadily at the rate that R implies."""
        mean, size, growth = np.zeros((3, self.size))
        mean[RING:] = self.first_guess.log_infections[self.ring]
        size[RING:] = FIRST_LOG_INFECTIONS_SD
        growth[LEVEL] = FIRST_LEVEL_SD
        growth[RING:] = FIRST_LEVEL_SD * np.arange(-self.ring, 0) / self.generation.mean
        return mean, np.outer(size, size) + np.outer(growth, growth)

    def linearise(self, path: Path) -> Tangent:
        """Replace both convolutions, and both distributions of noise, by their tangents."""
        infections = np.exp(path.log_infections)
        renewal_rows, pressure, tangents = self._convolve(
            path, infections, self.generation, self.outside_pressure
        )
        renewal_rows[:, LEVEL] = 1
        # Infections are gamma about their expectation, so it is exp(scatter) that has mean 1.
        offsets = np.log(pressure) - tangents + path.scatter - np.expm1(path.scatter)

        report_rows, due, tangents = self._convolve(
            path, infections, self.delay, np.full(self.days, 1e-9)
        )
        day = np.arange(self.days)
        weekday_shares = np.exp(path.effects[:, WEEKDAY:])
        weekday_shares /= (weekday_shares @ np.ones(WEEK))[:, None]
        report_rows[:, BRIEF:WEEKDAY] = 1
        report_rows[:, WEEKDAY:REPORT] = -weekday_shares
        report_rows[day, WEEKDAY + self.weekdays] += 1
        tangents += np.einsum("ij,ij->i", report_rows[:, :REPORT], path.effects)
        daily = due * WEEK * weekday_shares[day, self.weekdays]
        daily *= np.exp(path.effects[:, BRIEF] + path.effects[:, LASTING])

        expected = np.bincount(self.report_of, daily[self.covered])
        shares = np.zeros(self.days)
        shares[self.covered] = daily[self.covered] / expected[self.report_of]
        report_rows *= shares[:, None]
        report_rows[:, REPORT] = self.continues
        observed = np.full(self.days, np.nan)
        observed[self.reports.last_days] = (
            np.bincount(self.report_of, (shares * tangents)[self.covered])
            + self.reports.totals / expected
            - 1
        )
        expected_infections = pressure * np.exp(path.effects[:, LEVEL])
        return Tangent(renewal_rows, offsets, report_rows, observed, expected, expected_infections)

    def _convolve(
        self, path: Path, infections: FloatArray, weights: Distribution, extra: FloatArray
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        rows = np.zeros((self.days, self.size))
        totals, tangents = np.zeros((2, self.days))
        kernels.convolve_in_logs(
            path.log_infections, infections, weights.probabilities, extra, rows, totals, tangents
        )
        return rows, totals, tangents

    def solve(self, tangent: Tangent, variances: FloatArray, *, spread: bool = False) -> Solution:
        """The posterior for these variances of the shocks; with `spread`, that of log R too."""
        gains, level_rows = np.zeros((2, self.days, self.size))
        surprises, precisions = np.zeros((2, self.days))
        work, first_pull = np.zeros((2, self.size))
        renewal = (PERSISTENCE, tangent.renewal_rows)
        filtered = (gains, level_rows, surprises, precisions)
        kernels.filter_forward(
            self.first_mean.copy(),
            self.first_covariance.copy(),
            *renewal,
            tangent.renewal_offsets,
            tangent.report_rows,
            tangent.observed,
            variances,
            work,
            *filtered,
        )
        pulls, informations = np.zeros((2, self.days, SHOCKS))
        level_variances = np.zeros(self.days if spread else 0)
        kernels.smooth_backward(
            first_pull,
            np.zeros((self.size, self.size)),
            *renewal,
            tangent.report_rows,
            *filtered,
            work,
            pulls,
            informations,
            level_variances,
        )
        state = self.first_mean + self.first_covariance @ first_pull
        logs = np.concatenate([state[RING:], np.zeros(self.days)])
        effects, shocks = np.zeros((self.days, REPORT)), variances * pulls
        kernels.roll_forward(
            state, *renewal, tangent.renewal_offsets, shocks, effects, logs[self.ring :]
        )
        reported = precisions[self.reports.last_days]
        log_evidence = (np.log(reported).sum() - precisions @ surprises**2) / 2
        path = Path(logs, effects, shocks[:, INFECTION])
        return Solution(path, pulls, informations, level_variances, float(log_evidence))
