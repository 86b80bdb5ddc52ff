"""Flag the days of any method's estimate that rest on reports which are still filling in."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model import FLAGS, Assumptions, BoolArray, Counts, Estimate, Estimator, Flag, Series

# A nowcast that changes a report by less than this share, give or take, leaves it settled.
SETTLED_WITHIN = 0.03
# A method that smooths over days on both sides feels a report this long before it.
REACH_DAYS = 3
# The day of infection rests on a report if this share of its infections are counted then or later.
RESTING_SHARE = 0.25


def flag_late_reports(
    estimate: Estimate, estimator: Estimator, series: Series, assumptions: Assumptions
) -> Estimate:
    """Add `provisional` where the counts are a nowcast, and `incomplete` where they lack one."""
    counts = series.signals[assumptions.signal]
    if counts.nowcast is None and counts.incomplete is None:
        return estimate
    reports: dict[Flag, BoolArray | None] = {
        "provisional": _nowcast_days(counts),
        "incomplete": counts.incomplete,
    }
    delay = assumptions.delay.quantile(1 - RESTING_SHARE) if estimator.deconvolves else 0
    days = np.arange(len(estimate)) + (estimate.start - series.start).days + delay
    flags = dict(estimate.flags)
    for flag, affected in reports.items():
        if affected is not None and affected.any():
            resting = (days >= affected.argmax() - REACH_DAYS) & ~np.isnan(estimate.r)
            flags[flag] = flags.get(flag, False) | resting
    return replace(estimate, flags=flags)


def with_earlier_days_from(before: Estimate | None, whole: Estimate) -> Estimate:
    """Keep the `incomplete` days of an estimate, and take the others from one that never saw them.

    If the method has no such estimate, every day is `incomplete`.
    """
    if before is None:
        return replace(whole, flags={**whole.flags, "incomplete": ~np.isnan(whole.r)})
    position = np.arange(len(whole)) + (whole.start - before.start).days
    inside, late = (position >= 0) & (position < len(before)), whole.flags["incomplete"]

    def joined(own: NDArray[Any] | None, earlier: NDArray[Any] | None, blank: Any) -> NDArray[Any]:
        values = np.full(len(whole), blank)
        if earlier is not None:
            values[inside] = earlier[position[inside]]
        values[late] = blank if own is None else own[late]
        return values

    quantiles = {q: joined(v, before.quantiles.get(q), np.nan) for q, v in whole.quantiles.items()}
    flags = {flag: joined(whole.flags.get(flag), before.flags.get(flag), False) for flag in FLAGS}
    return replace(whole, r=joined(whole.r, before.r, np.nan), quantiles=quantiles, flags=flags)


def _nowcast_days(counts: Counts) -> BoolArray | None:
    """The days of the last reports in a row that a nowcast has changed much or is unsure of."""
    if counts.nowcast is None:
        return None
    ends = np.flatnonzero(~np.isnan(counts.reported))
    expected, nowcast = counts.nowcast.expected[ends], counts.nowcast
    added = np.abs(expected - counts.reported[ends]) / np.maximum(expected, 1)
    doubt = np.hypot(nowcast.shared_sd[ends], nowcast.own_sd[ends])
    # Three in a row, so that a weekend between two busy days does not end the stretch.
    settled = ~(np.hypot(added, doubt) > SETTLED_WITHIN)
    if settled.all():
        return None
    calm = np.flatnonzero(np.convolve(settled, np.ones(3), "full")[: len(ends)] == 3)
    return np.arange(len(counts)) > (ends[calm[-1]] if len(calm) else -1)
