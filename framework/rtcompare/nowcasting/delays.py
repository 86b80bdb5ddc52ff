"""Learn how much of a report is still to come at each age, and complete the reports with it.

This is a chain ladder, worked from the oldest age to the newest. At each age, the counts that
earlier reports had at that age are compared with what they have come to, or are now expected to
come to. So no two releases need be consecutive. Arrays run over regions, then origins: the
releases for which a nowcast is made, each from the releases up to it.
"""

from dataclasses import dataclass

import numpy as np

from ..model import FloatArray, IntArray
from .holidays import backlog_shares
from .triangle import Triangle

# In periods, for daily and weekly reports: how fast releases are forgotten, for what is usual and
# for how things have been of late. This share of a late change is expected to last.
HALF_LIFE = {1: 42.0, 7: 16.0}
SHORT_HALF_LIFE = {1: 3.0, 7: 3.0}
LASTING_SHARE = 0.5
# With this many late events of its own, a weekday or a region counts as much as the pool.
POOL_EVENTS = 30.0
# With this many earlier releases on the weekday, they count as much as the usual completeness.
USUAL_RELEASES = 2.0
# The level that the reports before lead one to expect: its memory, and its relative error.
LEVEL_HALF_LIFE = {1: 2.0, 7: 1.0}
LEVEL_SD = 0.2
# The relative error of the share that is reported, when nearly everything is still to come.
SHARE_SD = 0.3
# Where nearly all is usually still to come, no count is taken beyond this many times that level.
NEARLY_ALL, MOST_TIMES_PRIOR = 0.8, 4.0
# Delays are not learnt from a count of which a holiday has held back more than this share.
LEAST_BACKLOG = 0.05
# The releases of so many regions, for all origins, fit the processor's cache.
REGIONS_AT_ONCE = 32
# The last axes of the sums that the shares are learnt from.
WEEKDAYS, REGIONS = -2, -1
TINY = 1e-9


@dataclass(frozen=True, eq=False)
class Completed:
    """Regions by origins by ages. NaN where there is no report."""

    expected: FloatArray
    """The count at the oldest age."""
    level: FloatArray
    """The mean around which that count varies."""
    to_come: FloatArray
    """The share of the level that is still to be added, less what will be withdrawn."""
    in_motion: FloatArray
    """The events that are still to be added or withdrawn."""
    counting_variance: FloatArray
    """Of `expected`, if the delays were known and each event came on its own."""
    outcome: FloatArray
    """What the last origin knows or expects of the same report."""
    left_in_motion: FloatArray
    """What the last origin still has in motion of the same report."""


@dataclass(frozen=True, eq=False)
class Usual:
    """A source's usual share still to come: regions by origins by ages, and NaN if it has none."""

    to_come: FloatArray
    spread: FloatArray
    """By region."""


def complete(triangle: Triangle, origins: IntArray, usual: Usual) -> Completed:
    """Nowcast the releases at these places."""
    step, cycle, oldest = triangle.step, triangle.cycle, triangle.oldest_age
    backlog = backlog_shares(triangle)
    places, every = np.arange(len(backlog)), np.arange(len(origins))
    weights = _Weights.of(triangle, origins)
    finals = np.repeat(triangle.settled[:, None], len(origins), axis=1)
    results = np.empty((5, len(finals), len(origins), oldest + 1))
    seen, exposure = np.zeros((2, len(finals), len(origins)))
    for age in range(oldest, -1, -1):
        counts = triangle.counts[:, :, age] * (1 + backlog[:, age])
        ordinary = np.where(backlog[:, age] > LEAST_BACKLOG, np.nan, counts)
        first = int(triangle.period(0, age))
        shares = _shares(ordinary, finals[:, :, first : first + len(places)], weights)
        to_come, moving = _with_usual(*shares, usual.to_come[:, :, age], weights) * (age < oldest)

        period, so_far = triangle.period(origins, age), counts[:, origins]
        # The same weekday of the last three weeks gives the shape, and the last days the scale.
        shape = 1 + sum(
            np.nansum(finals[:, every, period - weeks * cycle].clip(min=0), axis=0)
            for weeks in (1, 2, 3)
        )
        prior = shape * (seen + 0.5) / np.where(exposure > 0, exposure, shape)
        doubt = LEVEL_SD**2 + 1 / (seen + 0.5) + 1 / shape
        usually_silent = (to_come > NEARLY_ALL) & (exposure > 0)
        to_come = np.fmin(to_come, np.where(usually_silent, _most_to_come(so_far, prior), np.inf))
        level, level_variance = _level(so_far.clip(min=0), 1 - to_come, prior, doubt)
        kept = 0.5 ** (1 / LEVEL_HALF_LIFE[step])
        seen = kept * (seen + np.nan_to_num(so_far).clip(min=0))
        exposure = kept * (exposure + ~np.isnan(so_far) * (1 - to_come) * shape)

        expected = np.maximum(so_far + to_come * level, np.minimum(so_far, 0))
        finals[:, every, period] = expected
        in_motion = moving * level + np.abs(so_far - triangle.counts[:, origins, age])
        variance = in_motion + to_come**2 * level_variance
        results[..., age] = expected, level, to_come, in_motion, variance
    periods = triangle.period(origins[:, None], np.arange(oldest + 1))
    age_now = (origins[-1] - origins[:, None] + np.arange(oldest + 1)).clip(max=oldest)
    expected, level, to_come, in_motion, variance = results
    outcome, left = finals[:, -1][:, periods], in_motion[:, -1][:, age_now]
    return Completed(expected, level, to_come, in_motion, variance, outcome, left)


@dataclass(frozen=True, eq=False)
class _Weights:
    """How much each earlier release counts for each origin."""

    by_weekday: FloatArray
    """Origins by weekdays by releases, with 0 unless the release is of that weekday.

    The weekdays come twice: with the long memory, and then with the short one.
    """
    weekday: IntArray
    """Of each origin."""
    alike: FloatArray
    """For each origin, the number of earlier releases on its weekday."""

    @classmethod
    def of(cls, triangle: Triangle, origins: IntArray) -> "_Weights":
        places, cycle = np.arange(triangle.counts.shape[1]), triangle.cycle
        ago = origins[:, None] - places
        earlier = (ago > 0)[:, None] & (places % cycle == np.arange(cycle)[:, None])
        memories = [
            earlier * 0.5 ** (np.abs(ago)[:, None] / half_life[triangle.step])
            for half_life in (HALF_LIFE, SHORT_HALF_LIFE)
        ]
        alike = ((ago > 0) & (ago % cycle == 0))[:, triangle.releases].sum(axis=1)
        return cls(np.concatenate(memories, axis=1), origins % cycle, alike)


def _shares(
    counts: FloatArray, finals: FloatArray, weights: _Weights
) -> tuple[FloatArray, FloatArray]:
    """At one age, the shares of a final count that are still to come, and still to move at all.

    Args:
        counts: Regions by releases.
        finals: Regions by origins by releases: what each of these counts comes to.
    """
    long, short = np.split(_sums(counts, finals, weights), 2, axis=WEEKDAYS)
    pattern = _weekday_pattern(long.sum(axis=REGIONS, keepdims=True))
    # A region that is slower than the pool is so in the odds of being late.
    leeway = pattern[1] * (1 - pattern[0]).clip(0.05, 1)
    usual = pattern + leeway * _departure(long, pattern, leeway)
    shares = usual + LASTING_SHARE * leeway * _departure(short, usual, leeway)
    to_come, moving = shares[:, np.arange(len(weights.weekday)), weights.weekday]
    to_come = to_come.clip(max=1)
    return to_come.T, np.maximum(moving, np.abs(to_come)).T


def _sums(counts: FloatArray, finals: FloatArray, weights: _Weights) -> FloatArray:
    """Sum the final counts, their changes and the sizes of those, by origin, weekday and region."""
    sums = np.empty((3, *weights.by_weekday.shape[:2], len(counts)))
    for first in range(0, len(counts), REGIONS_AT_ONCE):
        some = slice(first, first + REGIONS_AT_ONCE)
        change = finals[some].swapaxes(0, 1) - counts[some]
        # Where either count is missing, `fmax` gives 0.
        final, added, withdrawn = (
            weights.by_weekday @ np.fmax(cells, 0).swapaxes(1, 2)
            for cells in (counts[some] + change, change, -change)
        )
        sums[..., some] = final, added - withdrawn, added + withdrawn
    return sums


def _weekday_pattern(sums: FloatArray) -> FloatArray:
    """The two shares for each weekday of release, drawn towards those of all weekdays."""
    total, changes = sums[0], sums[1:]
    overall = changes.sum(WEEKDAYS, keepdims=True) / (total.sum(WEEKDAYS, keepdims=True) + TINY)
    pooled = POOL_EVENTS / (overall[1] + 0.01)
    return np.asarray((changes + pooled * overall) / (total + pooled))


def _departure(sums: FloatArray, shares: FloatArray, leeway: FloatArray) -> FloatArray:
    """By how many leeways each region has exceeded these shares, drawn towards the pool's."""
    excess = (sums[1:] - sums[0] * shares).sum(WEEKDAYS, keepdims=True)
    events = (sums[0] * leeway).sum(WEEKDAYS, keepdims=True)
    pool_excess, pool_events = (each.sum(REGIONS, keepdims=True) for each in (excess, events))
    of_pool = pool_excess / (pool_events + POOL_EVENTS)
    return np.asarray((excess + POOL_EVENTS * of_pool) / (events + POOL_EVENTS))


def _with_usual(
    to_come: FloatArray, moving: FloatArray, usual: FloatArray, weights: _Weights
) -> FloatArray:
    """Start from the usual completeness, and give way to the releases as they accumulate."""
    trust = np.where(np.isnan(usual), 0, USUAL_RELEASES / (USUAL_RELEASES + weights.alike))
    usual = np.nan_to_num(usual)
    return np.asarray((1 - trust) * np.stack([to_come, moving]) + trust * [usual, np.abs(usual)])


def _most_to_come(so_far: FloatArray, prior: FloatArray) -> FloatArray:
    """Limit the share that is awaited of a count that already looks whole.

    A publisher who is usually silent on some weekday may for once report on it. Scaling that count
    up by the usual share would make it tens of times too large.
    """
    surely = (np.sqrt(np.fmax(so_far, 0)) - 2).clip(min=0) ** 2
    return np.asarray((1 - surely / (MOST_TIMES_PRIOR * prior)).clip(min=0))


def _level(
    so_far: FloatArray, reported: FloatArray, prior: FloatArray, doubt: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Weigh a report's own count, scaled up, against what the reports before it suggest.

    Scaling up alone would keep a zero at zero, and blow up the noise of a few early events.

    Args:
        reported: The share of the final count that is usually in by now.
        doubt: The relative variance of the `prior`.

    Returns:
        The level, and its variance.
    """
    # The prior is believed only as far as the count does not contradict it.
    root, share = np.sqrt(so_far), reported.clip(min=0.02)
    prior = prior.clip((root - 1).clip(min=0) ** 2 / share / 2, 2 * (root + 2) ** 2 / share)
    events = reported * prior + TINY
    noise = 1 / events + (SHARE_SD * (1 - reported)) ** 2
    credibility = doubt / (doubt + noise)
    level = prior + credibility * (so_far / share - prior)
    return level, (1 - credibility) * doubt * level**2
