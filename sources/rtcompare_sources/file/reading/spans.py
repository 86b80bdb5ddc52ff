"""Decide how many days each value covers."""

import re
from dataclasses import replace
from datetime import date

import numpy as np

from ..describing.shapes import Shape
from ..layout.cells import Cells
from ..layout.measures import Measure
from ..layout.timeline import Timeline, day_of_year
from ..options import setting
from ..questions import Answer, NoCounts
from ..sheet import Ints, Mask, Sheet
from ..words import names
from ..words import vocabulary as v
from ..words.weeks import MONDAY, SUNDAY

WEEK = 7
_WEEK_OF = re.compile(r"(week of|w c|semana del?|semaine du|woche (vom|ab))\b")
_WEEKLY = frozenset(["weekly"])
_LONGEST_PERIOD = 27
# Gaps between smaller counts are more likely days without an event.
_SMALLEST_TOTAL = 10


def check_spacing(sheet: Sheet, measure: Measure, cells: Cells) -> None:
    """Refuses monthly counts. `cells` are all regions', as any one may have few rows."""
    steps = np.diff(np.unique(cells.day))
    if measure.columns and len(steps) > 1 and (steps > _LONGEST_PERIOD).mean() >= 0.75:
        swapped = Answer({"day_first": not sheet.options.day_first}, "day and month were swapped")
        raise NoCounts(
            f"{sheet.table.name}: the counts are a month or more apart, which is too long to "
            "estimate R from.",
            [] if sheet.options.day_first is None else [swapped],
        )


def is_sparse(cells: Cells) -> bool:
    """Whether hardly any value, in any region, is for the day after another."""
    steps = np.diff(cells.day)[cells.region[1:] == cells.region[:-1]]
    enough = len(steps) > 1 or (steps > WEEK).any()
    return bool(enough and (steps == 1).mean() < 0.1)


def missing_days(sheet: Sheet, timeline: Timeline, measure: Measure) -> str | None:
    """What a day without a row means. Where rows are cases that come in, it is zero."""
    lists_cases = not measure.columns or timeline.rows_add
    return sheet.options.missing_days or ("zero" if lists_cases else None)


def new_counts(
    sheet: Sheet,
    timeline: Timeline,
    measure: Measure,
    cells: Cells,
    restarts: Mask | None,
    sparse: bool,
) -> Cells:
    """One region's cells as new events, each with its last day and its span.

    `restarts` is None for new counts. For running totals it marks where they begin again.
    """
    if _are_plainly_daily(sheet, timeline, measure, cells):
        if restarts is None:
            # Broadcast ones take no memory.
            return replace(cells, span=np.broadcast_to(np.int64(1), len(cells.day)))
        steps = np.ones_like(cells.day)
    else:
        cells = _as_weeks(sheet, timeline, measure, cells, cumulative=restarts is not None)
        steps = np.diff(cells.day, prepend=cells.day[0] - max(cells.span[0], 1))
    if restarts is not None:
        return _differences(sheet, measure, cells, steps, restarts)
    span = np.maximum(cells.span, 1)
    if (overlap := span > steps).any():
        raise sheet.error(
            "this period overlaps the one before it. Correct the dates.", int(cells.row[overlap][0])
        )
    cells = replace(cells, span=span)
    if not (steps > span).any():
        return cells
    missing = missing_days(sheet, timeline, measure)
    if missing == "in-next":
        if sparse and span.max() == 1:
            steps[0] = steps[1]  # Where every count is a total, so is the first.
        return replace(cells, span=steps)
    if missing == "zero":
        return _with_zeros(cells, steps)
    apart = _first_of_spaced_counts(cells, steps)
    if missing is None and ((sparse and span.max() == 1) or apart is not None):
        raise sheet.ask(
            "the dates are several days apart, so each count could be a day's or a total.",
            _meanings_of_gaps(sheet, cells),
            f"Say what the days between hold with {setting('missing_days', 'MEANING')}.",
            row=None if sparse or apart is None else int(cells.row[apart]),
        )
    if missing is None:
        sheet.note(
            "days without a count are not reported. If that is wrong, give "
            f"{setting('missing_days', 'zero')} or --missing-days in-next."
        )
    return cells


def _are_plainly_daily(sheet: Sheet, timeline: Timeline, measure: Measure, cells: Cells) -> bool:
    """Whether there is a value for every day, and nothing says that they are weeks."""
    every_day = 0 < len(cells.day) - 1 == cells.day[-1] - cells.day[0]
    says_weeks = timeline.span is not None or sheet.options.weeks
    return bool(every_day) and not says_weeks and not names.says(measure.name, _WEEKLY)


def _differences(
    sheet: Sheet, measure: Measure, cells: Cells, steps: Ints, restarts: Mask
) -> Cells:
    """Turn running totals into new counts."""
    value = np.where(restarts, cells.value, np.diff(cells.value, prepend=0.0))
    margin = np.maximum(cells.margin, np.append(0.0, cells.margin[:-1]))
    if not restarts.any() and not measure.meaning.year_to_date:
        return replace(cells, value=value, span=steps, margin=margin)
    # What happened between a year's last report and its end is in no total.
    unit, days_into_year = np.maximum(cells.span, 1), day_of_year(cells.day)
    span = np.where(restarts, np.minimum(steps, np.maximum(days_into_year, unit)), steps)
    span = np.where(restarts & (steps == unit), steps, span)
    cells = replace(cells, value=value, span=span, margin=margin)
    if days_into_year[0] <= unit[0] + 3 or not value[0]:
        return cells
    sheet.note(
        "the totals start again each year or season. The first is left out, as it covers "
        "the time before the table begins."
    )
    return cells[1:]


def _meanings_of_gaps(sheet: Sheet, cells: Cells) -> list[Answer]:
    """Situation reports come at odd intervals and give totals, which may have been revised."""
    totals = sheet.options.cumulative is None and Shape(cells).mostly_rises
    answers = [Answer({"cumulative": True}, "each value is the total so far")] if totals else []
    return answers + [
        Answer({"missing_days": meaning}, condition, unlikely=totals)
        for meaning, condition in (
            ("in-next", "each count covers the days since the last"),
            ("zero", "nothing happened on the days between"),
            ("unknown", "the days between are not reported"),
        )
    ]


def _first_of_spaced_counts(cells: Cells, steps: Ints) -> int | None:
    """Where three sizeable counts in a row each follow a gap, as when reports become rarer."""
    spaced = (steps > 1) & (cells.span == 1) & (cells.value >= _SMALLEST_TOTAL)
    found = np.flatnonzero(spaced[:-2] & spaced[1:-1] & spaced[2:])
    return int(found[0]) if len(found) else None


def _as_weeks(
    sheet: Sheet, timeline: Timeline, measure: Measure, cells: Cells, cumulative: bool
) -> Cells:
    """Gives a span of a week to the dated values that come once a week."""
    options = sheet.options
    if timeline.span is not None:
        return cells
    steps = np.diff(cells.day)
    label = f"{timeline.label} {measure.name}"
    told = options.weeks in ("starting", "ending")
    named = names.says(label, v.WEEK | {"weekly"})
    spaced = bool((steps >= WEEK - 3).all())
    # Where only days with events have a row, a few can be a week apart by chance.
    eventful = options.missing_days == "zero" or not measure.columns
    in_step = int((steps % WEEK == 0).sum())
    regular = WEEK in steps and in_step >= (max(4, len(steps)) if eventful else 0.6 * len(steps))
    if spaced and (told or regular or named or timeline.is_weekly):
        starting = _dates_start_weeks(sheet, timeline, label, cells, cumulative)
        # A report that is a day early or late, as around holidays, covers the days between.
        lengths = np.where(steps <= WEEK + 3, steps, WEEK)
        if starting:
            span = np.append(lengths, WEEK)
            return replace(cells, day=cells.day + span - 1, span=span)
        return replace(cells, span=np.concatenate([[WEEK], lengths]))
    if told:
        raise sheet.error(
            "this date is less than a week after the one before. "
            f"Correct it, or drop {setting('weeks', str(options.weeks))}.",
            int(cells.row[1 + np.argmax(steps < WEEK - 3)]),
        )
    if cumulative or eventful:
        return cells
    if names.says(measure.name, _WEEKLY) and (steps == 1).mean() > 0.5:
        problem = f"{measure.name!r} is named as weekly, but has a value for each day"
        if not options.column:
            raise sheet.error(
                f"{problem}. If the rows are weeks, give {setting('weeks', 'ending')}; if the "
                f"values are daily counts, confirm them with {setting('column', 'NAME')}."
            )
        sheet.note(f"{problem}. It is read as daily counts.")
    weekly = _weekly_stretches(steps)
    if weekly.any():
        first = date.fromordinal(cells.day[weekly][0])
        sheet.note(f"counts that come a week apart, from {first} on, are read as weekly totals.")
    return replace(cells, span=np.where(weekly, WEEK, 0))


def _weekly_stretches(steps: Ints) -> Mask:
    """The values in runs of three or more that each come a week after the last."""
    weekly = np.concatenate([[False], steps == WEEK])
    padded = np.concatenate([[False] * 2, weekly, [False] * 2])
    starts = padded[:-2] & padded[1:-1] & padded[2:]
    found = starts[:-2] | starts[1:-1] | starts[2:]
    found[0] = found[1] if len(found) > 1 else False
    return np.asarray(found)


def _dates_start_weeks(
    sheet: Sheet, timeline: Timeline, label: str, cells: Cells, cumulative: bool
) -> bool:
    if sheet.options.weeks in ("starting", "ending"):
        return sheet.options.weeks == "starting"
    starting = timeline.starts_weeks
    if starting is None and names.says(label, v.STARTING | v.ENDING):
        starting = names.says(label, v.STARTING)
    if starting is None and _WEEK_OF.match(" ".join(names.words(timeline.label))):
        starting = True
    tell = sheet.note if starting is None else sheet.detail
    if starting is None:
        if cumulative:
            return False
        # Weeks that are known by a Monday nearly always begin with it, as MMWR weeks do on Sunday.
        weekday = date.fromordinal(int(cells.day[len(cells.day) // 2])).weekday()
        usual = SUNDAY if names.says(timeline.label, v.MMWR) else MONDAY
        starting = weekday in (MONDAY, usual) and timeline.kind == "dates"
    used, other = ("start", "ending") if starting else ("end", "starting")
    tell(
        f"counts a week apart are read as weekly totals that {used} on their date. "
        f"If they do not, give {setting('weeks', other)}."
    )
    return starting


def _with_zeros(cells: Cells, steps: Ints) -> Cells:
    """Adds zeros for the days or weeks between the cells."""
    unit = int(np.median(cells.span))
    added: list[tuple[int, int]] = []
    for index in np.flatnonzero(steps > cells.span).tolist():
        after, last = int(cells.day[index - 1]), int(cells.day[index] - cells.span[index])
        added += [(day, min(unit, day - after)) for day in range(last, after, -unit)]
    days, spans = np.array(added).T
    nothing = np.zeros(len(days), dtype=np.int64)
    filled = Cells(
        np.append(cells.region, nothing + cells.region[0]),
        np.append(cells.day, days),
        np.append(cells.span, spans),
        np.append(cells.row, nothing + cells.row[0]),
        np.append(cells.value, nothing),
        np.append(cells.margin, nothing),
    )
    return filled[np.argsort(filled.day)]
