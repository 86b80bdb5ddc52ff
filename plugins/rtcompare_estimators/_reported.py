"""Counts as their publisher gave them, for reproducing a paper whose authors repaired nothing."""

from dataclasses import replace

import numpy as np

from rtcompare import Counts, Series


def as_reported(series: Series) -> Series:
    """The series with its batches and backlogs left on the days that reported them."""
    return replace(series, signals={name: _unspread(c) for name, c in series.signals.items()})


def _unspread(counts: Counts) -> Counts:
    """Only what no method can take is mended: a gap is bridged, and a fall comes off before it."""
    covered = ~np.isnan(counts.count)
    days = np.flatnonzero(covered & ~np.isnan(counts.reported))
    if not len(days):
        return counts
    totals = np.minimum.accumulate(np.cumsum(counts.reported[days])[::-1])[::-1].clip(min=0)
    position = np.cumsum(covered)
    running = np.interp(position, np.r_[0, position[days]], np.r_[0, totals])
    daily = np.where(covered, np.diff(running, prepend=0), np.nan)
    return replace(counts, count=daily, imputed=covered & np.isnan(counts.reported))
