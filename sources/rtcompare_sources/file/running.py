"""Tell running totals from new counts."""

import numpy as np

from rtcompare import FloatArray

from . import names
from .cells import Cells
from .measures import Measure
from .options import setting
from .sheet import Sheet

_FEWEST_RISES = 5
_EITHER = f"{setting('cumulative', True)} or --no-cumulative"


def is_cumulative(sheet: Sheet, measures: list[Measure], cells: list[Cells], alone: bool) -> bool:
    """The one answer for a signal's measures. `alone` says that no other signal is read."""
    if not measures[0].columns:
        return False
    name = measures[0].name if len(measures) == 1 else ""
    what = repr(name) if name else "the counts"
    new, running = names.says(name, names.NEW), names.says(name, names.RUNNING)
    # New York is no count of new events.
    new &= bool(names.signals_in(name)) or names.meaning(name).plain
    new, total = new and not running, names.says(name, names.TOTAL) and not new
    steps = np.concatenate([np.diff(c.value)[np.diff(c.region) == 0] for c in cells])
    rises, falls = steps[steps > 0], -steps[steps < 0]
    share = len(falls) / max(len(rises) + len(falls), 1)
    # Running totals have corrections and typos, so a few falls prove nothing.
    keeps_rising = share <= 0.05 or (share <= 0.2 and falls.sum() <= 0.02 * rises.sum())
    wanders = share >= 0.3 and len(falls) >= 3

    asked = sheet.options.cumulative
    if asked is not None and (alone or not (new if asked else running)):
        if asked and wanders:
            sheet.note(f"{what} fell {len(falls):,} times, which running totals should not.")
        return asked
    if new:
        return False
    if len(cells) > 1:
        _check_alike(sheet, measures, cells)
    if running and wanders:
        raise sheet.error(
            f"{what} is named as cumulative but falls {len(falls):,} times. Give {_EITHER}."
        )
    if running or ((total or names.says(sheet.title, names.RUNNING)) and keeps_rising):
        sheet.note(f"reading {what} as cumulative. If not, give {setting('cumulative', False)}.")
        return True
    if total and not wanders:
        raise sheet.error(f"{what} could be running totals or new counts. Give {_EITHER}.")
    # A mistyped total is a dip that the next value makes good.
    dips = np.flatnonzero(steps[:-1] < 0)
    has_typos = share <= 0.15 and len(dips) == len(falls) and all(steps[dips + 1] > -steps[dips])
    climbs_stairs = not len(falls) and len(rises) >= 3 and len(steps) >= 2 * _FEWEST_RISES
    if not climbs_stairs and (not (keeps_rising or has_typos) or len(rises) < _FEWEST_RISES):
        return False
    if len(cells) == 1 and not np.ptp(cells[0].region) and _grows_steadily(cells[0]):
        sheet.note(
            f"reading {what} as new counts that grow steadily. "
            f"If they are running totals, give {setting('cumulative', True)}."
        )
        return False
    raise sheet.error(
        f"the values{f' of {what}' if name else ''} {'hardly ever' if len(falls) else 'never'} "
        f"fall, so they look cumulative. Give {_EITHER}"
        + ("." if alone else f", or read just one column with {setting('column', 'NAME')}.")
    )


def _check_alike(sheet: Sheet, measures: list[Measure], cells: list[Cells]) -> None:
    """Columns of unknown names are taken for regions, but may be new counts and their total."""
    steps = [np.diff(own.value) for own in cells]
    rising = [(step > 0).sum() >= 2 * _FEWEST_RISES and (step >= 0).all() for step in steps]
    wandering = [(step < 0).sum() >= max(3, 0.3 * np.count_nonzero(step)) for step in steps]
    if any(rising) and any(wandering):
        total, new = measures[rising.index(True)], measures[wandering.index(True)]
        raise sheet.error(
            f"{total.name!r} looks cumulative, but {new.name!r} does not. Name the counts with "
            f"{setting('column', 'NAME')}, or give --no-cumulative if each column is a region."
        )


def _grows_steadily(cells: Cells) -> bool:
    """Exponential growth has the same rate, and so the same R, under either reading."""
    values: FloatArray = cells.value
    if values.min() <= 0 or values[-1] < 2 * values[0]:
        return False
    days = cells.day - cells.day[0]
    middle = len(values) // 2
    early = np.log(values[middle] / values[0]) / days[middle]
    late = np.log(values[-1] / values[middle]) / (days[-1] - days[middle])
    if abs(early - late) > 0.3 * late:
        return False
    line = np.exp(np.polyval(np.polyfit(days, np.log(values), 1, w=np.sqrt(values)), days))
    return bool((np.abs(values - line) <= 0.02 * line + 3 * np.sqrt(line)).all())
