"""Give each series' newest counts their nowcast, for repair and the estimators to work on."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..model import (
    BoolArray,
    Completeness,
    FloatArray,
    IntArray,
    Nowcast,
    Series,
    Signal,
    main_signal,
)
from ..model.vocabulary import WEEK
from .pools import Pool, nowcast_pools

# Reports stand as published from the age on at which their change and its error are below this.
NEGLIGIBLE = 0.002
# Last reports with more than this share still to come say nothing, and are left out of estimates.
MOST_TO_COME = 0.9
# The error that so many daily or weekly reports have in common is taken to be shared by all.
REPORTS_IN_COMMON = {1: 7, 7: 2}
LARGEST_SD = 1.5
# A zero stays one unless it is expected to come to this share of the last reports' mean.
TRACE = 0.1
# A good record is so many earlier nowcasts, with no count that came to this many times its own.
FEWEST_FOR_A_RECORD, FAR_ABOVE = 5, 1.25


def with_nowcasts(
    all_series: Sequence[Series], usual: Sequence[Completeness] = ()
) -> list[tuple[Series, dict[Signal, bool]]]:
    """Give each series with its nowcasts, and the signals whose late reports are known about.

    Such a signal still has no nowcast if its reports turn out to be complete at once. With each
    comes whether its record is so good that even a steep last drop is to be believed.
    """
    done = list(all_series)
    covered: list[dict[Signal, bool]] = [{} for _ in done]
    for pool in nowcast_pools(all_series, usual):
        to_come, reliable = pool.completed.to_come[:, -1], _never_fell_short(pool)
        for row, nowcast in enumerate(_by_age(pool)):
            position, _, signal = pool.members[row]
            done[position] = _attach(done[position], signal, pool.days, nowcast, to_come[row])
            covered[position][signal] = bool(reliable[row])
        # A pool is large, and would otherwise be kept while the next is made.
        del pool, to_come
    return list(zip(done, covered, strict=True))


def _never_fell_short(pool: Pool) -> BoolArray:
    """Whether each region has had enough nowcasts of its newest week, and none far too low."""
    newest_week = np.s_[:, :-1, : pool.triangle.cycle]
    expected = pool.completed.expected[newest_week].clip(min=0)
    short = pool.completed.outcome[newest_week] > FAR_ABOVE * expected + 3 * np.sqrt(expected + 1)
    nowcasts = np.isfinite(expected).any(axis=2).sum(axis=1)
    return np.asarray((nowcasts >= FEWEST_FOR_A_RECORD) & ~short.any(axis=(1, 2)))


def _by_age(pool: Pool) -> FloatArray:
    """For each region, the three arrays of a `Nowcast`, by the age of the report."""
    completed, so_far = pool.completed, pool.triangle.counts[:, -1]
    expected, counting = completed.expected[:, -1], completed.counting_variance[:, -1]
    sizes = completed.in_motion[:, -1], completed.level[:, -1]
    alone, together = pool.errors(1), pool.errors(REPORTS_IN_COMMON[pool.triangle.step])
    # The estimators add plain counting noise themselves.
    whole = (alone.dispersion - 1).clip(min=0) * counting + alone.delay_variance(*sizes)
    shared = np.minimum(together.delay_variance(*sizes), whole)
    scale = np.maximum(expected, 1)
    shared_sd, own_sd = (np.sqrt([shared, whole - shared]) / scale).clip(max=LARGEST_SD)

    matters = np.hypot((expected - so_far) / scale, np.hypot(shared_sd, own_sd)) > NEGLIGIBLE
    matters = np.logical_or.accumulate(matters[:, ::-1], axis=1)[:, ::-1]
    # Repair knows a day without reports by its zero, which a trace of an event would hide.
    usual = np.nan_to_num(so_far[:, : 2 * WEEK]).mean(axis=1, keepdims=True)
    matters &= (so_far != 0) | (expected >= np.maximum(0.5, TRACE * usual))
    matters &= ~np.isnan(so_far)
    return np.where(matters, [expected, shared_sd, own_sd], np.nan).swapaxes(0, 1)


def _attach(
    series: Series, signal: Signal, days: IntArray, by_age: FloatArray, to_come: FloatArray
) -> Series:
    """Put a nowcast on the series' calendar, less the last reports that have hardly begun."""
    counts = series.signals[signal]
    index = days - np.datetime64(series.start, "D").astype(np.int64)
    inside = (index >= 0) & (index < len(series))
    blind = inside & np.logical_and.accumulate(to_come > MOST_TO_COME)
    if blind.any() and signal == main_signal(filter(series.has, series.signals)):
        last = index[blind][-1]
        first = series.date(last + 1 - max(counts.span[last], 1))
        series = replace(series, incomplete_from=min(first, series.incomplete_from or first))
        inside &= ~blind
    known = inside & ~np.isnan(by_age[0])
    if not known.any():
        return series
    expected, sds = np.full(len(series), np.nan), np.zeros((2, len(series)))
    expected[index[known]], sds[:, index[known]] = by_age[0, known], by_age[1:, known]
    nowcast = Nowcast(expected, sds[0], sds[1])
    return replace(series, signals={**series.signals, signal: replace(counts, nowcast=nowcast)})
