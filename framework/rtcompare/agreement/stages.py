"""Why methods differ: their gap as one setting after another is made equal."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from ..engine.plan import Plan, Premises
from ..engine.task import Outcome, Task
from ..model import FloatArray, Region, Result, Series
from .daily import share_above_one, spread
from .panel import Declared, chosen_results, panel_of
from .rows import Block

STAGES = ("published", "generation", "dates", "estimand")
FEWEST_REGIONS = 3


def gap_and_split(r: FloatArray) -> tuple[float, float]:
    """Over the days with two estimates or more: the mean spread, and the share split on 1."""
    gaps, above = spread(r), share_above_one(r)
    if not (compared := ~np.isnan(gaps)).any():
        return math.nan, math.nan
    return float(gaps[compared].mean()), float(((above > 0) & (above < 1))[compared].mean())


def regions_to_explain(regions: Sequence[Region], share: float) -> set[str]:
    """The largest. Rerunning all of a few series is exact where a window of each would not be."""
    ordered = sorted(regions, key=lambda each: (each.level, -(each.population or 0), each.key))
    count = max(FEWEST_REGIONS, math.ceil(share * len(regions))) if share else 0
    return {region.key for region in ordered[:count]}


@dataclass(eq=False)
class Explanation:
    """One series' results in three settings, by estimator. `between` fills as its tasks end."""

    estimators: Mapping[str, Declared]
    published: dict[str, Result]
    aligned: dict[str, Result]
    between: dict[str, Result]

    @classmethod
    def of(cls, results: Sequence[Result], estimators: Mapping[str, Declared]) -> "Explanation":
        aligned = {each.estimator: each for each in chosen_results(results, estimators, "aligned")}
        published = {
            each.estimator: each
            for each in chosen_results(results, estimators, "published")
            if each.estimator in aligned and aligned[each.estimator].signal == each.signal
        }
        return cls(estimators, published, aligned, {})

    def tasks(self, series: Series, repaired: Series, plan: Plan, said: Premises) -> Iterator[Task]:
        """For the methods that have a generation interval of their own."""
        for name, result in self.published.items():
            assumptions = said.assumptions(series, result.signal, "published", plan.seed)
            if not assumptions.paper_generation or _same_values(result, self.aligned[name]):
                self.between[name] = result
            else:
                assumptions = replace(assumptions, paper_generation=False)
                yield Task(name, repaired, assumptions, plan.parameters.get(name, {}))

    def record(self, name: str, outcome: Outcome) -> None:
        if outcome.estimate:
            self.between[name] = replace(self.published[name], estimate=outcome.estimate)

    def rows(self, generation_days: float, last: date) -> list[Block]:
        """A method counts on a day only if it is usable there at every stage."""
        names = [name for name in self.published if name in self.between]
        settings = (self.published, self.between, self.aligned, self.aligned)
        panel = panel_of([each[n] for each in settings for n in names], self.estimators, last)
        if panel is None or len(panel.members) != len(STAGES) * len(names):
            return [{"stage": stage, "methods": 0, "days": 0} for stage in STAGES]
        moved = panel.instantaneous(generation_days).usable[-len(names) :]
        r = np.vstack([panel.usable[: -len(names)], moved]).reshape(len(STAGES), len(names), -1)
        counted = ~np.isnan(r).any(axis=0)
        counted &= counted.sum(axis=0) > 1
        size = {"methods": int(counted.any(axis=1).sum()), "days": int(counted.any(axis=0).sum())}
        figures = [gap_and_split(np.where(counted, each, np.nan)) for each in r]
        return [
            {"stage": stage, **size, "gap": gap, "split": split}
            for stage, (gap, split) in zip(STAGES, figures, strict=True)
        ]


def _same_values(one: Result, other: Result) -> bool:
    assert one.estimate
    assert other.estimate
    return np.array_equal(one.estimate.r, other.estimate.r, equal_nan=True)
