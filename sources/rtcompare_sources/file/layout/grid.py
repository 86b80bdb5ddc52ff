"""A table whose dates and regions are known, from which any measure's cells can be taken."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from rtcompare import FloatArray

from ..sheet import Ints, Mask, Sheet
from .cells import Cells
from .measures import Measure
from .places import Places
from .timeline import Timeline

_MISSING_CODES = (-99, -999, -9999)


@dataclass
class Grid:
    sheet: Sheet
    timeline: Timeline
    places: Places
    current: Mask
    """The rows to read. Others are copies, or repeat these in parts."""
    newest: Mask | None = None
    """In a table of releases, the rows that no later one has revised."""
    parts: Ints | None = None
    """In a table of releases, each row's group, where groups share a region and date."""
    _cells: dict[str, Cells] = field(default_factory=dict)
    _notes: dict[str, list[str]] = field(default_factory=dict)

    def cells(self, measure: Measure) -> Cells:
        """The measure's newest cells. They may be blank, undated or repeated."""
        cells = self.cells_of_all_releases(measure)
        return cells if self.newest is None else cells[self.newest[cells.row]]

    def cells_of_all_releases(self, measure: Measure) -> Cells:
        if measure.name not in self._cells:
            with self.sheet.held_notes() as self._notes[measure.name]:
                self._cells[measure.name] = self._take(measure)
        cells = self._cells[measure.name]
        return cells if self.current.all() else cells[self.current[cells.row]]

    def tell_of(self, measure: Measure) -> None:
        """Tell what was assumed about a measure's numbers, which matters only if it is read."""
        self.sheet.notes.important |= dict.fromkeys(self._notes[measure.name])

    def _take(self, measure: Measure) -> Cells:
        sheet, timeline = self.sheet, self.timeline
        if measure.columns:
            low, high = sheet.numbers(measure.columns, whole=measure.meaning.role != "rate")
        else:
            counted = np.ones(len(sheet.table)) if measure.rows is None else measure.rows
            low = high = counted.astype(float)[:, None]
        blank, order = self._blank

        def in_order(values: FloatArray) -> FloatArray:
            return (values.ravel() if timeline.columns else values.sum(axis=1))[order]

        if low is high:
            cells = replace(blank, value=in_order(self._without_codes(low)))
        else:
            value, margin = self._without_codes((low + high) / 2), np.nan_to_num(high - low) / 2
            cells = replace(blank, value=in_order(value), margin=in_order(margin))
        if measure.rows is not None and measure.columns:
            cells = cells[measure.rows[cells.row]]
        return cells

    @cached_property
    def _blank(self) -> tuple[Cells, Ints | slice]:
        """Cells without values, which all measures share, and the order that sorted them."""
        timeline, region = self.timeline, self.places.codes
        rows, day, span = np.arange(len(region)), timeline.day, timeline.span
        if timeline.columns:
            day = np.tile(day, len(rows))
            span = None if span is None else np.tile(span, len(rows))
            rows = rows.repeat(len(timeline.columns))
            region = region[rows]
        key = region * (int(day.max()) + 1) + day
        order = slice(None) if (key[1:] >= key[:-1]).all() else np.argsort(key, kind="stable")
        # Broadcast zeros take no memory.
        span = np.broadcast_to(np.int64(0), len(day)) if span is None else span[order]
        zeros = np.broadcast_to(0.0, len(day))
        return Cells(region[order], day[order], span, rows[order], zeros, zeros), order

    def _without_codes(self, values: FloatArray) -> FloatArray:
        """Statistics packages write -99 for a missing value, which would pass for a correction."""
        negative = values[values < 0]
        if not len(negative) or negative[0] not in _MISSING_CODES or np.ptp(negative):
            return values
        self.sheet.note(f"{negative[0]:g} is read as a code for not reported.")
        return np.where(values < 0, np.nan, values)
