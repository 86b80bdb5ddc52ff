"""The main job."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import count

from ..config.schema import Config
from ..config.selection import (
    ChosenOutlet,
    ChosenSource,
    choose_outlets,
    choose_plan,
    choose_sources,
)
from ..engine.execute import estimate_source
from ..engine.plan import Plan
from ..engine.task import Runner
from ..model import Series
from ..registry import Registry
from ..store import Manifest, Run, RunWriter, Workspace
from ..store.disk import check_replaceable
from . import health
from .benchmark import benchmark_for
from .fetch import Fetched, check_for_data, fetch_all
from .publish import build, deploy
from .records import describe_run, describe_source
from .reporter import Reporter
from .runners import open_runner


@dataclass
class Summary:
    """What a job did. `problems` are the failed parts that it published in spite of."""

    run: Run
    tasks: Counter[str]
    computed: int
    problems: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Setup:
    """A configuration with every name resolved."""

    registry: Registry
    sources: list[ChosenSource]
    plan: Plan
    publishers: list[ChosenOutlet]
    notifiers: list[ChosenOutlet]
    workspace: Workspace


def prepare(config: Config) -> Setup:
    """Find every fault that can be found without reading data or touching the workspace."""
    registry = Registry(config.plugins)
    setup = Setup(
        registry,
        choose_sources(config, registry),
        choose_plan(config, registry),
        choose_outlets("publisher", config.publishers, registry),
        choose_outlets("notifier", config.notifiers, registry),
        Workspace(config.workspace),
    )
    check_replaceable(setup.workspace.site)
    return setup


def run_job(config: Config, reporter: Reporter, days: Sequence[date] = ()) -> Summary:
    """Store a run and publish it. With `days`, replay each in turn and publish the last."""
    setup = prepare(config)
    workspace = setup.workspace
    with workspace.locked(), health.recorded(workspace, config.schedule) as attempt:
        summary = _summarise(*_store_runs(config, setup, days or [config.as_of], reporter))
        build(summary.run, workspace, config, reporter)
        undeployed = deploy(workspace, setup.publishers, reporter)
        summary.problems += undeployed
        workspace.prune(config.keep_runs)
        attempt.run, attempt.problems = summary.run.id, summary.problems
        # The public site is out of date, which a monitor must hear of.
        attempt.reason = " ".join(undeployed)
    return summary


def _store_runs(
    config: Config, setup: Setup, days: Sequence[date | None], reporter: Reporter
) -> tuple[Run, int]:
    """A stored run for each day. Returns the last, and how many tasks had to run in all."""
    registry, plan, computed = setup.registry, setup.plan, 0
    with open_runner(config, registry) as runner:
        fetched = fetch_all(setup.sources, config, reporter)
        check_for_data(fetched, days[0])
        benchmark = (
            benchmark_for(config, registry, plan, runner, reporter) if config.score else None
        )
        for as_of in days:
            manifest = describe_run(config.model_copy(update={"as_of": as_of}), registry, plan)
            with setup.workspace.new_run(manifest) as writer:
                computed += _estimate(fetched, plan, runner, writer, reporter)
                for name, table in benchmark.tables.items() if benchmark else ():
                    writer.add_table(name, table)
                run = writer.commit()
            if len(days) > 1:
                setup.workspace.prune(config.keep_runs)
    return run, computed


def _estimate(
    fetched: Sequence[Fetched], plan: Plan, runner: Runner, writer: RunWriter, reporter: Reporter
) -> int:
    computed = 0
    for source in fetched:
        all_series = source.series(writer.manifest.as_of)
        writer.manifest.sources[source.chosen.name] = describe_source(source, all_series)
        if all_series:
            computed += _estimate_source(source, all_series, plan, runner, writer, reporter)
    writer.finish_estimates()
    return computed


def _estimate_source(
    source: Fetched,
    all_series: Sequence[Series],
    plan: Plan,
    runner: Runner,
    writer: RunWriter,
    reporter: Reporter,
) -> int:
    name, as_of, done = source.chosen.name, writer.manifest.as_of, count(1)
    with reporter.progress(f"Estimating {name}" + (f" as of {as_of}" if as_of else "")) as progress:
        return estimate_source(
            name,
            all_series,
            plan,
            source.chosen.premises,
            runner,
            writer,
            lambda: progress(next(done), len(all_series)),
        )


def _summarise(run: Run, computed: int) -> Summary:
    status = run.arrow("status")
    tally = status.group_by(["estimator", "status"]).aggregate(
        [("reason", "min"), ([], "count_all")]
    )
    summary = Summary(run, Counter(), computed, _source_and_plugin_problems(run.manifest))
    for row in sorted(tally.to_pylist(), key=lambda row: row["estimator"]):
        summary.tasks[row["status"]] += row["count_all"]
        if row["status"] == "failed":
            summary.problems.append(
                f"Estimator {row['estimator']} failed in {row['count_all']:,} task(s), "
                f"for example: {row['reason_min']}"
            )
    return summary


def _source_and_plugin_problems(manifest: Manifest) -> list[str]:
    wording = {"failed": "could not be read", "stale": "is stale"}
    return [
        *(f"Plugin {p.name} did not load: {p.error}" for p in manifest.plugins if p.error),
        *(
            f"Source {name} {wording[source.status]}: {source.reason}"
            for name, source in manifest.sources.items()
            if source.status != "ok"
        ),
    ]
