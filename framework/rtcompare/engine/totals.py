"""What totals of a week or more say, and do not say, to a method that reads daily counts."""

from collections.abc import Mapping
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from ..model import BoolArray, Counts, Distribution, FloatArray
from ..model.vocabulary import WEEK

# Sharing out a long weekend's total costs nothing.
LONGEST_WEEKEND = 4
# Holidays move a weekly report by a few days. A longer total can hide a whole turn of R, unless
# the generation interval is longer still.
LONGEST_WEEK = 10
# Repair has guessed a total if it changed the published one by more than this factor.
LARGEST_CHANGE = 2.0
# The noise of a total is judged on this many totals on each side.
NEIGHBOURS = 2
# On the log scale. It is reached only among empty weeks, which are flagged.
LARGEST_SD = 1.0


def in_long_total(counts: Counts) -> BoolArray:
    """Mark the days that were reported only as part of a total of five days or more."""
    if counts.span.max() <= LONGEST_WEEKEND:
        return np.zeros(len(counts), dtype=bool)
    return _each_day(counts, counts.totals()[1]) > LONGEST_WEEKEND


def in_newest_total(counts: Counts) -> BoolArray:
    """Mark the days of a long last report, whose shares of it change with the next one."""
    return in_long_total(counts) & (np.arange(len(counts))[::-1] < int(counts.span[-1]))


def events_around(counts: Counts, in_week: FloatArray) -> FloatArray:
    """Return `in_week`, but the report's own total on the days of a report of a week or more."""
    if counts.span.max() < WEEK:
        return in_week
    _, spans, totals = counts.totals()
    # Rounding undoes the error of adding up a total's shares.
    return np.where(_each_day(counts, spans) >= WEEK, _each_day(counts, totals).round(6), in_week)


def guessed_days(counts: Counts, generation: Distribution) -> BoolArray:
    """Mark the days whose level repair had to guess. Being part of a weekly total is no guess."""
    if not (unreported := counts.imputed | np.isnan(counts.count)).any():
        return unreported
    ends, spans, totals = counts.totals()
    expected = counts.nowcast.expected if counts.nowcast else counts.reported
    running = np.nancumsum(np.append(0.0, np.where(np.isnan(expected), counts.reported, expected)))
    published = running[ends + 1] - running[ends + 1 - spans]
    changed = (totals > LARGEST_CHANGE * published) | (published > LARGEST_CHANGE * totals)
    weekend = (spans > 1) & (spans <= LONGEST_WEEKEND)
    week = (spans > LONGEST_WEEKEND) & (spans <= max(LONGEST_WEEK, generation.mean)) & ~changed
    harmless = _each_day(counts, weekend | week) > 0
    return np.asarray(unreported & ~harmless)


def least_sd(counts: Counts, generation: Distribution) -> FloatArray:
    """Return the standard deviation of log R that long totals leave on each day, or else 0.

    R rests on the ratio of two successive totals, whose logarithm has variance 2 v. For a mean
    generation interval G shorter than their span, log R is G / span times that logarithm.
    """
    if counts.span.max() <= LONGEST_WEEKEND:
        return np.zeros(len(counts))
    ends, spans, totals = counts.totals()
    long = spans > LONGEST_WEEKEND
    middles, spans, totals = (ends - (spans - 1) / 2)[long], spans[long], totals[long] + 0.5
    variance = np.maximum(1 / totals, _scatter(middles, np.log(totals / spans)))
    sd = np.sqrt(2 * variance) * np.minimum(generation.mean / spans, 1)
    by_day = np.interp(np.arange(len(counts)), middles, sd.clip(max=LARGEST_SD))
    return np.where(in_long_total(counts), by_day, 0.0)


def widened(
    quantiles: Mapping[float, FloatArray], r: FloatArray, sd: FloatArray
) -> dict[float, FloatArray]:
    """Move each quantile out to that of a log-normal about `r`, on the days with an `sd`."""
    result = dict(quantiles)
    for level in quantiles.keys() - {0.5}:
        least = r * np.exp(NormalDist().inv_cdf(level) * sd)
        outer = np.minimum if level < 0.5 else np.maximum
        result[level] = np.where(sd > 0, outer(quantiles[level], least), quantiles[level])
    return result


def _scatter(days: FloatArray, logs: FloatArray) -> FloatArray:
    """Estimate each value's variance from how far those near it lie off their neighbours' line.

    A real turn counts as scatter too, as it should: the totals do not say on which day it came.
    """
    if len(logs) < 3:
        return np.zeros(len(logs))
    later = (days[1:-1] - days[:-2]) / (days[2:] - days[:-2])
    off_line = logs[1:-1] - (1 - later) * logs[:-2] - later * logs[2:]
    squares = np.pad(off_line**2 / (1 + later**2 + (1 - later) ** 2), 1)
    known = np.pad(np.ones(len(off_line)), 1)
    window, inner = np.ones(2 * NEIGHBOURS + 1), slice(NEIGHBOURS, -NEIGHBOURS)
    return np.asarray(np.convolve(squares, window)[inner] / np.convolve(known, window)[inner])


def _each_day(counts: Counts, by_report: ArrayLike) -> FloatArray:
    """Repeat a value per report on each of its days. A day without a report gets 0."""
    ends, days = np.flatnonzero(counts.span), np.arange(len(counts))
    report = np.searchsorted(ends, days)
    firsts = np.append(ends + 1 - counts.span[ends], len(counts))
    return np.where(days >= firsts[report], np.append(by_report, 0.0)[report], 0.0)
