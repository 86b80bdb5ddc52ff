"""Fit a rule to estimates of a known truth."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from ..model import FloatArray
from .combine import blend
from .panel import Panel, to_log
from .rule import UPPER_LEVELS, Multiples, Rule, Skill
from .trust import trust

POWERS = (1.0, 2.0, 3.0, 4.0, 6.0, 8.0)
STRETCHES = (0.0, 0.5, 0.7, 1.0, 1.4, 2.0, 3.0)
FLOORS = (0.005, 0.01, 0.02, 0.03, 0.05, 0.08, 0.12, 0.2)
GROWTHS = (0.0, 0.001, 0.002, 0.004, 0.008, 0.016)
# No score buys more weight than this error does, so an outlier's can always be taken away.
LEAST_ERROR = 0.4
# With fewer replicates or days than these, a fit would mostly learn their luck.
FEWEST_REPLICATES, FEWEST_DAYS = 6, 60
# More days than these add only time to the fit of one method's errors.
MOST_DAYS = 5000
WORST = 1.0


@dataclass(frozen=True, eq=False)
class Lesson:
    """One scenario's replicates, looking back or in real time. Arrays end in the panel's days."""

    panel: Panel
    truth: FloatArray
    """The instantaneous R on the log scale, NaN on days that do not count."""

    @cached_property
    def believed(self) -> FloatArray:
        return trust(self.panel)


def fit(lessons: Sequence[Lesson], replicates: int) -> Rule:
    """First each method's skill, then how much skill counts, then the width of the intervals."""
    lessons = [lesson for lesson in lessons if not np.isnan(lesson.truth).all()]
    if replicates < FEWEST_REPLICATES or not lessons:
        return Rule.plain()
    skills = _skills(lessons)
    candidates = [Rule(skills=skills, power=power) for power in POWERS]
    rule = min(candidates, key=lambda each: _mean_error(lessons, each))
    return rule.model_copy(update=_multiples(lessons, rule))


def _misses(lesson: Lesson, values: FloatArray) -> FloatArray:
    return np.minimum(np.abs(values - lesson.truth), WORST)


def _skills(lessons: Sequence[Lesson]) -> dict[str, Skill]:
    ratios: dict[str, list[float]] = {}
    days: dict[str, list[FloatArray]] = {}
    for lesson in lessons:
        panel = lesson.panel
        plain = _misses(lesson, blend(panel, Rule.plain(), lesson.believed).centre)
        for row, misses in enumerate(_misses(lesson, to_log(panel.usable))):
            name, both = panel.members[row].estimator, ~np.isnan(misses + plain)
            if both.any():
                # On the same days, so that keeping silent on hard ones gains nothing.
                ratio = (misses[both].mean() + 1e-3) / (plain[both].mean() + 1e-3)
                ratios.setdefault(name, []).append(ratio)
                columns = [misses[both], panel.sd[row][both], panel.depth[row][both]]
                days.setdefault(name, []).append(np.array(columns))
    return {
        name: Skill(
            # The extra ratio of 1 holds back a method that has answered little.
            error=round(max(LEAST_ERROR, float(np.exp(np.log([*own, 1]).mean()))), 3),
            **_error_model(*np.concatenate(days[name], axis=1)),
        )
        for name, own in ratios.items()
    }


def _error_model(misses: FloatArray, sd: FloatArray, depth: FloatArray) -> dict[str, float]:
    """The stretch, floor and growth under which a method's errors are likeliest."""
    if len(misses) < FEWEST_DAYS:
        return {}
    every = 1 + len(misses) // MOST_DAYS
    misses, sd, depth = misses[::every], sd[::every], depth[::every]

    def surprise(stretch: float, floor: float, growth: float) -> float:
        """The negative log-likelihood of Laplace errors, which a few large ones do not sway."""
        scale = np.sqrt((stretch * sd) ** 2 + (floor + growth * depth) ** 2)
        return float((np.log(scale) + np.sqrt(2) * misses / scale).sum())

    growths = GROWTHS if np.count_nonzero(depth) >= FEWEST_DAYS else [Skill().growth]
    choices = product(STRETCHES if sd.any() else [1.0], FLOORS, growths)
    best = min(choices, key=lambda each: surprise(*each))
    return dict(zip(("stretch", "floor", "growth"), best, strict=True))


def _mean_error(lessons: Sequence[Lesson], rule: Rule) -> float:
    """The sum of logarithms gives an easy scenario as much say as a hard one."""
    total = 0.0
    for lesson in lessons:
        misses = _misses(lesson, blend(lesson.panel, rule, lesson.believed).centre)
        if (known := ~np.isnan(misses)).any():
            total += np.log(misses[known].mean() + 1e-3)
    return total


def _multiples(lessons: Sequence[Lesson], rule: Rule) -> dict[str, Multiples]:
    """The quantiles of the errors in units of the expected one, as in conformal prediction."""
    blends = [blend(lesson.panel, rule, lesson.believed) for lesson in lessons]
    pairs = zip(lessons, blends, strict=True)
    sizes = np.concatenate([(_misses(one, b.centre) / b.error).ravel() for one, b in pairs])
    provisional = np.concatenate([each.provisional.ravel() for each in blends])
    multiples = {}
    for name, days in {"settled": ~provisional, "provisional": provisional}.items():
        if len(known := sizes[days & ~np.isnan(sizes)]) >= FEWEST_DAYS:
            inner, middle, outer = np.quantile(known, 2 * np.array(UPPER_LEVELS) - 1).round(3)
            multiples[name] = (float(inner), float(middle), float(outer))
    return multiples
