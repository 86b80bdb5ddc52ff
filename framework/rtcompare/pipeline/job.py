"""The main job."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import count

from ..agreement import assess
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
from ..model import InputError, Series
from ..registry import Registry
from ..store import Run, RunWriter, Workspace
from ..store.disk import check_replaceable
from . import health
from .benchmark import Scored, scores_for_run
from .fetch import Fetched, check_for_data, fetch_all
from .publish import build, deploy, send_alerts
from .records import describe_run, describe_source
from .reporter import Reporter
from .runners import open_runner
from .summary import Summary, summarise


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
    for name in config.scoring.scenarios:
        registry.get("scenario", name)
    if (templates := config.site.templates) and not templates.is_dir():
        raise InputError(f"There is no folder {templates}. Correct `templates` in [site].")
    check_replaceable(setup.workspace.site)
    return setup


def run_job(config: Config, reporter: Reporter, days: Sequence[date] = ()) -> Summary:
    """Store a run and publish it. With `days`, replay each in turn and publish the last."""
    setup = prepare(config)
    workspace = setup.workspace
    with workspace.locked(), health.recorded(workspace, config.schedule) as attempt:
        summary = summarise(*_store_runs(config, setup, days or [config.as_of], reporter))
        build(summary.run, workspace, config, reporter)
        undeployed = deploy(workspace, setup.publishers, reporter)
        summary.problems += undeployed + send_alerts(summary.run, workspace, setup.notifiers)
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
    with open_runner(config, registry, plan) as runner:
        fetched = fetch_all(setup.sources, config, reporter)
        check_for_data(fetched, days[0])
        scored = scores_for_run(config, registry, plan, runner, reporter)
        for as_of in days:
            # Also before a run: that makes room, and bounds the store while later stages fail.
            setup.workspace.prune(config.keep_runs)
            manifest = describe_run(config.model_copy(update={"as_of": as_of}), registry, plan)
            manifest.problems += scored.problems
            with setup.workspace.new_run(manifest) as writer:
                computed += _fill(writer, fetched, scored, config, plan, runner, reporter)
                run = writer.commit()
    return run, computed


def _fill(
    writer: RunWriter,
    fetched: Sequence[Fetched],
    scored: Scored,
    config: Config,
    plan: Plan,
    runner: Runner,
    reporter: Reporter,
) -> int:
    computed = 0
    series = {source.chosen.name: source.series(writer.manifest.as_of) for source in fetched}
    for source in fetched:
        own = series[source.chosen.name]
        writer.manifest.sources[source.chosen.name] = describe_source(source, own)
        computed += _estimate_source(source, own, plan, runner, writer, reporter) if own else 0
    writer.finish_estimates()
    for name, table in scored.tables.items():
        writer.add_table(name, table)
    with reporter.progress("Comparing methods") as progress:
        assess(
            writer,
            scored.rule,
            config.agreement,
            config.alerts,
            plan=plan,
            premises={source.chosen.name: source.chosen.premises for source in fetched},
            series=series,
            runner=runner,
            workers=config.worker_count,
            progress=progress,
        )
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
