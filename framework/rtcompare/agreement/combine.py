"""The consensus. docs/agreement.md gives the rule in words."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..model import FLAGS, QUANTILES, BoolArray, Distribution, Estimate, FloatArray, Result
from .panel import (
    CONSENSUS,
    PROVISIONAL,
    Declared,
    Panel,
    chosen_results,
    from_log,
    median,
    panel_of,
    to_log,
)
from .rule import Rule
from .trust import LOW_COUNT, too_few_counts, trust

# By flag code, with unflagged last.
FLAG_WEIGHTS = np.array([1, 0.1, 0.1, 0.1, 0.001, 1])
LEAST_TRUST = 0.05
# A method's stated uncertainty counts within this factor of the median method's.
ERROR_RANGE = 4.0
# The typical error of one unscored paper. Most state far less, and alone they show no scatter.
LONE_ERROR = 0.09


@dataclass(frozen=True, eq=False)
class Blend:
    """The consensus on the log scale. Its arrays lack the panel's first axis."""

    panel: Panel
    rule: Rule
    shares: FloatArray
    """Each member's part in each day's value. All are 0 on a day without one."""

    @cached_property
    def centre(self) -> FloatArray:
        return np.where(self.shares.any(axis=0), (self.shares * self._values).sum(axis=0), np.nan)

    @cached_property
    def error(self) -> FloatArray:
        """The members' expected error together with their scatter about the centre."""
        panel = self.panel
        skills = [self.rule.skill(member.estimator) for member in panel.members]
        stretch, floor, growth = np.array(
            [(each.stretch, each.floor, each.growth) for each in skills]
        ).T.reshape(3, -1, *[1] * (panel.r.ndim - 1))
        floors: FloatArray = floor * (1 + (panel.flags > PROVISIONAL)) + growth * panel.depth
        own = np.sqrt((stretch * panel.sd) ** 2 + floors**2)
        typical = median(np.where(np.isnan(panel.r), np.nan, own))
        own = own.clip(typical / ERROR_RANGE, typical * ERROR_RANGE)
        scatter = (self.shares * (self._values - self.centre) ** 2).sum(axis=0)
        error = np.sqrt((self.shares * own).sum(axis=0) ** 2 + scatter)
        if self.rule.is_plain:
            papers = np.tensordot(panel.kinship, self.shares, axes=1)
            error = np.maximum(error, LONE_ERROR * (papers**2).sum(axis=0))
        return np.asarray(error)

    @cached_property
    def flags(self) -> NDArray[np.int8]:
        few = too_few_counts(self.panel) & self.shares.any(axis=0)
        return np.where(few, self._weighed_flags.clip(min=LOW_COUNT), self._weighed_flags)

    @property
    def provisional(self) -> BoolArray:
        """The days that take the rule's multiples for provisional ones."""
        return np.asarray(self._weighed_flags == PROVISIONAL)

    @cached_property
    def _weighed_flags(self) -> NDArray[np.int8]:
        """The flag that most of the weight has. Provisional days are among the usable ones."""
        codes = self.panel.flags
        weights = np.array([(self.shares * (codes == c)).sum(axis=0) for c in range(len(FLAGS))])
        grave = weights[PROVISIONAL + 1 :]
        mild = np.where(weights.sum(axis=0) > 0.5, PROVISIONAL, -1)
        flags = np.where(grave.sum(axis=0) >= 0.5, PROVISIONAL + 1 + grave.argmax(axis=0), mild)
        return flags.astype(np.int8)

    @cached_property
    def quantiles(self) -> FloatArray:
        """Of R, with the `QUANTILES` on the last axis."""
        settled, provisional = (
            np.array([*(-each for each in reversed(upper)), 0, *upper])
            for upper in (self.rule.settled, self.rule.provisional)
        )
        multiples = np.where(self.provisional[..., None], provisional, settled)
        return from_log(self.centre[..., None] + multiples * self.error[..., None])

    @property
    def r(self) -> FloatArray:
        return self.quantiles[..., QUANTILES.index(0.5)]

    @cached_property
    def usable(self) -> FloatArray:
        return np.where(self.flags <= PROVISIONAL, self.r, np.nan)

    @cached_property
    def _values(self) -> FloatArray:
        return np.where(self.shares > 0, to_log(self.panel.r), 0)


def blend(panel: Panel, rule: Rule, believed: FloatArray | None = None) -> Blend:
    """`believed` is the panel's `trust`, for a caller who tries several rules on it."""
    believed = trust(panel) if believed is None else believed
    skill = np.array([rule.skill(member.estimator).error for member in panel.members])
    weights = believed * FLAG_WEIGHTS[panel.flags]
    weights *= (skill**-rule.power).reshape(-1, *[1] * (weights.ndim - 1))
    for family in panel.kinship:
        if family.sum() > 1:
            # A paper weighs as much as its best variant, and the variants share that.
            variants = weights[family]
            weights[family] = variants * variants.max(axis=0) / (variants.sum(axis=0) + 1e-300)
    weights *= believed.max(axis=0) >= LEAST_TRUST
    return Blend(panel, rule, weights / (weights.sum(axis=0) + 1e-300))


def consensus(
    results: Sequence[Result],
    estimators: Mapping[str, Declared],
    rule: Rule,
    *,
    generation: Distribution,
    last: date,
) -> Result | None:
    """The instantaneous R by day of infection, from one series' aligned results.

    Args:
        estimators: By name, each `Estimator` or its record in a manifest.
        generation: The aligned generation interval.
        last: The data's last day.
    """
    panel = panel_of(chosen_results(results, estimators, "aligned"), estimators, last)
    return as_result(blend(panel.instantaneous(generation.mean), rule)) if panel else None


def as_result(blended: Blend) -> Result | None:
    panel, days = blended.panel, np.count_nonzero(~np.isnan(blended.centre))
    if not days:
        return None
    shares = (blended.shares.sum(axis=-1) / days).round(4).tolist()
    estimate = Estimate(
        panel.start,
        blended.r,
        dict(zip(QUANTILES, blended.quantiles.T, strict=True)),
        {flag: blended.flags == code for code, flag in enumerate(FLAGS)},
        details={
            "rule": "plain" if blended.rule.is_plain else "fitted",
            "shares": {m.estimator: share for m, share in zip(panel.members, shares, strict=True)},
        },
    )
    return Result(CONSENSUS, panel.signal, "aligned", "ok", estimate=estimate)
