"""Method 3 on a smooth curve (section 2.3): Eq. 17 applied to Richards' curve, wave by wave."""

import math
from functools import cache
from importlib import import_module
from itertools import pairwise
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
from pydantic import Field

from rtcompare import Assumptions, Curve, Decline, Estimate, FloatArray, Series, estimator

from .checks import FEWEST_EVENTS, departs, misses
from .ratio import equation_17, growth_lag, growth_rate
from .settings import CITATION, SIGNALS, Dates, RateParameters, within_data
from .sir import least_squares
from .smoothing import FEWEST_DAYS, WEEK, after_silence, moving_average, newest

# A trough parts two waves if cases fall into it, and rise out of it, by this factor.
WAVE_CONTRAST = 1.2
# Added to daily counts first, so that chance among a handful of cases makes no wave.
BACKGROUND = 5.0
SMALLEST_NU, LARGEST_NU = 1e-9, 20.0
LOWEST_RATE, HIGHEST_RATE = 1e-3, 2.0
STEEPEST_GROWTH = 10.0


class RichardsParameters(RateParameters):
    breaks: Dates | None = None
    """Report dates on which a new wave starts, or `none`. By default the troughs in the data."""
    horizon: int = Field(default=28, ge=0, le=365)
    """Days for which the last wave's curve is projected."""


class Richards(NamedTuple):
    """Eq. 18 as T = size (1 + nu exp(-rate (n - peak)))^(-1 / nu): Gompertz's curve as nu -> 0."""

    rate: float
    peak: float
    nu: float

    def log_share(self, days: FloatArray) -> FloatArray:
        """ln(T / size)."""
        exponent = math.log(self.nu) - self.rate * (days - self.peak)
        return np.asarray(-np.logaddexp(0, exponent) / self.nu)

    def growth(self, length: int) -> FloatArray:
        """ln b for days 0 to `length` - 1, from logarithms so that the tails do not vanish."""
        logs = self.log_share(np.arange(-2.0, length))
        with np.errstate(divide="ignore", invalid="ignore"):
            growth = np.diff(logs[1:] + np.log(-np.expm1(-np.diff(logs))))
        # Far before its peak, Gompertz's curve grows without limit from nothing.
        return np.where(np.abs(growth) < STEEPEST_GROWTH, growth, np.nan)

    def rise(self, days: int, last: int) -> FloatArray:
        """T less its value on day 0 for so many days, in units of T on day `last`."""
        _kernels().richards_logs(self.rate, self.peak, self.nu, last, logs := np.empty(days))
        return np.expm1(logs) - math.expm1(logs[0])


@cache
def _kernels() -> ModuleType:
    """Import numba only when it is needed, and not again in each of a fit's hundreds of steps."""
    return import_module(".kernels", __package__)


@estimator(
    "susanto-richards",
    citation=CITATION,
    family="susanto",
    signals=SIGNALS,
    parameters=RichardsParameters,
    assumes=(
        "Each wave's cumulative cases follow one Richards curve, so R only falls within a wave.",
        "The infectious period is exponential, so R is linear in the growth rate.",
    ),
    lag=growth_lag,
    fits_curve=True,
)
def susanto_richards(
    series: Series, assumptions: Assumptions, parameters: RichardsParameters
) -> Estimate:
    """Fits an S-shaped Richards curve to each wave of cases and turns its growth into R.

    It shows a wave's broad trend. Days that the curve does not describe are flagged.
    """
    series = parameters.read(series, assumptions)
    cases, gamma = series.counts(assumptions.signal), parameters.removal_rate(assumptions)
    total, level = np.cumsum(cases), moving_average(cases)
    growth, fitted, daily = np.full((3, len(series)), np.nan)
    unsolved = np.zeros(len(series), dtype=bool)
    curves, summaries = {}, []
    for first, last in _waves(series, cases, level, parameters.breaks):
        days, length = slice(first, last + 1), last + 1 - first
        if length < WEEK or total[last] - total[first] < FEWEST_EVENTS:
            continue
        curve, scale, converged = fit_wave(total[days] - total[first], level[days])
        horizon = parameters.horizon if last == len(series) - 1 else 0
        path = total[first] + scale * curve.rise(length + horizon, length - 1)
        growth[days], fitted[days] = curve.growth(length), path[:length]
        daily[days], unsolved[days] = np.gradient(path[:length]), not converged
        if horizon:
            curves["projected_cumulative_cases"] = Curve(series.date(last + 1), path[length:])
        error = math.sqrt(np.mean((fitted[days] - total[days]) ** 2))
        summaries.append(
            _summary(series, first, last, curve, scale) | {"rmse": error, "converged": converged}
        )
    if not summaries:
        raise Decline(
            f"no wave has {FEWEST_EVENTS} {assumptions.signal} and {WEEK} days to fit a curve to"
        )

    r = equation_17(growth, gamma)
    weekly_r = equation_17(growth_rate(level, WEEK), gamma)
    few, burn_in = WEEK * level < FEWEST_EVENTS, after_silence(cases, WEEK)
    misfit = departs(r, weekly_r) | misses(daily, level) | unsolved
    estimate = Estimate(
        series.start,
        r,
        flags={
            "provisional": newest(len(series), FEWEST_DAYS),
            "burn_in": burn_in,
            "low_count": few,
            "model_violation": misfit & ~few & ~burn_in,
        },
        curves={
            "cumulative_cases": Curve(series.start, fitted),
            "ratio": Curve(series.start, np.exp(growth)),
            **curves,
        },
        details={"gamma": gamma, "waves": summaries},
    )
    return within_data(estimate, assumptions, growth_lag(assumptions))


def fit_wave(rise: FloatArray, level: FloatArray) -> tuple[Richards, float, bool]:
    """Least squares on the cases since a wave's first day: the curve, its scale, and success.

    The scale is linear, so it is solved for at each step. Sines keep the rest within bounds.
    Some waves fit many curves equally well, so even another order of the sums changes results.
    """
    days, last = len(rise), len(rise) - 1
    span = math.log(HIGHEST_RATE / LOWEST_RATE)

    def curve(unknowns: list[float]) -> Richards:
        rate = LOWEST_RATE * math.exp(span * math.sin(unknowns[0]) ** 2)
        nu = SMALLEST_NU + LARGEST_NU * math.sin(unknowns[2]) ** 2
        return Richards(rate, last * (unknowns[1] - 1), nu)

    def scaled(trial: Richards) -> tuple[float, FloatArray]:
        shape = trial.rise(days, last)
        norm = shape @ shape
        return (float(shape @ rise / norm) if norm > 0 else 0.0), shape

    def residuals(unknowns: FloatArray) -> FloatArray:
        scale, shape = scaled(curve(unknowns.tolist()))
        return scale * shape - rise

    # A logistic wave's highest daily count is a quarter of its size times its rate.
    rate = np.clip(3 * level.max() / rise[-1], 2 * LOWEST_RATE, HIGHEST_RATE / 2)
    start = [
        math.asin(math.sqrt(math.log(rate / LOWEST_RATE) / span)),
        1 + int(level.argmax()) / last,
        math.asin(math.sqrt(0.5 / LARGEST_NU)),
    ]
    unknowns, _, converged = least_squares(residuals, start)
    best = curve(unknowns)
    return best, scaled(best)[0], converged


def _waves(
    series: Series, cases: FloatArray, level: FloatArray, breaks: Dates | None
) -> list[tuple[int, int]]:
    """First and last day of each wave, from the first case on. Neighbours share a day."""
    first, last = int((cases > 0).argmax()), len(series) - 1
    if breaks is None:
        starts = _troughs(np.log(moving_average(level) + BACKGROUND))
    else:
        starts = [(day - series.start).days for day in breaks]
    return list(pairwise(sorted({first, last, *(day for day in starts if first < day < last)})))


def _troughs(height: FloatArray) -> list[int]:
    """The lowest day between each clear fall and the next clear rise, two weeks or more apart."""
    contrast, values = math.log(WAVE_CONTRAST), height.tolist()
    troughs, extreme, falling = [0], 0, False
    for day, value in enumerate(values):
        turn = value - values[extreme] if falling else values[extreme] - value
        if turn <= 0:
            extreme = day
        elif turn > contrast:
            if falling and troughs[-1] + FEWEST_DAYS <= extreme <= len(values) - WEEK:
                troughs.append(extreme)
            extreme, falling = day, not falling
    return troughs[1:]


def _summary(
    series: Series, first: int, last: int, curve: Richards, scale: float
) -> dict[str, Any]:
    """`size` is None for a wave that shows no sign of ending."""
    reached = math.exp(curve.log_share(np.array([last - first], dtype=float))[0])
    return {
        "first": series.date(first).isoformat(),
        "last": series.date(last).isoformat(),
        "size": scale / reached if reached > 1e-3 else None,
        "rate": curve.rate,
        "peak_day": curve.peak,
        "nu": curve.nu,
    }
