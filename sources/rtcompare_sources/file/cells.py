"""A measure's values, each with its region and day, and the checks that they are counts."""

from dataclasses import dataclass, fields, replace
from datetime import date
from typing import Self

import numpy as np

from rtcompare import FloatArray

from . import names
from .measures import Measure
from .options import listed, setting
from .places import Places
from .sheet import Ints, Mask, Sheet
from .timeline import UNDATED, Timeline

LARGEST_COUNT = 1e12
_SMALLEST_PEAK_OF_FRACTIONS = 10
_MISSING_CODES = (-99, -999, -9999)
_TOTALS = frozenset(["total", "all", "both", "overall", "gesamt", "allages"])


@dataclass(frozen=True)
class Cells:
    """In order of region and then day, once `read_cells` has returned them."""

    region: Ints
    day: Ints
    span: Ints
    """0 where the label does not say."""
    row: Ints
    value: FloatArray

    def __getitem__(self, which: Ints | Mask | slice) -> Self:
        return type(self)(*(getattr(self, field.name)[which] for field in fields(self)))


def read_cells(
    sheet: Sheet, timeline: Timeline, places: Places, measure: Measure, people: FloatArray
) -> Cells:
    """One cell for each region and day that has a value."""
    rows = np.arange(len(sheet.table))
    span = np.zeros_like(timeline.day) if timeline.span is None else timeline.span
    if measure.columns:
        values = sheet.numbers(measure.columns, whole=not names.meaning(measure.name).rate)
    else:
        values = np.ones((len(rows), 1))
    if timeline.columns:
        day, span = np.tile(timeline.day, len(rows)), np.tile(span, len(rows))
        rows = rows.repeat(len(timeline.columns))
    else:
        day = timeline.day
    cells = Cells(places.codes[rows], day, span, rows, values.ravel())
    if measure.rows is not None and measure.columns:
        cells = cells[measure.rows[rows]]
    elif measure.rows is not None:
        cells = replace(cells, value=measure.rows.astype(float))
    cells = _dated(sheet, _without_codes(sheet, cells), measure)
    cells = _as_counts(sheet, cells, measure, people)
    cells = _one_a_day(sheet, cells[np.lexsort((cells.day, cells.region))], measure, timeline)
    return cells[~np.isnan(cells.value)]


def _without_codes(sheet: Sheet, cells: Cells) -> Cells:
    """Statistics packages write -99 for a missing value, which would pass for a correction."""
    negative = np.unique(cells.value[cells.value < 0])
    if len(negative) != 1 or negative[0] not in _MISSING_CODES:
        return cells
    sheet.note(f"{negative[0]:g} is read as a code for not reported.")
    return replace(cells, value=np.where(cells.value < 0, np.nan, cells.value))


def _dated(sheet: Sheet, cells: Cells, measure: Measure) -> Cells:
    lost = (cells.day == UNDATED) & (np.nan_to_num(cells.value) != 0)
    if lost.any() and measure.columns:
        row = int(cells.row[lost][0])
        raise sheet.error("there is a count but no date. Add the date or remove the row.", row)
    if lost.any() and measure.role != "imported":
        first = sheet.table.rows[cells.row[lost][0]]
        sheet.note(f"rows without a date are left out: {lost.sum():,}, from row {first} on.")
    return cells[cells.day != UNDATED]


def _as_counts(sheet: Sheet, cells: Cells, measure: Measure, people: FloatArray) -> Cells:
    options, meaning = sheet.options, names.meaning(measure.name)
    what = repr(measure.name) if measure.name else "the table"
    if (huge := np.abs(cells.value) > LARGEST_COUNT).any():
        row = int(cells.row[huge][0])
        raise sheet.error(f"{cells.value[huge][0]:g} is too large for a count. Correct it.", row)
    if meaning.rolling:
        sheet.note(f"{what} seems to be smoothed, so R will be late and its intervals too narrow.")
    values = cells.value[~np.isnan(cells.value) & (cells.value != 0)]
    fractional = bool(len(values)) and (values % 1 != 0).mean() > 0.5
    if options.rate_per and measure.columns:
        if (unknown := np.isnan(people[cells.row]) & ~np.isnan(cells.value)).any():
            raise sheet.error(
                "rates need a population to become counts. "
                f"Give {setting('population', 'N')}, or add a column 'population'.",
                int(cells.row[unknown][0]),
            )
        return replace(cells, value=cells.value * people[cells.row] / options.rate_per)
    doubtful = fractional and (
        values.max() < _SMALLEST_PEAK_OF_FRACTIONS or names.says(measure.name, names.INCIDENCE)
    )
    convert = f"{setting('rate_per', '100000')} and {setting('population', 'N')}"
    if meaning.rate and (fractional or not options.column):
        raise sheet.error(
            f"{what} holds rates, and R needs counts. Name a column of counts with "
            f"{setting('column', 'NAME')}, or turn the rates into counts with {convert}."
        )
    if doubtful and not options.column and measure.role != "imported":
        raise sheet.error(
            f"{what} holds fractions, which look like rates rather than counts. Turn them into "
            f"counts with {convert}, or confirm them with {setting('column', 'NAME')}."
        )
    if fractional or meaning.rate:
        sheet.note(f"{what} is read as counts. If it holds rates, give {convert}.")
    return cells


def _one_a_day(sheet: Sheet, cells: Cells, measure: Measure, timeline: Timeline) -> Cells:
    repeated = (np.diff(cells.day) == 0) & (np.diff(cells.region) == 0)
    if not repeated.any():
        return cells
    if measure.columns and sheet.options.rows != "sum":
        raise _repeated(sheet, cells, int(np.argmax(repeated)), timeline)
    for column in sheet.free("text") if measure.columns else ():
        texts = sheet.table.groups(column)[0]
        totals = [text for text in texts if names.is_only(text, _TOTALS)]
        if totals and len(texts) > len(totals):
            raise sheet.error(
                f"adding up the rows would count those with {totals[0]!r} in {column!r} twice. "
                f"Read only them with {setting('where', repr(f'{column}={totals[0]}'))}."
            )
    firsts = np.flatnonzero(np.concatenate([[True], ~repeated]))
    # A blank part leaves the sum unknown.
    return replace(cells[firsts], value=np.add.reduceat(cells.value, firsts))


def _repeated(sheet: Sheet, cells: Cells, index: int, timeline: Timeline) -> Exception:
    first, second = int(cells.row[index]), int(cells.row[index + 1])
    pair = sheet.table[[first, second]]
    differing = [c for c in sheet.free("text", "date") if len(pair.groups(c)[0]) > 1]
    when = f"the date {date.fromordinal(cells.day[index])}"
    if timeline.kind == "numbers" or timeline.span is not None:
        when = "the same day" if timeline.span is None else "the same week"
    fixes = f"add them up with {setting('rows', 'sum')}"
    if differing:
        condition = repr(f"{differing[0]}={pair.text(differing[0])[0][:40]}")
        fixes = (
            f"They differ in {listed(differing)}: pick rows with {setting('where', condition)}, "
            f"split them with {setting('region_column', 'NAME')}, {fixes}"
        )
    else:
        fixes = f"Remove one, {fixes}"
    return sheet.error(
        f"{when} is repeated, in rows {pair.rows[0]} and {pair.rows[1]}. "
        f"{fixes}, or count each row as one case with --rows count."
    )
