"""Sort a source's series into pools that are reported alike, and nowcast each pool."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..model import Completeness, FloatArray, IntArray, Releases, Series, Signal
from ..model.vocabulary import WEEK
from .delays import HALF_LIFE, Completed, Usual, complete
from .errors import Errors, fit_errors
from .triangle import Triangle, triangle_of

MAX_DELAY = 6 * WEEK
"""The days after which a report is taken as final."""
# Delays are learnt from no fewer releases, over no fewer days, with no fewer events.
FEWEST_RELEASES, FEWEST_DAYS, FEWEST_EVENTS = 3, WEEK, 20
# The earlier nowcasts that are made to learn the errors, and the periods between them. Every
# third day passes through all weekdays.
PAST_ORIGINS, ORIGINS_APART = 21, {1: 3, WEEK: 1}
# A pool of so many regions shows its errors in fewer nowcasts, which saves time and memory.
MANY_REGIONS, PAST_ORIGINS_OF_MANY = 200, 8
EPOCH_WEEKDAY = 3


class Member(NamedTuple):
    """One signal of one series, and that series' position among those given."""

    position: int
    series: Series
    signal: Signal


@dataclass(frozen=True, eq=False)
class Pool:
    """The nowcast of regions with the same pathogen, signal and calendar. They are its rows."""

    members: list[Member]
    triangle: Triangle
    origins: IntArray
    completed: Completed
    usual: Usual

    @property
    def days(self) -> IntArray:
        """For each age, the last day of the report that has it now, counted from 1970."""
        return self.triangle.edge - self.triangle.step * np.arange(self.triangle.oldest_age + 1)

    def errors(self, reports: int) -> Errors:
        """The errors of totals of so many reports."""
        ago = self.origins[-1] - self.origins[:-1]
        weights = 0.5 ** (ago / HALF_LIFE[self.triangle.step])
        return fit_errors(self.completed, weights, reports, self.usual.spread)


def nowcast_pools(
    all_series: Sequence[Series], usual: Sequence[Completeness], max_delay: int = MAX_DELAY
) -> Iterator[Pool]:
    """Nowcast every signal that has enough releases, or a usual completeness."""
    pools: dict[tuple[str, Signal, int, int, bool], list[Member]] = defaultdict(list)
    for position, series in enumerate(all_series):
        for signal in series.signals if usual else series.releases.keys() & series.signals.keys():
            member = Member(position, series, signal)
            if step := _step(member):
                has_history = _has_history(member, step)
                calendar = _last_day(member) % step
                pools[series.pathogen, signal, step, calendar, has_history].append(member)
    nowcasts = (
        _nowcast(members, step, has_history, usual, max_delay)
        for (_, _, step, _, has_history), members in sorted(pools.items())
    )
    return filter(None, nowcasts)


def _nowcast(
    members: list[Member],
    step: int,
    has_history: bool,
    usual: Sequence[Completeness],
    max_delay: int,
) -> Pool | None:
    """The pool of those members whose delays are known, or can be learnt."""
    histories = [m.series.releases[m.signal] if has_history else _as_one(m) for m in members]
    edge = max(_last_day(m) if has_history else _release_edge(m, step) for m in members)
    triangle = triangle_of(histories, step, max(1, -(-max_delay // step)), edge)
    origins = _origins(triangle)
    known = _usual(members, triangle, origins, usual)
    if not _can_learn(triangle):
        if not len(rows := np.flatnonzero(~np.isnan(known.spread))):
            return None
        members = [members[row] for row in rows]
        triangle = Triangle(step, triangle.edge, triangle.counts[rows], triangle.settled[rows])
        known = Usual(known.to_come[rows], known.spread[rows])
    return Pool(members, triangle, origins, complete(triangle, origins, known), known)


def _step(member: Member) -> int:
    """The usual length of the newest reports if it is a day or a week, and otherwise 0."""
    span = member.series.signals[member.signal].span
    newest = span[span > 0][-5:]
    return next((step for step in (1, WEEK) if 2 * (newest == step).sum() > len(newest)), 0)


def _has_history(member: Member, step: int) -> bool:
    history = member.series.releases.get(member.signal)
    return history is not None and bool(((history.span == step) & ~np.isnan(history.value)).any())


def _last_day(member: Member) -> int:
    last = np.flatnonzero(member.series.signals[member.signal].span)[-1]
    return int(np.datetime64(member.series.start, "D").astype(np.int64) + last)


def _release_day(member: Member) -> int:
    released = member.series.released
    return int(np.datetime64(released, "D").astype(np.int64)) if released else _last_day(member) + 1


def _release_edge(member: Member, step: int) -> int:
    """The last period that ended before the release. A file that was cut ends well before it."""
    last = _last_day(member)
    return last + max(0, (_release_day(member) - 1 - last) // step * step)


def _as_one(member: Member) -> Releases:
    """The counts as a history of one release."""
    counts = member.series.signals[member.signal]
    ends = np.flatnonzero(counts.span)
    days = member.series.dates[ends]
    # All on one date, whichever it is, since the regions of a pool may end on different days.
    as_of = np.full(len(days), np.datetime64("9999-12-31"))
    return Releases(days, as_of, counts.reported[ends], counts.span[ends], as_of[:1])


def _origins(triangle: Triangle) -> IntArray:
    """The newest release, after those that had enough before them and are spaced out."""
    releases, apart = triangle.releases, ORIGINS_APART[triangle.step]
    newest = triangle.counts.shape[1] - 1
    able = releases[FEWEST_RELEASES - 1 :]
    able = able[((able - releases[:1]) * triangle.step >= FEWEST_DAYS) & (able < newest)]
    _, first = np.unique((newest - 1 - able) // apart, return_index=True)
    most = PAST_ORIGINS_OF_MANY if len(triangle.counts) > MANY_REGIONS else PAST_ORIGINS
    return np.append(np.sort(able[first[:most]]), newest)


def _can_learn(triangle: Triangle) -> bool:
    releases = triangle.releases
    if len(releases) < FEWEST_RELEASES or np.ptp(releases) * triangle.step < FEWEST_DAYS:
        return False
    watched = triangle.settled[:, triangle.period(int(releases[0]), 0) :]
    return bool(np.nansum(watched.clip(min=0)) >= FEWEST_EVENTS)


def _usual(
    members: Sequence[Member], triangle: Triangle, origins: IntArray, usual: Sequence[Completeness]
) -> Usual:
    """Look up each region's usual completeness, for the weekday of each origin."""
    step, ages = triangle.step, triangle.oldest_age + 1
    to_come: FloatArray = np.full((len(members), len(origins), ages), np.nan)
    spread = np.full(len(members), np.nan)
    for row, member in enumerate(members if usual else ()):
        series = member.series
        fitting = [
            each
            for each in usual
            if each.span == step
            and each.level in (None, series.region.level)
            and each.pathogen in (None, series.pathogen)
            and each.signal in (None, member.signal)
        ]
        # A daily release that was first seen late still came out on the day after its last.
        released = triangle.edge + 1 if step == 1 else _release_day(member)
        for column, ago in enumerate(origins[-1] - origins):
            weekday = (released - ago * step + EPOCH_WEEKDAY) % WEEK
            if found := next((each for each in fitting if each.weekday in (None, weekday)), None):
                to_come[row, column] = 1 - np.append(found.shares, np.ones(ages))[:ages]
                spread[row] = found.spread if ago == 0 else np.nan
    return Usual(to_come, spread)
