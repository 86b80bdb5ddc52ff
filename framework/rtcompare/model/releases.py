"""What a publisher said of each day, and when it said so."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError
from .vocabulary import BoolArray, FloatArray, IntArray

Dates: TypeAlias = NDArray[np.datetime64]


@dataclass(frozen=True, eq=False)
class Releases:
    """The history of one signal: a row for each value that was new or had changed.

    Build it with `of`. A day's value at date D is that of its last row with `as_of` up to D. Rows
    are sorted by day, and within a day by `as_of`.
    """

    day: Dates
    """The last day that the value covers."""
    as_of: Dates
    value: FloatArray
    """The day's whole count, not the change in it. NaN withdraws the day's report."""
    span: IntArray
    dates: Dates
    """Every day on which there was a release, whether or not it changed anything."""

    @classmethod
    def of(
        cls,
        day: ArrayLike,
        as_of: ArrayLike,
        value: ArrayLike,
        span: ArrayLike = 1,
        dates: ArrayLike = (),
    ) -> Releases:
        """Build a history from whole releases or from changed rows, in any order.

        Of several rows for the same day and release, the last counts.

        Args:
            span: How many days each value covers: 7 for weekly totals, and 0 for a day that is
                part of a later report.
            dates: Further days of releases, on which none of these rows was published.
        """
        days, published, values, spans = np.broadcast_arrays(
            np.asarray(day, dtype="datetime64[D]"),
            np.asarray(as_of, dtype="datetime64[D]"),
            np.asarray(value, dtype=float),
            np.asarray(span, dtype=np.int64),
        )
        if days.ndim != 1 or np.isnat(days).any() or np.isnat(published).any():
            raise InputError("Each row of a history needs a day and the date of its release.")
        if np.isinf(values).any() or (spans < 0).any():
            raise InputError("Each row of a history needs a finite count and a span of 0 or more.")
        if (early := published < days - np.maximum(spans, 1) + 1).any():
            row = early.argmax()
            raise InputError(
                f"The count for {days[row]} has an `as_of` of {published[row]}, before it could "
                "have been known. Correct one of the two dates."
            )
        new_dates = published[_is_last(published)]
        every = np.union1d(new_dates, np.asarray(dates, dtype="datetime64[D]"))
        order = np.lexsort((published.view(np.int64), days.view(np.int64)))
        rows = cls(days, published, values, spans, every)._rows(order)
        rows = rows._rows(_is_last(rows.day) | _is_last(rows.as_of))
        before, same_span = np.full(len(rows.day), np.nan), np.ones(len(rows.day), dtype=bool)
        before[1:] = np.where(rows.day[1:] == rows.day[:-1], rows.value[:-1], np.nan)
        same_span[1:] = rows.span[1:] == rows.span[:-1]
        same = (rows.value == before) & same_span
        return rows._rows(~(same | (np.isnan(rows.value) & np.isnan(before))))

    def until(self, last: date) -> Releases:
        """The releases up to and including a day."""
        limit = np.datetime64(last, "D")
        known = self._rows(self.as_of <= limit)
        return Releases(
            known.day, known.as_of, known.value, known.span, self.dates[self.dates <= limit]
        )

    def newest(self) -> Releases:
        """Each day's last row, less the days that were withdrawn."""
        return self._rows(_is_last(self.day) & ~np.isnan(self.value))

    def _rows(self, chosen: BoolArray | NDArray[np.intp]) -> Releases:
        arrays = self.day[chosen], self.as_of[chosen], self.value[chosen], self.span[chosen]
        return Releases(*arrays, self.dates)


def _is_last(values: Dates) -> BoolArray:
    """Whether each value ends a run of equal ones."""
    is_last = np.ones(len(values), dtype=bool)
    is_last[:-1] = values[1:] != values[:-1]
    return is_last
