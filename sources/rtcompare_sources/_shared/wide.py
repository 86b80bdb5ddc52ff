"""Tables of running totals with a row per place and a column per day."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from rtcompare import Counts, FloatArray, InputError, Region, Series, Signal, SourceRequest

from . import days
from .files import note_regions

if TYPE_CHECKING:
    from rtcompare import Table


@dataclass(frozen=True)
class Totals:
    """One signal's running totals by region key, all from the same first day."""

    first: int
    by_key: dict[str, FloatArray]


def running_totals(table: Table) -> tuple[int, FloatArray]:
    """The first day, and rows by days. A day without a column is NaN."""
    readings = {}

    def read(day_first: bool | None) -> np.typing.NDArray[np.datetime64]:
        columns = table.date_columns(day_first=day_first)
        dates = np.array(list(columns.values()), dtype="datetime64[D]")
        readings[dates.tobytes()] = list(columns)
        return dates

    dates = days.closest_reading(read)
    columns = readings[dates.tobytes()]
    if not columns:
        raise InputError(f"{table.name} has no column per day. Check that it is the right file.")
    numbers = days.without_strays(dates.astype(np.int64), lambda _: f"{table.name}, header")
    totals = np.full((len(table), numbers[-1] - numbers[0] + 1), np.nan)
    totals[:, numbers - numbers[0]] = table.numbers(columns, whole=True)
    return int(numbers[0]), totals


def without_negatives(
    request: SourceRequest, totals: FloatArray, keys: Sequence[str | None]
) -> None:
    """A place cannot have a total of -1. A row with no key can: it corrects its parent's sum."""
    rows = [row for row in np.flatnonzero((totals < 0).any(axis=1)).tolist() if keys[row]]
    totals[rows] = np.where(totals[rows] < 0, np.nan, totals[rows])
    note_regions(request, "Negative totals are taken as not reported", (keys[r] for r in rows))


def summed(parts: FloatArray) -> FloatArray:
    """The rows' sum. It is unknown on a day when a part that had counted something is blank."""
    blank = np.isnan(parts)
    if not blank.any():
        return np.asarray(parts.sum(axis=0))
    latest = np.maximum.accumulate(np.where(blank, 0, np.arange(parts.shape[1])), axis=1)
    had_counted = np.take_along_axis(parts, latest, axis=1) > 0
    unknown = (blank & had_counted).any(axis=0) | blank.all(axis=0)
    return np.where(unknown, np.nan, np.nansum(parts, axis=0))


def rows_by_key(keys: Sequence[str | None]) -> dict[str, list[int]]:
    rows: dict[str, list[int]] = {}
    for row, key in enumerate(keys):
        if key:
            rows.setdefault(key, []).append(row)
    return rows


def wide_series(
    request: SourceRequest, signals: Mapping[Signal, Totals], region_of: Callable[[str], Region]
) -> Iterator[Series]:
    """The wanted regions' series. The signals' files may cover different days and places."""
    for key in sorted({key for totals in signals.values() for key in totals.by_key}):
        if not request.wants(Region.from_key(key, key)):
            continue
        rows = {s: (t.first, t.by_key[key]) for s, t in signals.items() if key in t.by_key}
        first = min(start for start, _ in rows.values())
        stop = max(start + len(row) for start, row in rows.values())
        counts = {}
        for signal, (start, row) in rows.items():
            running = np.full(stop - first, np.nan)
            running[start - first : start - first + len(row)] = row
            counts[signal] = Counts.cumulative(running)
        if series := days.series_of(region_of(key), first, counts):
            yield series
