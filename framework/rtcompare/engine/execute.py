"""Estimate every series of a source into a stored run, reusing what has not changed."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

from ..ingest.repair import repair
from ..model import Result, Series
from ..store import RunWriter
from . import fingerprints
from .plan import Plan, Premises, Step
from .task import Outcome, Runner, Task


@dataclass
class _Open:
    """A series whose results are still coming in."""

    region: str
    steps: dict[str, Step]
    results: dict[str, Result] = field(default_factory=dict)


def result_of(step: Step, outcome: Outcome, fingerprint: str = "") -> Result:
    return Result(
        step.estimator.name,
        step.signal,
        step.profile,
        outcome.status,
        outcome.reason,
        outcome.seconds,
        outcome.estimate,
        fingerprint,
    )


def estimate_source(
    source: str,
    all_series: Iterable[Series],
    plan: Plan,
    premises: Premises,
    runner: Runner,
    writer: RunWriter,
    advance: Callable[[], None] = lambda: None,
) -> int:
    """Store each unrepaired series with its results. Returns how many tasks had to run."""
    unfinished: deque[_Open] = deque()

    def tasks() -> Iterator[Task]:
        for series in all_series:
            digest = fingerprints.of_series(series)
            steps = {fingerprints.of_step(s, digest): s for s in plan.steps(series, premises)}
            if writer.reuse_series(source, series.region.key, digest, fingerprints.combine(steps)):
                advance()
                continue
            repaired = repair(series)
            writer.add_series(source, repaired, digest)
            entry = _Open(series.region.key, steps)
            unfinished.append(entry)
            yield from _missing_tasks(
                entry, repaired, writer.previous_results(source, entry.region)
            )
            store_finished()

    def store_finished() -> None:
        while unfinished and len(unfinished[0].results) == len(unfinished[0].steps):
            entry = unfinished.popleft()
            results = [entry.results[fingerprint] for fingerprint in entry.steps]
            # A failure may pass, so a part that holds one gets a name that no later run asks for.
            once = [writer.id] if any(result.status == "failed" for result in results) else []
            digest = fingerprints.combine([*entry.steps, *once])
            writer.add_results(source, entry.region, results, digest)
            advance()

    computed = 0
    for task, outcome in runner.run(tasks()):
        entry, fingerprint = task.tag
        entry.results[fingerprint] = result_of(entry.steps[fingerprint], outcome, fingerprint)
        computed += 1
        store_finished()
    return computed


def _missing_tasks(entry: _Open, series: Series, earlier: Iterable[Result]) -> Iterator[Task]:
    """Fill in the results that need no work, and yield a task for each of the others."""
    reusable = {result.fingerprint: result for result in earlier if result.status != "failed"}
    for fingerprint, step in entry.steps.items():
        if fingerprint in reusable:
            entry.results[fingerprint] = reusable[fingerprint]
        elif step.assumptions is None:
            outcome = Outcome("skipped", step.reason)
            entry.results[fingerprint] = result_of(step, outcome, fingerprint)
        else:
            tag = (entry, fingerprint)
            yield Task(step.estimator.name, series, step.assumptions, step.parameters, tag)
