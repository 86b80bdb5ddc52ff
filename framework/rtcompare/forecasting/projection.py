"""Turn any estimator's R into next weeks' counts, in the same way for all."""

from collections.abc import Mapping
from statistics import NormalDist

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..model import Distribution, Estimate, FloatArray, IntArray
from ..model.vocabulary import WEEK, Flag
from .outlook import Outlook, variance_terms
from .weeks import History

# An R is too old to carry on if it ends this many days before the last infections that the counts
# show.
OLDEST = 21
UNUSABLE: tuple[Flag, ...] = ("model_violation", "incomplete")
# Infections that are reported later than this share of all are left out.
DELAY_COVERED = 0.99
# R is kept within these limits, which no epidemic leaves for weeks.
R_LIMITS = 0.02, 30.0


def project(
    estimates: Mapping[str, Estimate],
    history: History,
    generation: Distribution,
    delay: Distribution,
) -> dict[str, Outlook]:
    """Let infections grow as each estimate's R says, and at its newest R from there on.

    They are delayed into reports, and scaled to the last week's count. The spread has three parts:
    the same projection from the ends of R's interval, R's own change in the weeks to come, and
    counting noise.

    Args:
        estimates: By estimator, and by day of infection.

    Returns:
        The outlook of each that has a recent R.
    """
    kept = delay.probabilities[: delay.quantile(DELAY_COVERED) + 1]
    weeks = np.arange(1, history.weeks_ahead + 1)
    days_after_last = np.arange(2 - WEEK - len(kept), WEEK * weeks[-1] + 1)
    paths = {}
    for name, estimate in estimates.items():
        last = (history.last - estimate.start).days
        usable = _usable_days(estimate, last)
        if len(usable) and last - delay.mean - usable[-1] <= OLDEST:
            paths[name] = _paths(estimate, usable, last + days_after_last)
    if not paths:
        return {}
    r, deviations = map(np.array, zip(*paths.values(), strict=True))
    infections = np.exp(generation.growth_rate(r.clip(*R_LIMITS)).cumsum(axis=-1))
    # The share of a day's infections that a week reports, by the days from then to the week's end.
    in_week = np.convolve(kept, np.ones(WEEK))
    totals = sliding_window_view(infections, len(in_week), axis=-1)[..., ::WEEK, :] @ in_week[::-1]
    middle, low, high = np.log(totals[..., 1:] / totals[..., :1]).swapaxes(0, 1)

    level = history.totals[-1]
    # Half a count lets a week without any lead on to some.
    centre = np.log(0.5 + (level + 0.5) * np.exp(middle))
    variance = ((high - low) / deviations[:, None]) ** 2
    variance += variance_terms(weeks, level, centre).sum(axis=-1)
    return dict(zip(paths, map(Outlook, centre, np.sqrt(variance)), strict=True))


def _usable_days(estimate: Estimate, last: int) -> IntArray:
    usable = np.isfinite(estimate.r)
    for flag in UNUSABLE:
        if flag in estimate.flags:
            usable &= ~estimate.flags[flag]
    return np.flatnonzero(usable[: max(last + 1, 0)])


def _paths(estimate: Estimate, usable: IntArray, days: IntArray) -> tuple[FloatArray, float]:
    """Give R and the ends of its widest interval on these days, and that width in normal sds."""
    r = estimate.r[usable]
    levels = sorted(estimate.quantiles)
    ends, deviations = [r, r], 1.0
    if len(levels) > 1:
        outer = levels[0], levels[-1]
        ends = [estimate.quantiles[level][usable] for level in outer]
        deviations = NormalDist().inv_cdf(outer[1]) - NormalDist().inv_cdf(outer[0])
    paths = [r, *(np.where(np.isfinite(end), end, r) for end in ends)]
    return np.array([np.interp(days, usable, path) for path in paths]), deviations
