"""Find where a table says when, and turn that into days."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

import numpy as np

from rtcompare import FloatArray

from . import names
from .options import listed, setting
from .sheet import Ints, Sheet
from .weeks import date_range, week_end, year_and_week

MAX_DAYS = 25_000
UNDATED = 0
_STRAY_DAYS = 300
_EPOCH = date(1970, 1, 1).toordinal()
_SMALLEST_SERIAL_DATE = 20_000
_COUNTED = re.compile(r"(?:day|week|wk|w|kw)\s*(-?\d+)|(-?\d+) days?", re.IGNORECASE)
_DAY_ORDER_FIX = f"Say which with {setting('day_first', True)} or --no-day-first."
_NAME_IT = f"Name the right one with {setting('date_column', 'NAME')}."


@dataclass(frozen=True)
class Timeline:
    """One entry for each row, or for each of `columns` where dates run across the table."""

    day: Ints
    """Ordinals of dates: the last day, for a period. `UNDATED` where the cell is blank."""
    span: Ints | None = None
    """The days that each entry covers, where its label says so."""
    label: str = ""
    kind: Literal["dates", "numbers"] = "dates"
    columns: tuple[str, ...] = ()


def find_timeline(sheet: Sheet) -> Timeline:
    if sheet.options.date_column:
        timeline = _from_column(sheet, sheet.named(sheet.options.date_column, "date_column"))
    else:
        timeline = _unaided(sheet)
    sheet.used.update(timeline.columns)
    _check_extent(sheet, timeline)
    return timeline


def _unaided(sheet: Sheet) -> Timeline:
    table = sheet.table
    # A table with dates across can be thousands of columns wide, and has its labels on the left.
    columns = table.columns[:200]
    dated = [c for c in columns if sheet.kind(c) == "date" or _holds_periods(sheet, c)]
    varying = [column for column in dated if len(table.groups(column)[0]) > 1]
    if varying:
        return _from_column(sheet, _best_of(sheet, varying))
    if across := _across(sheet):
        return across
    if parts := _from_parts(sheet):
        return parts
    labelled = [c for c in columns if not names.signals_in(c) and sheet.kind(c) != "empty"]
    for vocabulary in (names.DATE, names.DAY, names.WEEK):
        matching = [column for column in labelled if names.says(column, vocabulary)]
        for column in sorted(matching, key=lambda column: len(names.words(column))):
            if vocabulary is not names.DAY or _numbered(sheet, column) is not None:
                return _from_column(sheet, column)
    if dated:
        return _from_column(sheet, dated[0])
    if len(columns) == 1 and sheet.kind(columns[0]) == "number":
        # Row numbers, rather than positions, keep an empty line as a missing day.
        return _from_numbers(sheet, (table.rows - table.rows[0] + 1).astype(float), "")
    if names.is_unnamed(columns[0]) and _counts_up(sheet, columns[0]):
        return _from_column(sheet, columns[0])
    raise sheet.error(
        f"none of the columns {listed(table.columns)} holds dates, weeks or day numbers. "
        f"Write dates like 2020-03-31, or name the column with {setting('date_column', 'NAME')}."
    )


def _best_of(sheet: Sheet, columns: list[str]) -> str:
    """The one date column that is meant, where that is clear or makes no difference."""
    if len(columns) == 1:
        return columns[0]
    dates = [column for column in columns if sheet.kind(column) == "date"] or columns
    ends = [column for column in dates if names.says(column, names.ENDING)]
    for choice in (
        dates,
        [column for column in dates if names.is_only(column, names.DATE)],
        ends if any(names.says(column, names.STARTING) for column in dates) else [],
    ):
        if choice and all(sheet.table.text(c) == sheet.table.text(choice[0]) for c in choice):
            sheet.note(f"of {listed(columns)}, the dates are taken from {choice[0]!r}.")
            return choice[0]
    raise sheet.error(f"several columns hold dates: {listed(dates)}. {_NAME_IT}")


def _holds_periods(sheet: Sheet, column: str) -> bool:
    if sheet.kind(column) != "text":
        return False
    texts = [text for text in sheet.table[:50].groups(column)[0] if text]
    found = sum(bool(date_range(text) or year_and_week(text, bare=True)) for text in texts)
    return found > len(texts) / 2


def _counts_up(sheet: Sheet, column: str) -> bool:
    numbers = _numbered(sheet, column)
    if numbers is None:
        return False
    steps = np.diff(np.unique(numbers[~np.isnan(numbers)]))
    return bool(len(steps)) and bool(np.isin(steps, (1, 7)).mean() > 0.7)


def _numbered(sheet: Sheet, column: str) -> FloatArray | None:
    """The column's numbers, also from `Day 3`. None if it holds something else."""
    if sheet.kind(column) == "number":
        return sheet.table.numbers(column, decimal=sheet.options.decimal, whole=True)
    texts, codes = sheet.table.groups(column)
    matches = [_COUNTED.fullmatch(text) for text in texts]
    if not any(matches) or any(t and not m for t, m in zip(texts, matches, strict=True)):
        return None
    return np.array([float(m[1] or m[2]) if m else np.nan for m in matches])[codes]


def _drop_summary_rows(sheet: Sheet, column: str) -> None:
    """Rows with `Total` or `Unknown` in place of a date, wherever they stand."""
    texts, codes = sheet.table.groups(column)
    words = [
        code
        for code, text in enumerate(texts)
        if text == "?" or (not text[:1].isdigit() and names.says(text, names.NO_DATE))
    ]
    dropped = np.isin(codes, words)
    if dropped.any() and not dropped.all():
        sheet.note(
            f"rows with {listed(texts[code] for code in words)} in place of a date are left out: "
            f"{dropped.sum():,}, from row {sheet.table.rows[dropped][0]} on."
        )
        sheet.table = sheet.table[~dropped]


def _from_column(sheet: Sheet, column: str) -> Timeline:
    sheet.used.add(column)
    _drop_summary_rows(sheet, column)
    texts, codes = sheet.table.groups(column)
    weekly = names.says(column, names.WEEK) or sheet.options.weeks in ("iso", "mmwr")
    six_digits = all(re.fullmatch(r"(\d{6})?", text) for text in texts)
    if _holds_periods(sheet, column) or (six_digits and weekly):
        day, span = _periods(sheet, texts, column, lambda code: int(np.argmax(codes == code)))
        return Timeline(day[codes], span[codes], column)
    numbers = _numbered(sheet, column)
    if numbers is not None and not np.nanmin(numbers) >= _SMALLEST_SERIAL_DATE:
        year = _part(sheet, names.YEAR)
        if weekly and year:
            return _from_year_and_week(sheet, year, column)
        return _from_numbers(sheet, numbers, column, step=7 if weekly else 1)
    dates = sheet.table.dates(column, day_first=sheet.options.day_first, fix=_DAY_ORDER_FIX)
    return Timeline(
        np.where(np.isnat(dates), UNDATED, dates.astype(np.int64) + _EPOCH), None, column
    )


def _across(sheet: Sheet) -> Timeline | None:
    """Dates or weeks as the headers, with a row for each region or signal."""
    weeks = [c for c in sheet.table.columns if year_and_week(c, bare=False) or date_range(c)]
    if len(weeks) >= 2:
        day, span = _periods(sheet, weeks, "", lambda _: None)
        return Timeline(day, span, columns=tuple(weeks))
    if numbered := _numbered_across(sheet):
        return numbered
    dates = sheet.table.date_columns(day_first=sheet.options.day_first, fix=_DAY_ORDER_FIX)
    # Five-digit codes of places look like a spreadsheet's dates, but stand beside day numbers.
    first = sheet.table.columns[0]
    if len(dates) < 2 or (
        names.says(first, names.DAY | names.DATE) and sheet.kind(first) == "number"
    ):
        return None
    ordered = [column for column in sheet.table.columns if column in dates]
    between = sheet.table.columns[
        sheet.table.columns.index(ordered[0]) : sheet.table.columns.index(ordered[-1])
    ]
    if others := [column for column in between if column not in dates]:
        raise sheet.error(f"the header {others[0]!r} stands among dates but is none. Correct it.")
    return Timeline(np.array([day.toordinal() for day in dates.values()]), columns=tuple(dates))


def _numbered_across(sheet: Sheet) -> Timeline | None:
    """Headers such as `Day 1`, `Day 2`, or plain 1, 2, 3 beside a column of labels."""
    found = {}
    for column in sheet.table.columns:
        if match := _COUNTED.fullmatch(column) or re.fullmatch(r"(\d{1,4})", column):
            found[column] = float(match[match.lastindex or 0])
    first = sheet.table.columns[0]
    labelled = first in found or sheet.kind(first) == "text"
    if len(found) < 3 or not labelled or set(np.diff(list(found.values()))) != {1}:
        return None
    step = 7 if next(iter(found)).casefold().startswith(("w", "k")) else 1
    timeline = _from_numbers(sheet, np.array(list(found.values())), "the header", step)
    return replace(timeline, columns=tuple(found))


def _part(sheet: Sheet, vocabulary: frozenset[str]) -> str | None:
    fitting = [
        column
        for column in sheet.free()
        if names.says(column, vocabulary) and not names.signals_in(column)
    ]
    return next((column for column in fitting if sheet.kind(column) == "number"), None)


def _from_parts(sheet: Sheet) -> Timeline | None:
    """From a column for the year, with others for the week or for month and day."""
    year, month, day = (_part(sheet, part) for part in (names.YEAR, names.MONTH, names.DAY))
    week = _part(sheet, names.WEEK)
    if year and month and day:
        sheet.used.update((year, month, day))
        days = []
        for row, fields in enumerate(sheet.table.numbers([year, month, day], whole=True).tolist()):
            try:
                days.append(date(*map(int, fields)).toordinal())
            except (ValueError, OverflowError):
                raise sheet.error("year, month and day make no date. Correct them.", row) from None
        return Timeline(np.array(days), label=day)
    if year and week and year != week:
        return _from_column(sheet, week)
    if month and day:
        raise sheet.error("there are months and days, but no years. Add a column 'year'.")
    return None


def _from_year_and_week(sheet: Sheet, year: str, week: str) -> Timeline:
    sheet.used.add(year)
    numbers = _numbered(sheet, week)
    assert numbers is not None
    pairs = zip(sheet.table.numbers(year, whole=True).tolist(), numbers.tolist(), strict=True)
    labels, rows, codes = np.unique(
        ["" if np.isnan(y + w) else f"{y:g}-W{w:g}" for y, w in pairs],
        return_index=True,
        return_inverse=True,
    )
    day, span = _periods(sheet, labels.tolist(), f"{year} {week}", lambda code: int(rows[code]))
    return Timeline(day[codes], span[codes], week)


def _periods(
    sheet: Sheet, texts: Sequence[str], label: str, row: Callable[[int], int | None]
) -> tuple[Ints, Ints]:
    """The last day and the length of each week or range of dates."""
    chosen = sheet.options.weeks if sheet.options.weeks in ("iso", "mmwr") else None
    mmwr = chosen == "mmwr" if chosen else names.says(label, names.MMWR)
    system, other = ("MMWR", "iso") if mmwr else ("ISO", "mmwr")
    weeks = [year_and_week(text, bare=True) for text in texts]
    marked = (
        chosen or names.says(label, names.WEEK) or any(year_and_week(t, bare=False) for t in texts)
    )
    if any(weeks) and not marked and max(week[1] for week in weeks if week) <= 12:
        raise sheet.error(
            f"{label!r} seems to hold months, which are too long to estimate R from. "
            f"If it holds weeks, give {setting('weeks', 'iso or mmwr')}."
        )
    day, span = np.full(len(texts), UNDATED), np.full(len(texts), 7)
    for code, (text, week) in enumerate(zip(texts, weeks, strict=True)):
        if ends := date_range(text):
            day[code], span[code] = ends[1].toordinal(), (ends[1] - ends[0]).days + 1
        elif week and (last := week_end(*week, mmwr=mmwr)):
            day[code] = last.toordinal()
        elif week and week_end(*week, mmwr=not mmwr):
            raise sheet.error(
                f"{week[0]} has no {system} week {week[1]}. "
                f"For {other.upper()} weeks, give {setting('weeks', other)}.",
                row(code),
            )
        elif text:
            raise sheet.error(f"{text[:40]!r} is not a week. Write it like 2020-W14.", row(code))
    if any(weeks) and not chosen:
        days = "Sunday to Saturday" if mmwr else "Monday to Sunday"
        sheet.note(
            f"weeks are taken to be {system} weeks, {days}. "
            f"If they are not, give {setting('weeks', other)}."
        )
    return day, span


def _from_numbers(sheet: Sheet, numbers: FloatArray, column: str, step: int = 1) -> Timeline:
    if sheet.options.weeks and 1 in np.abs(np.diff(numbers)):
        step = 7
    unit = "week" if step == 7 else "day"
    known = ~np.isnan(numbers)
    day = sheet.options.day_one.toordinal() - 1 + step * numbers
    wrong = known & ((numbers % 1 != 0) | (day < 366) | (day > date.max.toordinal() - 366))
    if wrong.any():
        row = int(np.argmax(wrong))
        raise sheet.error(f"{numbers[row]:g} is not the number of a {unit}. {_NAME_IT}", row)
    turns = np.flatnonzero(np.abs(np.diff(numbers)) >= 51)
    present = np.unique(numbers[known])
    if step == 7 and len(turns) and present[-1] <= 53 and np.diff(present).max() > 2:
        raise sheet.error("the week numbers start again. Add a column 'year'.", int(turns[0]) + 1)
    what = f"{column!r} holds {unit} numbers" if column else f"each row is taken to be a {unit}"
    sheet.note(
        f"{what}, so day 1 is shown as {sheet.options.day_one}. "
        f"Give the real date with {setting('day_one', 'DATE')}."
    )
    span = np.full(len(numbers), 7) if step == 7 else None
    return Timeline(np.where(known, day, UNDATED).astype(np.int64), span, column, "numbers")


def _check_extent(sheet: Sheet, timeline: Timeline) -> None:
    """Refuses a stray date, which would add years of missing days, and too long a series."""
    days = np.unique(timeline.day[timeline.day != UNDATED])
    if not len(days):
        raise sheet.error(f"{timeline.label!r} holds no dates. {_NAME_IT}")

    def refuse(day: int, problem: str) -> Exception:
        index = int(np.argmax(timeline.day == day))
        if timeline.columns:
            return sheet.error(f"the header {timeline.columns[index]!r} {problem}")
        if timeline.kind == "numbers":
            return sheet.error(f"the number in {timeline.label!r} {problem}", index)
        return sheet.error(f"{date.fromordinal(day)} {problem}", index)

    few = 1 + len(days) // 50
    for side in (days, days[::-1]) if len(days) > 4 else ():
        for strays in range(1, few + 1):
            apart, rest = abs(side[strays] - side[strays - 1]), abs(side[-1] - side[strays])
            if apart > max(_STRAY_DAYS, rest):
                raise refuse(
                    int(side[strays - 1]),
                    f"lies {apart:,} days from the other dates. Correct it or remove it.",
                )
    if days[-1] - days[0] >= MAX_DAYS:
        farthest = max(days[0], days[-1], key=lambda day: abs(day - np.median(days)))
        raise refuse(
            int(farthest),
            f"makes the series {days[-1] - days[0] + 1:,} days long, and the limit is "
            f"{MAX_DAYS:,}. Correct it, or split the file.",
        )
