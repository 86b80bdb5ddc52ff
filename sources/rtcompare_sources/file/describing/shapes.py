"""What a column's values say about it: whether they accumulate, linger or scatter like counts."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from rtcompare import FloatArray

from ..layout.cells import Cells
from ..layout.timeline import day_of_year
from ..sheet import Mask

_FEWEST_RISES = 5
_SHORTEST_SEASON = 150
_FIRST_DAYS_OF_YEAR = 14
_TREND_DAYS = 7
_FEWEST_TO_SHOW_NOISE = 6
_LEAST_DISPERSION_OF_COUNTS = 0.45
_MOST_NOISE_OF_STOCKS = 0.03


class Shape:
    """The course of one measure in all its regions. `cells` have one value a region and day."""

    def __init__(self, cells: Cells) -> None:
        self.cells = cells

    @cached_property
    def _follows(self) -> Mask:
        """The cells that come after another of their region."""
        follows = np.zeros(len(self.cells.region), dtype=bool)
        follows[1:] = self.cells.region[1:] == self.cells.region[:-1]
        return follows

    # This, `_change` and `steps` are quick to make again, and large to keep.
    @property
    def _before(self) -> FloatArray:
        before = np.zeros(len(self._follows))
        np.copyto(before[1:], self.cells.value[:-1], where=self._follows[1:])
        return before

    @property
    def _change(self) -> FloatArray:
        return self.cells.value - self._before

    @classmethod
    def of_all(cls, shapes: Sequence[Self], regions: int) -> Self:
        """One shape for several measures, each of which has that many regions."""
        if len(shapes) == 1:
            return shapes[0]
        parts = [
            replace(s.cells, region=s.cells.region + i * regions) for i, s in enumerate(shapes)
        ]
        return cls(Cells.joined(parts))

    @property
    def steps(self) -> FloatArray:
        """The changes from one value to the next, apart from restarts."""
        return np.asarray(self._change[self._follows & ~self.restarts])

    @cached_property
    def rises(self) -> int:
        return int((self.steps > 0).sum())

    @cached_property
    def falls(self) -> int:
        return int((self.steps < 0).sum())

    @property
    def constant(self) -> bool:
        """Whether no region's value ever changes."""
        steps = self.steps
        return len(steps) >= 2 and not steps.any()

    @property
    def serial(self) -> bool:
        steps = self.steps
        return len(steps) >= 4 and bool((steps == 1).all() or (steps == -1).all())

    @property
    def fractional(self) -> bool:
        values = self.cells.value[(self.cells.value != 0) & (self.cells.margin == 0)]
        return bool(2 * np.count_nonzero(values != np.floor(values)) > len(values))

    @cached_property
    def restarts(self) -> Mask:
        """Where a running total begins again, at New Year or with a new season."""
        cells, value, before = self.cells, self.cells.value, self._before
        fell = self._follows & (value < 0.9 * before)
        # The fall after a backlog comes from a height that was reached in one step.
        peaks = np.flatnonzero(fell) - 1
        fell[peaks + 1] = value[peaks] - before[peaks] < 0.5 * value[peaks]
        if not fell.any() or fell.sum() > 0.2 * (value > before).sum():
            return np.zeros(len(value), dtype=bool)
        change = value - before
        gap = np.diff(cells.day, prepend=0)
        has_next = np.append(self._follows[1:], False)
        # A mistyped total is made good by the next, and a first total is about one period's rise.
        following = np.roll(value, -1)
        stays_low = has_next & (value < following) & (following < 0.5 * before)
        usual_rise = np.maximum(np.roll(change, 1), np.roll(change, -1) * has_next)
        like_a_rise = value <= 3 * usual_rise + 5
        new_year = day_of_year(cells.day) <= np.maximum(gap, _FIRST_DAYS_OF_YEAR)
        at_new_year = fell & new_year & (like_a_rise | (value < 0.5 * before))
        found = at_new_year | (
            fell & stays_low & like_a_rise & (value < 0.25 * before) & (before >= 20)
        )
        # Regions restart together, even where a small total does not show it. A fall in a few
        # of them is a correction.
        shared = [
            day
            for day in np.unique(cells.day[found])
            if found[on := cells.day == day].sum() >= 0.5 * (before[on] > 0).sum()
        ]
        found = np.isin(cells.day, shared) & self._follows
        close = np.diff(cells.day[found]) < _SHORTEST_SEASON
        if (close & (np.diff(cells.region[found]) == 0)).any():
            return np.zeros(len(value), dtype=bool)
        return np.asarray(found)

    @property
    def _share_of_falls(self) -> float:
        return self.falls / max(self.rises + self.falls, 1)

    @cached_property
    def keeps_rising(self) -> bool:
        """Whether the values could be running totals, which have revisions and typing errors."""
        steps, share = self.steps, self._share_of_falls
        if share <= 0.05:
            return True
        dips = np.flatnonzero(steps[:-1] < 0)
        if share <= 0.15 and len(dips) == self.falls and all(steps[dips + 1] > -steps[dips]):
            return True
        lost, gained = -steps[steps < 0].sum(), steps[steps > 0].sum()
        if share <= 0.2 and lost <= 0.02 * gained:
            return True
        return share <= 0.45 and lost <= 0.25 * gained and self._falls_are_revisions

    @property
    def _falls_are_revisions(self) -> bool:
        """Whether the falls are slight, and neither a decline after a peak nor chance."""
        fell = self._follows & ~self.restarts & (self._change < 0)
        if np.median(-self._change[fell] / np.maximum(self._before[fell], 1)) > 0.05:
            return False
        # Counts that have peaked go on falling, and a total rises again after each revision.
        last = self.steps[-max(8, len(self.steps) // 3) :]
        rises_again = (last > 0).sum() >= 2 * (last < 0).sum()
        at_its_top = self.steps[-3:].sum() >= -0.03 * abs(self.cells.value[-1])
        if not (rises_again or at_its_top):
            return False
        # Counts that level off fall about every other time.
        if rises_again and self._share_of_falls <= 0.15 and self.levels_off:
            return True
        # Poisson noise has a median of 0.8 here.
        return self._is_unevenly_dated or bool(np.median(np.abs(np.diff(self._root_steps))) < 0.55)

    @property
    def _is_unevenly_dated(self) -> bool:
        gaps = np.diff(self.cells.day)[self._follows[1:]]
        return bool((gaps != np.median(gaps)).mean() > 0.2)

    @property
    def accumulates(self) -> bool:
        """Whether the values keep rising for long enough to look like running totals."""
        stairs = not self.falls and self.rises >= 3 and len(self.steps) >= 2 * _FEWEST_RISES
        return stairs or (self.keeps_rising and self.rises >= _FEWEST_RISES)

    @property
    def surely_accumulates(self) -> bool:
        """Whether no new counts could rise for so long, or level off without falling."""
        if not self.accumulates or self.rises < 15:
            return False
        if np.ptp(self.cells.region):
            return self.rises >= 100
        if self._is_unevenly_dated:
            return True  # Counts over such uneven intervals would go up and down with them.
        return bool(self.restarts.any() and not self.falls) or self.levels_off

    @property
    def levels_off(self) -> bool:
        """Whether the last quarter rises at under half the pace of the steepest."""
        pace = [part.mean() for part in np.array_split(self.steps, 4)]
        return bool(pace[-1] < 0.5 * max(pace))

    @property
    def mostly_rises(self) -> bool:
        return (
            self.rises >= max(2, 2 * self.falls) and self.steps.sum() > 0.5 * abs(self.steps).sum()
        )

    @property
    def wanders(self) -> bool:
        """Whether the values fall too often to be running totals."""
        return self._share_of_falls >= 0.3 and self.falls >= 3 and not self.keeps_rising

    @cached_property
    def _root_steps(self) -> FloatArray:
        """Steps of the square root, on which scale Poisson noise has a variance of 1/4."""
        steps = np.sqrt(np.abs(self.cells.value)) - np.sqrt(np.abs(self._before))
        return np.asarray(steps[self._follows & ((self.cells.value > 0) | (self._before > 0))])

    @cached_property
    def _noise(self) -> tuple[float, float]:
        """The variance about the trend over Poisson's, and the sd about it over the level.

        Third differences take out the trend. Those of Poisson counts a, b, c and d have the
        variance a + 9b + 9c + d.
        """
        values = np.abs(self.cells.value)
        if len(values) < _FEWEST_TO_SHOW_NOISE:
            return 1.0, 1.0
        poisson = np.convolve(values, [1, 9, 9, 1], "valid")
        usable = (self.cells.region[3:] == self.cells.region[:-3]) & (poisson > 0)
        if not usable.any():
            return 1.0, 1.0
        squares, poisson = np.diff(values, 3)[usable] ** 2, poisson[usable]
        relative = np.sqrt(20 * squares.sum() / (poisson @ poisson))
        return float(np.mean(squares / poisson)), float(relative)

    @property
    def scatters(self) -> bool:
        """Whether the values are as noisy as counts of separate events.

        The people in beds today are mostly yesterday's. Their number has a fraction of Poisson's
        variance, or if it is large, it changes by a few percent and keeps its direction.
        """
        dispersion, relative = self._noise
        if dispersion < _LEAST_DISPERSION_OF_COUNTS:
            return False
        return relative > _MOST_NOISE_OF_STOCKS or self._step_correlation < -0.45

    @property
    def _step_correlation(self) -> float:
        """The correlation of successive steps about the trend. Independent noise gives -0.5."""
        steps = self._root_steps
        trend = np.convolve(np.pad(steps, _TREND_DAYS // 2, "edge"), np.ones(_TREND_DAYS), "valid")
        steps = steps - trend / _TREND_DAYS
        return float(steps[1:] @ steps[:-1] / (steps @ steps or 1))

    @property
    def lingers(self) -> bool:
        """Whether the values are too smooth for counts, yet too uneven for a model's curve."""
        if len(self._root_steps) < 20 or self.keeps_rising:
            return False
        # Counts that were scaled down have too little noise, but theirs is still independent.
        if self._noise[0] > 0.25 and self._step_correlation < -0.35:
            return False
        # The noise of few values is less certain, so they must be smoother to be believed.
        if self._noise[0] > min(_LEAST_DISPERSION_OF_COUNTS, 0.15 + len(self._root_steps) / 150):
            return False
        # Each further difference magnifies noise and flattens a curve. Rounding alone gives 2.
        second, third = (np.percentile(np.abs(np.diff(self.steps, n)), 75) for n in (1, 2))
        return bool(third > max(second, 2))

    @property
    def grows_steadily(self) -> bool:
        """Whether one region's values grow exponentially, which gives one R under any reading."""
        values, days = self.cells.value, self.cells.day - self.cells.day[0]
        if np.ptp(self.cells.region) or values.min() <= 0 or values[-1] < 2 * values[0]:
            return False
        middle = len(values) // 2
        early = np.log(values[middle] / values[0]) / days[middle]
        late = np.log(values[-1] / values[middle]) / (days[-1] - days[middle])
        if abs(early - late) > 0.3 * late:
            return False
        line = np.exp(np.polyval(np.polyfit(days, np.log(values), 1, w=np.sqrt(values)), days))
        return bool((np.abs(values - line) <= 0.02 * line + 3 * np.sqrt(line)).all())
