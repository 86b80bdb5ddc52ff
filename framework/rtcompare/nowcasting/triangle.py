"""Arrange the releases of several regions by the age that each report had in them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..model import FloatArray, IntArray, Releases
from ..model.vocabulary import WEEK

# How many periods back releases are read, for daily and for weekly reports.
PERIODS_READ = {1: 16 * WEEK, WEEK: 40}
# The reports before the oldest age that give the usual level of a weekday.
EARLIER_REPORTS = 3 * WEEK
# A count that was this many times its present value, beyond counting noise, was a slip.
SLIP_RATIO = 1.5


@dataclass(frozen=True, eq=False)
class Triangle:
    """The reporting triangle of regions that share a calendar of days or weeks.

    There is a place for a release in every period, and the last is the newest. A report's age is
    the number of periods between it and the newest report of its release.
    """

    step: int
    """The days in a period."""
    edge: int
    """The day on which the period of the newest release ends, counted from 1970."""
    counts: FloatArray
    """Regions by releases by ages. NaN where there was no release, or no such report in it."""
    settled: FloatArray
    """Regions by periods: each report on reaching the oldest age, or else as it stands now."""

    @property
    def cycle(self) -> int:
        """After how many periods a weekday returns."""
        return WEEK // self.step

    @property
    def oldest_age(self) -> int:
        return int(self.counts.shape[2]) - 1

    @cached_property
    def releases(self) -> IntArray:
        """The places that hold a release."""
        return np.flatnonzero(~np.isnan(self.counts).all(axis=(0, 2)))

    def period(self, release: IntArray | int, age: IntArray | int) -> IntArray:
        """Where in `settled` the report lies that had this age in this release."""
        return np.asarray(EARLIER_REPORTS + self.oldest_age + release - age)


def triangle_of(histories: Sequence[Releases], step: int, oldest_age: int, edge: int) -> Triangle:
    """Build the triangle of histories whose reports are `step` days long.

    Args:
        edge: The newest release's period ends on this day or later.
    """
    dates, edges = _dated_by_newest_report(histories, step)
    edges[-1] = edge = max(edge, int(edges[-1]))
    places = min(PERIODS_READ[step], (edge - int(edges[0])) // step + 1)
    place_of = places - 1 - (edge - edges) // step
    chosen = _one_for_each_period(dates - edges, place_of)
    used, used_dates = place_of[chosen], dates[chosen]

    days = edge - step * np.arange(EARLIER_REPORTS + oldest_age + places)[::-1]
    periods = EARLIER_REPORTS + oldest_age + used[:, None] - np.arange(oldest_age + 1)
    settling = np.searchsorted(used, np.arange(len(days)) - EARLIER_REPORTS).clip(max=len(used) - 1)
    counts = np.full((len(histories), places, oldest_age + 1), np.nan)
    settled = np.empty((len(histories), len(days)))
    for region, history in enumerate(histories):
        counts[region, used] = values_on(history, days[periods], used_dates[:, None], step)
        settled[region] = values_on(history, days, used_dates[settling], step)
        # A region that was left out of some runs did not stand still in them.
        own = place_of[np.isin(dates, history.dates.astype(np.int64))]
        counts[region, used[:-1][~np.isin(used[:-1], own)]] = np.nan
        _blank_slips(counts[region], used, settled[region, periods])
    return Triangle(step, edge, counts, settled)


def values_on(history: Releases, days: IntArray, as_of: IntArray, step: int) -> FloatArray:
    """What had been published for these days by these dates. NaN if it was no report of `step`."""
    # Rows are sorted by day and then by release, and so is this key.
    width = 2**32
    day = history.day.astype(np.int64)
    keys = day * width + history.as_of.astype(np.int64)
    rows = np.searchsorted(keys, days * width + as_of, side="right") - 1
    found = (rows >= 0) & (day[rows] == days) & (history.span[rows] == step)
    return np.where(found, history.value[rows], np.nan)


def _dated_by_newest_report(histories: Sequence[Releases], step: int) -> tuple[IntArray, IntArray]:
    """Give the date of each release that changed anything, and the end of its period.

    `as_of` may only be the day on which a release was first seen, but its newest report is a fact.
    """
    rows = [(own, (own.span == step) & ~np.isnan(own.value)) for own in histories]
    as_of = np.concatenate([own.as_of[kept] for own, kept in rows]).astype(np.int64)
    day = np.concatenate([own.day[kept] for own, kept in rows]).astype(np.int64)
    value = np.concatenate([own.value[kept] for own, kept in rows])
    first = as_of.min()
    newest = np.full(as_of.max() - first + 1, np.iinfo(np.int64).min)
    np.maximum.at(newest, as_of - first, day)
    dates = first + np.flatnonzero(np.bincount(as_of - first))
    newest = np.maximum.accumulate(newest)[dates - first]
    # Reports go on ageing through releases that revise them and add no new one.
    waited = dates - dates[np.searchsorted(newest, newest)]
    edges = np.maximum.accumulate(newest + waited // step * step)
    # A line list starts with empty releases, until the outbreak is noticed and all is entered.
    begun = dates >= as_of[value != 0].min(initial=dates[-1])
    return dates[begun], edges[begun]


def _one_for_each_period(lags: IntArray, places: IntArray) -> IntArray:
    """Of several releases in a period, choose the one that came out as late as the newest did."""
    order = np.lexsort((np.abs(lags - lags[-1]), places))
    _, first = np.unique(places[order], return_index=True)
    return np.asarray(order[first][places[order[first]] >= 0])


def _blank_slips(counts: FloatArray, used: IntArray, later: FloatArray) -> None:
    """Learn nothing from a count that was far too high, unless that is the publisher's habit."""
    earlier, later = counts[used[:-1]], later[:-1].clip(min=0)
    too_high = earlier > SLIP_RATIO * later + 3 * np.sqrt(later + 1)
    rare = 2 * too_high.sum(axis=0) <= np.isfinite(earlier).sum(axis=0)
    counts[used[:-1]] = np.where(too_high & rare, np.nan, earlier)
