"""The main job."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date

from ..alerts.delivery import undelivered
from ..config.schema import Config
from ..config.selection import (
    ChosenOutlet,
    ChosenSource,
    choose_outlets,
    choose_plan,
    choose_sources,
    open_runner,
)
from ..engine.plan import Plan
from ..engine.task import Runner
from ..ensemble.weights import EnsembleWeights
from ..ingest.memory import release_freed_memory
from ..model import InputError, unknown
from ..registry import Registry
from ..site.maps.outlines import GeoJson
from ..store import Run, RunWriter, Workspace
from ..store.disk import check_replaceable
from . import health
from .benchmark import scores_for_run
from .deleting import deleter
from .dry_run import scratch_copy
from .fetch import check_found
from .first_record import replay_pools
from .forecasts import Forecaster
from .manifest import describe_run
from .publish import build, cursor_of, deploy, send_alerts
from .reading import read_sources
from .recording import Recorder
from .reporter import Progress, Reporter
from .source_job import PreparedSource
from .sources import SpooledSources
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
    for name in set(config.accept_release) - (names := {each.name for each in setup.sources}):
        raise unknown("source in --accept-release", name, names)
    for name in config.scoring.scenarios:
        registry.get("scenario", name)
    if (templates := config.site.templates) and not templates.is_dir():
        raise InputError(f"There is no folder {templates}. Correct `templates` in [site].")
    if config.site.geojson:
        GeoJson(config.site.geojson)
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
        workspace.prune(config.keep_runs, deleter(config.dask, workspace))
        attempt.run, attempt.problems = summary.run.id, summary.problems
        attempt.warnings = summary.warnings
        # The public site is out of date, which a monitor must hear of.
        attempt.reason = " ".join(undeployed)
    return summary


def dry_run(config: Config, reporter: Reporter, days: Sequence[date] = ()) -> Summary:
    """Do the job in a scratch copy of the workspace, and neither deploy nor notify."""
    setup = prepare(config)
    with setup.workspace.locked():
        scratch = scratch_copy(setup.workspace)
        with scratch.locked():
            trial = replace(setup, workspace=scratch)
            summary = summarise(*_store_runs(config, trial, days or [config.as_of], reporter))
            build(summary.run, scratch, config, reporter)
    for publisher in setup.publishers:
        reporter.note(f"Publisher {publisher.name} would have replaced its site with this one.")
    for notifier in setup.notifiers:
        events = undelivered(summary.run, notifier.name, cursor_of(scratch, notifier))
        reporter.note(f"Notifier {notifier.name} would have been told of {len(events):,} alert(s).")
    return summary


def _store_runs(
    config: Config, setup: Setup, days: Sequence[date | None], reporter: Reporter
) -> tuple[Run, int]:
    """A stored run for each day. Returns the last, and how many tasks had to run in all."""
    registry, plan, workspace, computed = setup.registry, setup.plan, setup.workspace, 0
    absent = [estimator.unavailable_notice for estimator in plan.unavailable]
    # An estimator that was asked for by name is a problem of the run, which the summary tells.
    for notice in () if config.estimators else absent:
        reporter.warn(notice)
    with (
        workspace.temporary_folder() as folder,
        open_runner(config, registry, plan, [workspace.store]) as runner,
    ):
        with _stage(reporter, "Reading sources") as bar:
            read = read_sources(setup.sources, config, registry, runner, folder, bar)
        check_found([source.found for source in read], reporter)
        sources = SpooledSources(setup.sources, read, folder, runner)
        with _stage(reporter, "Storing the releases") as bar:
            sources.store_releases(workspace, config.accept_release, days[0], bar)
        scores, problems = scores_for_run(config, registry, plan, runner, reporter)
        weights = EnsembleWeights.from_rows(scores["weights"].to_dict("records"))
        for as_of in days:
            # Also before a run: that makes room, and bounds the store while later stages fail.
            workspace.prune(config.keep_runs)
            manifest = describe_run(config.model_copy(update={"as_of": as_of}), registry, plan)
            manifest.problems += problems + (absent if config.estimators else [])
            with workspace.new_run(manifest) as writer:
                with workspace.temporary_folder() as days_folder:
                    with _stage(reporter, "Nowcasting") as bar:
                        prepared = sources.prepare(as_of, days_folder, bar)
                    for source in prepared:
                        manifest.sources[source.chosen.name] = source.record
                        for remark in source.remarks if as_of == days[-1] else ():
                            reporter.note(f"{source.chosen.name}: {remark}")
                    computed += _fill(writer, prepared, plan, weights, config, runner, reporter)
                for name, table in scores.items():
                    writer.add_table(name, table)
                run = writer.commit()
    return run, computed


def _fill(
    writer: RunWriter,
    sources: Sequence[PreparedSource],
    plan: Plan,
    weights: EnsembleWeights,
    config: Config,
    runner: Runner,
    reporter: Reporter,
) -> int:
    """Estimate and forecast every series of a run. Returns how many tasks had to run."""
    as_of, settings = writer.manifest.as_of, config.forecasts
    forecaster = Forecaster(writer, sources, plan.signals, settings, runner)
    recorder = Recorder(writer, plan, weights, config, runner, forecaster.days)
    recorder.enter([(source.members, source.chosen.overrides) for source in sources])
    with _stage(reporter, f"Estimating as of {as_of}" if as_of else "Estimating") as bar:
        recorder.record(bar)
    with _stage(reporter, "Replaying past forecasts") as bar:
        replays = replay_pools(sources, forecaster.scored, as_of, plan, runner, settings, bar)
    with _stage(reporter, "Forecasting") as bar:
        forecaster.record(recorder.starts, replays, bar)
    recorder.finish(forecaster.surprises)
    return recorder.computed


@contextmanager
def _stage(reporter: Reporter, label: str) -> Iterator[Progress]:
    """Show a stage's progress, and afterwards give back the memory that it has freed."""
    with reporter.progress(label) as progress:
        yield progress
    release_freed_memory()
