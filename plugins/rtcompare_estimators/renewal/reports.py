"""The counts as the likelihood sees them: totals over one or more days, and nothing for a gap."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rtcompare import Counts, Decline, FloatArray

from .layout import WEEK

FEWEST_DAYS = 7
FEWEST_REPORTS = 3
# A run of zeros is a pause in reporting when the counts around it promise this many events in it.
IMPLAUSIBLE_ABSENCE = 12.0


@dataclass(frozen=True)
class Reports:
    """Reports in order of date. Days are positions in the series."""

    last_days: NDArray[np.int64]
    spans: NDArray[np.int64]
    totals: FloatArray

    @property
    def first_days(self) -> NDArray[np.int64]:
        return self.last_days - self.spans + 1

    def covered_days(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Every day that a report covers, and the position of that report."""
        report = np.repeat(np.arange(len(self.spans)), self.spans)
        return np.arange(len(report)) + (self.last_days + 1 - self.spans.cumsum())[report], report


def read_reports(counts: Counts) -> Reports:
    """The usable reports from the first event on. A negative total counts as missing."""
    last_days, spans, totals = counts.totals()
    # Running sums leave rounding errors where a total should be exactly 0.
    totals = np.where(np.abs(totals) < 1e-14 * np.abs(totals).sum(), 0.0, totals)
    apart = np.diff(last_days, prepend=-1)
    # Zeros before the first event more often mean that nobody looked than that nothing happened.
    usable = (totals >= 0) & (np.cumsum(totals > 0) > 0)
    reports = Reports(last_days[usable], np.minimum(spans, apart)[usable], totals[usable])
    if usable.any():
        reports = _without_pauses(reports)
    if len(reports.totals) < FEWEST_REPORTS or reports.spans.sum() < FEWEST_DAYS:
        raise Decline(
            f"needs {FEWEST_REPORTS} reports that cover {FEWEST_DAYS} days from the first event on"
        )
    return reports


def _without_pauses(reports: Reports) -> Reports:
    """Join zeros that cannot be real to the report that ends them, or drop them if none does."""
    last_days, spans, totals = reports.last_days, reports.spans.copy(), reports.totals
    events = np.flatnonzero(totals > 0)
    following = np.append(events[1:], len(totals))
    paused = following - events > 1
    if not paused.any():
        return reports
    # The daily rate of each report if it did cover the zeros before it. The median of those up to
    # a pause ignores a lone backlog, and the rate after it tells a pause from an epidemic's end.
    rates = totals[events] / np.diff(last_days[events], prepend=reports.first_days[0] - 1)
    padded = np.pad(rates, (WEEK - 1, 0), mode="symmetric")
    before = np.median(np.lib.stride_tricks.sliding_window_view(padded, WEEK), axis=1)
    rate = np.minimum(np.minimum(before, 3 * rates), np.append(3 * rates[1:], np.inf))
    silent_days = last_days[following - 1] - last_days[events]
    paused &= (rate * silent_days >= IMPLAUSIBLE_ABSENCE) & (rate >= 3)
    kept = np.ones(len(totals), dtype=bool)
    for event, resumed in zip(events[paused], following[paused], strict=True):
        kept[event + 1 : resumed] = False
        if resumed < len(totals):
            spans[resumed] = last_days[resumed] - last_days[event]
    return Reports(last_days[kept], spans[kept], totals[kept])
