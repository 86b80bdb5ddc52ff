"""The consensus. docs/agreement.md gives the method in words."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..model import (
    CONSENSUS,
    FLAGS,
    QUANTILES,
    BoolArray,
    Distribution,
    Estimate,
    FloatArray,
    Result,
)
from .outliers import flagged_by_half, outlier_weights
from .panel import (
    LEVELS,
    PROVISIONAL,
    SCORES,
    VIOLATION,
    Declared,
    Member,
    Panel,
    from_log,
    panel_for,
    to_log,
    voting_family,
)
from .weights import EQUAL_WEIGHTS, EnsembleWeights, Skill, provisional_error

# What is left of a method's weight on a flagged day. The array is by flag code, unflagged last.
FLAG_WEIGHTS = np.array([*(1 if flag == "provisional" else 0.1 for flag in FLAGS), 1])
# These flags are facts about the counts, so they hold for a method that fails to notice them too.
FLAGS_OF_THE_DATA = (FLAGS.index("low_count"), FLAGS.index("incomplete"))
LEAST_TRUST = 0.05
# On the log scale, an sd outside these bounds on a usable day comes from a broken interval.
LEAST_SD, LARGEST_SD = 1e-4, 1.5
# A smaller floor only makes sense beside an interval of the method's own.
LEAST_FLOOR = 0.01
# The typical error of one unscored paper. Most state far less, and alone they show no scatter.
LONE_ERROR = 0.09


@dataclass(frozen=True, eq=False)
class Ensemble:
    """The consensus on the log scale. Arrays have a value for each day of the panel."""

    panel: Panel
    weights: EnsembleWeights
    shares: FloatArray
    """Each member's part in each day's value. All are 0 on a day without one."""

    @cached_property
    def centre(self) -> FloatArray:
        return np.where(self.shares.any(axis=0), (self.shares * self._values).sum(axis=0), np.nan)

    @cached_property
    def error(self) -> FloatArray:
        """The members' expected error together with their scatter about the centre."""
        own = np.hypot(self._stretches * self.panel.sd, self._floors)
        return self._pooled(own, np.ones(1))

    @cached_property
    def unstated_error(self) -> FloatArray:
        """The part of `error` that is not in the members' own intervals."""
        return self._pooled(self._floors, np.ones(1))

    def _pooled(self, members: FloatArray, multiples: FloatArray) -> FloatArray:
        """Average the members' errors by their shares, and add multiples of their scatter."""
        scatter = (self.shares * (self._values - self.centre) ** 2).sum(axis=0)
        pooled = np.sqrt((self.shares * members).sum(axis=-2) ** 2 + multiples**2 * scatter)
        if not self.weights.skills:
            papers = self.panel.family_matrix @ self.shares
            pooled = np.maximum(pooled, multiples * LONE_ERROR * (papers**2).sum(axis=0))
        return np.asarray(pooled)

    @cached_property
    def _skills(self) -> list[Skill]:
        return [self.weights.skill(member.estimator) for member in self.panel.members]

    @cached_property
    def _has_interval(self) -> BoolArray:
        sd = self.panel.sd
        return (sd > LEAST_SD) & ((sd < LARGEST_SD) | (self.panel.flags > PROVISIONAL))

    @cached_property
    def _stretches(self) -> FloatArray:
        return np.where(self._has_interval, [[skill.stretch] for skill in self._skills], 0.0)

    @cached_property
    def _floors(self) -> FloatArray:
        """Each member's error beyond its own interval. Without one, it is at least the usual."""
        panel = self.panel
        floor: FloatArray = np.array([[skill.floor] for skill in self._skills])
        growth = np.array([[skill.growth] for skill in self._skills])
        lost = ~self._has_interval & (panel.sd.any(axis=1, keepdims=True) | (floor < LEAST_FLOOR))
        floor = np.where(lost, np.maximum(floor, Skill().floor), floor)
        grown = provisional_error(growth * panel.depth, floor, panel.sd * self._has_interval)
        return np.asarray(floor * (1 + (panel.flags > PROVISIONAL)) + grown)

    @cached_property
    def flags(self) -> NDArray[np.int8]:
        flags = self._weighed_flags
        for code in FLAGS_OF_THE_DATA:
            days = flagged_by_half(self.panel, code) & self.shares.any(axis=0)
            flags = np.where(days, flags.clip(min=code), flags)
        return flags

    @property
    def provisional(self) -> BoolArray:
        """The days that take the weights' multiples for provisional ones."""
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
            np.array([*reversed(upper), *upper])
            for upper in (self.weights.settled, self.weights.provisional)
        )
        multiples = np.where(self.provisional, provisional[:, None], settled[:, None])
        own, floors = self._stretches * self.panel.margins, multiples[:, None] * self._floors
        members = np.sqrt(own**2 + floors**2)
        ends = self.centre + np.sign(SCORES)[:, None] * self._pooled(members, multiples)
        return np.sort(from_log(np.vstack([ends, self.centre]).T))

    @property
    def r(self) -> FloatArray:
        return self.quantiles[..., QUANTILES.index(0.5)]

    @cached_property
    def usable(self) -> FloatArray:
        return np.where(self.flags <= PROVISIONAL, self.r, np.nan)

    @cached_property
    def _values(self) -> FloatArray:
        return np.where(self.shares > 0, to_log(self.panel.r), 0)

    def result(self) -> Result | None:
        """The consensus as an estimator's result, or None if it has no value on any day."""
        panel, days = self.panel, np.count_nonzero(~np.isnan(self.centre))
        if not days:
            return None
        shares = (self.shares.sum(axis=1) / days).round(4).tolist()
        estimate = Estimate(
            panel.start,
            self.r,
            dict(zip(QUANTILES, self.quantiles.T, strict=True)),
            {flag: self.flags == code for code, flag in enumerate(FLAGS)},
            details={
                "rule": "fitted" if self.weights.skills else "plain",
                "shares": {m.estimator: s for m, s in zip(panel.members, shares, strict=True)},
            },
        )
        return Result(CONSENSUS, panel.signal, "aligned", "ok", estimate=estimate)


def combine(panel: Panel, weights: EnsembleWeights, trust: FloatArray | None = None) -> Ensemble:
    """Weigh a panel's members day by day, by their skill, their flags and their plausibility.

    Args:
        trust: The panel's `outlier_weights`, from a caller who tries several weights on it.
    """
    if not any(member.estimator in weights.skills for member in panel.members):
        weights = EQUAL_WEIGHTS
    trust = outlier_weights(panel) if trust is None else trust
    errors = np.array([weights.skill(member.estimator).error for member in panel.members])
    shares = trust * FLAG_WEIGHTS[panel.flags] * errors[:, None] ** -weights.power
    # Methods whose model does not hold give a value, with their flag, only if no other does.
    sound = panel.flags != VIOLATION
    shares *= sound | ~(sound & ~np.isnan(panel.r)).any(axis=0)
    believed = ((trust >= LEAST_TRUST) & (shares > 0)).any(axis=0)
    for family in panel.family_matrix:
        if family.sum() > 1:
            # A paper weighs as much as its best variant, and the variants share that.
            variants = shares[family]
            shares[family] = variants * variants.max(axis=0) / (variants.sum(axis=0) + 1e-300)
    shares *= believed
    return Ensemble(panel, weights, shares / (shares.sum(axis=0) + 1e-300))


def consensus_panel(
    results: Sequence[Result],
    estimators: Mapping[str, Declared],
    generation: Distribution,
    last: date,
) -> Panel | None:
    """Gather the members of a series' consensus, each as an instantaneous R by day of infection.

    Args:
        estimators: By name, each `Estimator` or its record in a manifest.
        generation: The aligned generation interval.
        last: The data's last day.
    """
    panel = panel_for(results, estimators, "aligned", last)
    return panel.instantaneous(generation.mean) if panel else None


def consensus(
    results: Sequence[Result],
    estimators: Mapping[str, Declared],
    weights: EnsembleWeights,
    *,
    generation: Distribution,
    last: date,
) -> Result | None:
    """Combine one series' aligned results. The other arguments are `consensus_panel`'s."""
    panel = consensus_panel(results, estimators, generation, last)
    return combine(panel, weights).result() if panel else None


def weights_table(
    weights: EnsembleWeights, estimators: Mapping[str, Declared]
) -> list[dict[str, object]]:
    """The rows of the table `weights`, with each method's share on a day when all are usable."""
    members = [
        Member(name, "cases", voting_family(declared, estimators), "instantaneous")
        for name, declared in estimators.items()
    ]
    ones, unflagged = np.ones((len(members), 1)), np.full((len(members), 1), -1, dtype=np.int8)
    margins = np.zeros((len(LEVELS), *ones.shape))
    ensemble = combine(Panel(members, ones, margins, unflagged, 0 * unflagged), weights)
    rows = []
    for member, share in zip(members, ensemble.shares[:, 0].tolist(), strict=True):
        own = ensemble.weights.row(member.estimator)
        family = estimators[member.estimator].family
        first = {"estimator": member.estimator, "family": family, "error": own["error"]}
        rows.append((-share, {**first, "weight": share, **own}))
    return [row for _, row in sorted(rows, key=lambda each: each[0])]
