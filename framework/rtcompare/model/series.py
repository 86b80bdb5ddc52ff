"""One region's counts on a complete daily calendar."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from statistics import median
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .assumptions import Epidemiology
from .errors import Decline, InputError, unknown
from .region import Region
from .releases import Releases
from .vocabulary import SIGNALS, BoolArray, Estimand, FloatArray, IntArray, Signal


class SeriesKey(NamedTuple):
    """What a series is known by, in the store, in every table, in alerts and on the site."""

    source: str
    pathogen: str
    """Empty where nobody has named one."""
    region: str


@dataclass(frozen=True)
class Repair:
    """One logged change: why the counts from `first` to `last` differ from the published ones."""

    kind: str
    first: date
    last: date
    note: str


@dataclass(frozen=True, eq=False)
class Nowcast:
    """What one signal's newest reports will come to, with a value on each report's last day.

    The logarithm of a final count is that of `expected`, plus `shared_sd` times a standard normal
    error that all reports share, plus `own_sd` times one of its own. Counting noise is not in them.
    """

    expected: FloatArray
    """NaN where the report stands as published."""
    shared_sd: FloatArray
    own_sd: FloatArray

    def __getitem__(self, days: slice) -> Nowcast:
        return Nowcast(self.expected[days], self.shared_sd[days], self.own_sd[days])


@dataclass(frozen=True, eq=False)
class Counts:
    """One signal, day by day. Build it with `daily` or `cumulative`."""

    reported: FloatArray
    """As published. NaN is not reported, which is not zero."""
    span: IntArray
    """How many days the report on this day covers, ending on it; 0 where there is no report."""
    count: FloatArray
    """After repair: never negative, totals spread out, NaN where no report covers the day."""
    imputed: BoolArray
    """Days whose count is repair's guess rather than a report."""
    repairs: tuple[Repair, ...] = ()
    nowcast: Nowcast | None = None
    """Where there is one, `count` is made from its expected values in place of the reported."""
    incomplete: BoolArray | None = None
    """The days that may still be filling in, and that no nowcast has corrected."""
    tilt: FloatArray | None = None
    """By day, the drifting factor in `count` that holds a backlog or a recount of unknown dates."""
    suppressed: BoolArray | None = None
    """The days whose report only stands for a range, such as "<5". A source marks it `imputed`."""

    @classmethod
    def daily(cls, values: ArrayLike, span: ArrayLike = 1) -> Counts:
        """New events per day. `span=7` makes each value the total of the week that it ends."""
        reported = np.array(values, dtype=float)
        if reported.ndim != 1 or np.isinf(reported).any():
            raise InputError("Counts must be one finite number, or NaN, per day.")
        spans = np.where(np.isnan(reported), 0, span).astype(np.int64)
        spans = np.minimum(spans, np.arange(1, len(reported) + 1))
        return cls(reported, spans, reported, np.zeros(len(reported), dtype=bool))

    @classmethod
    def cumulative(cls, totals: ArrayLike) -> Counts:
        """Running totals. The first counts as new that day; one after a gap covers the gap."""
        running = np.array(totals, dtype=float)
        known = np.flatnonzero(~np.isnan(running))
        values = np.full(len(running), np.nan)
        values[known] = np.diff(running[known], prepend=0.0)
        span = np.ones(len(running), dtype=np.int64)
        span[known[1:]] = np.diff(known)
        return cls.daily(values, span)

    @classmethod
    def from_releases(cls, releases: Releases, start: date, days: int) -> Counts:
        """The counts as they stand after the last release, on `days` days from `start` on."""
        rows = releases.newest()
        position = (rows.day - np.datetime64(start, "D")).astype(np.int64)
        inside = (position >= 0) & (position < days)
        values, span = np.full(days, np.nan), np.zeros(days, dtype=np.int64)
        values[position[inside]], span[position[inside]] = rows.value[inside], rows.span[inside]
        return cls.daily(values, span)

    def as_expected(self) -> FloatArray:
        """The reports as published, but for those that a nowcast expects to change."""
        if self.nowcast is None:
            return self.reported
        return np.where(np.isnan(self.nowcast.expected), self.reported, self.nowcast.expected)

    def totals(self) -> tuple[IntArray, IntArray, FloatArray]:
        """Each report's last day (as an index), its length in days, and its repaired total."""
        ends = np.flatnonzero(self.span)
        running = np.concatenate([[0.0], np.nancumsum(self.count)])
        return ends, self.span[ends], running[ends + 1] - running[ends + 1 - self.span[ends]]

    def __len__(self) -> int:
        return len(self.reported)

    def __getitem__(self, days: slice) -> Counts:
        daily: dict[str, Any] = {
            name: values[days]
            for name, values in vars(self).items()
            if isinstance(values, np.ndarray | Nowcast)
        }
        daily["span"] = np.minimum(daily["span"], np.arange(1, len(daily["span"]) + 1))
        return replace(self, **daily)


@dataclass(frozen=True, eq=False)
class Series:
    """One region's signals. Every array has one entry a day. `series[a:b]` is a part.

    Examples:
        >>> from datetime import date
        >>> signals = {"cases": rtcompare.Counts.daily([3, 5, 8])}
        >>> region = rtcompare.Region("north", "The north")
        >>> series = rtcompare.Series(region, date(2025, 1, 1), signals)
        >>> print(series.end, series[1:].counts("cases"))
        2025-01-03 [5. 8.]
    """

    region: Region
    start: date
    signals: Mapping[Signal, Counts]
    imported: FloatArray | None = None
    """How many of the cases were infected elsewhere, where that is known."""
    epidemiology: Epidemiology | None = None
    """The source's own generation interval and delays, where it knows them."""
    truth: Mapping[Estimand, FloatArray] = field(default_factory=dict)
    """The true R of a simulation, by day of infection. Estimators never see it."""
    incomplete_from: date | None = None
    """The first day that the publisher is still adding to. Repair blanks it and all later ones."""
    pathogen: str = ""
    """Which disease is counted, such as "influenza". Empty leaves that to the source or user."""
    releases: Mapping[Signal, Releases] = field(default_factory=dict)
    """The history of a signal's counts, where it is known. Estimators never see it."""
    released: date | None = None
    """The day on which these counts were published, where that is known."""
    fills_in: bool = False
    """Whether later reports are bound to add to the last days, as with dates of onset."""
    final_zeros: Literal["zero", "unknown"] | None = None
    """What the zeros after the last event mean. None leaves that to repair's judgement."""

    def __post_init__(self) -> None:
        for signal in self.signals:
            if signal not in SIGNALS:
                raise unknown("signal", signal, SIGNALS)
        lengths = {len(counts) for counts in self.signals.values()}
        lengths |= {len(values) for values in self.truth.values()}
        lengths |= set() if self.imported is None else {len(self.imported)}
        if not self.signals or len(lengths) != 1:
            raise InputError(
                f"The series of {self.region.key!r} needs at least one signal, "
                "and the same number of days in all its arrays."
            )

    def __len__(self) -> int:
        return len(next(iter(self.signals.values())))

    @property
    def end(self) -> date:
        """The last day."""
        return self.date(len(self) - 1)

    @property
    def dates(self) -> NDArray[np.datetime64]:
        """Each day's date."""
        return calendar(self.start, len(self))

    def has(self, signal: Signal) -> bool:
        """Whether the signal was reported on any day."""
        return signal in self.signals and not np.isnan(self.signals[signal].count).all()

    def counts(self, signal: Signal) -> FloatArray:
        """Repaired daily counts, with days that no report covers interpolated. Never NaN."""
        count, known = self._known_days(signal)
        if len(known) == len(count):
            return count.astype(float)
        return np.asarray(np.interp(np.arange(len(count)), known, count[known]))

    def trimmed(self, signal: Signal) -> Series:
        """The days from the first to the last on which the signal is known."""
        _, known = self._known_days(signal)
        return self[int(known[0]) : int(known[-1]) + 1]

    def _known_days(self, signal: Signal) -> tuple[FloatArray, IntArray]:
        count = self.signals[signal].count if signal in self.signals else np.empty(0)
        if not len(known := (~np.isnan(count)).nonzero()[0]):
            raise Decline(f"no {signal} are reported")
        return count, known

    def until(self, last: date) -> Series:
        """The days up to `last`. Cut before repair, which looks ahead."""
        return self[: max(0, (last - self.start).days + 1)]

    def known_on(self, day: date) -> Series:
        """The series as it was published by a day. A signal with no release that early is cut."""
        earlier = {signal: own.until(day) for signal, own in self.releases.items()}
        earlier = {signal: own for signal, own in earlier.items() if len(own.dates)}
        cut = self.until(day)
        if not earlier:
            # The days that are left have had until the newest release to fill in.
            released = self.released or (self.date(len(self)) if len(cut) < len(self) else None)
            fills_in = self.fills_in and len(cut) == len(self)
            return replace(cut, releases={}, released=released, fills_in=fills_in)
        # A signal whose history starts later had not been published yet.
        signals = {
            signal: Counts.from_releases(earlier[signal], cut.start, len(cut))
            if signal in earlier
            else counts
            for signal, counts in cut.signals.items()
            if signal in earlier or signal not in self.releases
        }
        released = max(own.dates[-1] for own in earlier.values()).item()
        known = replace(cut, signals=signals, releases=earlier, released=released)
        return known.until(last_report(known) or known.date(-1))

    def __getitem__(self, days: slice) -> Series:
        return replace(
            self,
            start=self.date(days.indices(len(self))[0]),
            signals={signal: counts[days] for signal, counts in self.signals.items()},
            imported=None if self.imported is None else self.imported[days],
            truth={estimand: values[days] for estimand, values in self.truth.items()},
        )

    def date(self, index: int) -> date:
        """The date of a position in the arrays, which may lie outside them."""
        return self.start + timedelta(days=int(index))


def last_report(series: Series, signal: Signal | None = None) -> date | None:
    """The last day on which one signal, or any, is reported."""
    signals = [series.signals[signal]] if signal else series.signals.values()
    ends = [reported[-1] for counts in signals if len(reported := counts.span.nonzero()[0])]
    return series.date(max(ends)) if ends else None


def days_between_reports(series: Series) -> int:
    """The usual length of the newest reports: 1 for daily counts, and 7 for weekly ones."""
    spans = [counts.span[counts.span > 0][-5:] for counts in series.signals.values()]
    return min((int(median(own.tolist())) for own in spans if len(own)), default=1)


def calendar(start: date, days: int) -> NDArray[np.datetime64]:
    """`days` consecutive dates."""
    return np.datetime64(start, "D") + np.arange(days)
