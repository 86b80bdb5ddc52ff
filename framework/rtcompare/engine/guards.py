"""The flags and the doubt that follow from the counts, and so hold for any method."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..model import (
    Assumptions,
    BoolArray,
    Counts,
    Distribution,
    Estimate,
    Estimator,
    Flag,
    FloatArray,
    Series,
    Signal,
)
from ..model.vocabulary import WEEK
from . import totals
from .imports import misled_by_imports
from .rescaling import tilted_days, without_tilt

# Cori et al. (2013) need about 12 events in a window to know R within 30%.
FEWEST_IN_A_WEEK = 12
LARGEST_CREDIBLE_R = 10.0


@dataclass(frozen=True, eq=False)
class Guards:
    """What one signal's counts imply, day by day. It is worked out once for all methods."""

    series: Series
    signal: Signal
    generation: Distribution

    @property
    def counts(self) -> Counts:
        return self.series.signals[self.signal]

    @cached_property
    def all_zero(self) -> bool:
        return not self.series.counts(self.signal).any()

    @cached_property
    def untilted(self) -> "Guards":
        """The same for a method that reads totals, which gets them without a revision's tilt."""
        series = without_tilt(self.series, self.signal)
        return self if series is self.series else replace(self, series=series)

    @cached_property
    def for_every_method(self) -> dict[Flag, BoolArray]:
        in_week = WEEK * _weekly_mean(self.series.counts(self.signal))
        few = totals.events_around(self.counts, in_week) < FEWEST_IN_A_WEEK
        if (suppressed := self.counts.suppressed) is None:
            return {"low_count": few}
        return {"low_count": few, "imputed": _most_of_the_week(suppressed)}

    @cached_property
    def for_daily_methods(self) -> dict[Flag, BoolArray]:
        """A method that does not read totals takes repair's daily curve for data."""
        guessed = _most_of_the_week(totals.guessed_days(self.counts, self.generation))
        guessed |= tilted_days(self.counts, self.generation)
        return self.for_every_method | {
            "imputed": guessed | self.for_every_method.get("imputed", False),
            "provisional": totals.in_newest_total(self.counts),
        }

    @cached_property
    def least_sd(self) -> FloatArray | None:
        sd = totals.least_sd(self.counts, self.generation)
        return sd if sd.any() else None

    def applied_to(
        self, estimate: Estimate, estimator: Estimator, assumptions: Assumptions
    ) -> Estimate:
        """Blank impossible values, add the flags, and widen an interval that claims too much."""
        computed = ~np.isnan(estimate.r)
        given = np.isfinite(estimate.r) & (estimate.r >= 0)
        r = np.where(given, estimate.r, np.nan)
        # The day of the counts on which each estimate mainly rests.
        delay = round(assumptions.delay.mean) if estimator.deconvolves else 0
        first = (estimate.start - self.series.start).days + delay
        days = np.arange(first, first + len(r))

        of_counts = self.for_every_method if estimator.uses_totals else self.for_daily_methods
        added = {flag: flagged.take(days, mode="clip") for flag, flagged in of_counts.items()}
        misled = misled_by_imports(estimator, self.series, assumptions).take(days, mode="clip")
        added["model_violation"] = misled | (estimate.r < 0) | (estimate.r > LARGEST_CREDIBLE_R)
        flags = dict(estimate.flags)
        for flag, flagged in added.items():
            flags[flag] = flags[flag] | flagged if flag in flags else flagged

        quantiles = estimate.quantiles
        if not estimator.uses_totals and self.least_sd is not None:
            quantiles = totals.widened(quantiles, r, self.least_sd.take(days, mode="clip"))
        if quantiles:
            values = np.array(list(quantiles.values()))
            values = np.where(given & np.isfinite(values), np.maximum(values, 0), np.nan)
            quantiles = dict(zip(quantiles, values, strict=True))
        flags = {flag: flagged & computed for flag, flagged in flags.items()}
        return replace(estimate, r=r, quantiles=quantiles, flags=flags)


def _most_of_the_week(days: BoolArray) -> BoolArray:
    return _weekly_mean(days.astype(float)) > 0.5 if days.any() else days.copy()


def _weekly_mean(values: FloatArray) -> FloatArray:
    """The mean of the week around each day, or of the part of it that the series holds."""
    running = np.concatenate([[0.0], np.cumsum(values)])
    day = np.arange(len(values))
    first, last = np.maximum(day - WEEK // 2, 0), np.minimum(day + WEEK // 2 + 1, len(values))
    return np.asarray((running[last] - running[first]) / (last - first))
