"""Read one source and estimate its series, without storing anything."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any

from ..agreement import Rule, consensus
from ..config.schema import Config
from ..config.selection import ChosenSource, premises_of
from ..engine.execute import result_of
from ..engine.plan import Plan, Premises
from ..engine.task import Outcome, Runner, Task
from ..ingest.repair import repair
from ..model import Result, Series, Source, last_report
from ..registry import Registry
from .fetch import Fetched, check_for_data, check_regions, load
from .reporter import Reporter


def estimate_each(
    all_series: Sequence[Series],
    plan: Plan,
    premises: Premises,
    runner: Runner,
    rule: Rule | None = None,
) -> Iterator[tuple[Series, list[Result]]]:
    """Each series, repaired, with a result for every step, and the consensus of several papers."""
    repaired = [repair(series) for series in all_series]
    steps = [(series, step) for series in repaired for step in plan.steps(series, premises)]
    declared = {estimator.name: estimator for estimator in plan.estimators}
    outcomes = runner.run(
        Task(step.estimator.name, series, step.assumptions, step.parameters)
        for series, step in steps
        if step.assumptions
    )
    for series, own in groupby(steps, key=lambda pair: pair[0]):
        results = [
            result_of(
                step, next(outcomes)[1] if step.assumptions else Outcome("skipped", step.reason)
            )
            for _, step in own
        ]
        if len({declared[result.estimator].family for result in results if result.estimate}) > 1:
            combined = consensus(
                results,
                declared,
                rule or Rule.plain(),
                generation=premises.epidemiology(series).generation,
                last=last_report(series) or series.end,
            )
            results += [combined] if combined else []
        yield series, results


def read_source(choice: ChosenSource, config: Config, reporter: Reporter) -> Fetched:
    """One source, with its notes passed on. Any fault is an error."""
    loaded = load(choice, config)
    for note in loaded.notes:
        reporter.note(note)
    if loaded.stale:
        reporter.warn(f"Source {choice.name} is stale: {loaded.stale}")
    fetched = Fetched(choice, loaded)
    check_regions([fetched], reporter)
    check_for_data([fetched], None)
    return fetched


def read_own_table(
    location: str,
    options: Mapping[str, Any],
    regions: Sequence[str],
    config: Config,
    registry: Registry,
    reporter: Reporter,
) -> Fetched:
    """A user's table through the `file` source, with those of `options` that it has."""
    source: Source = registry.get("source", "file")
    own = {name: value for name, value in options.items() if name in source.options.model_fields}
    choice = ChosenSource("file", source, location, list(regions), None, own, premises_of(config))
    return read_source(choice, config, reporter)
