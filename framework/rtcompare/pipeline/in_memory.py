"""Estimate a few series without storing anything."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..engine.overrides import Overrides
from ..engine.plan import Outline, Plan
from ..engine.run import TaskGroup, run_tasks
from ..engine.task import Runner
from ..ensemble.consensus import consensus
from ..ensemble.weights import default_weights
from ..ingest.repair import repair
from ..model import Result, Series, last_report


class SeriesResults(NamedTuple):
    series: Series
    """Repaired."""
    results: list[Result]


def estimate_each(
    all_series: Sequence[Series], plan: Plan | Outline, overrides: Overrides, runner: Runner
) -> Iterator[SeriesResults]:
    groups = (TaskGroup(each, plan.tasks(each, overrides)) for each in map(repair, all_series))
    return (SeriesResults(*each) for each in run_tasks(groups, runner))


def consensus_of(done: SeriesResults, plan: Outline, overrides: Overrides) -> Result | None:
    """Combine a series' results with the default weights, if they are of two papers or more."""
    series, results = done
    papers = {plan.estimators[result.estimator].family for result in results if result.estimate}
    known, last = overrides.epidemiology(series), last_report(series) or series.end
    if known is None or len(papers) < 2:
        return None
    return consensus(
        results, plan.estimators, default_weights(), generation=known.generation, last=last
    )
