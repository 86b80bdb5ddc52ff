"""The main job."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime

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
from ..ensemble.weights import EnsembleWeights
from ..ingest.memory import release_freed_memory
from ..model import InputError, unknown
from ..registry import Registry
from ..site.maps.outlines import GeoJson
from ..store import Manifest, Run, Workspace
from ..store.disk import check_replaceable
from . import health, messages
from .benchmark import scores_for_run
from .dry_run import scratch_copy
from .fetch import Fetched, check_for_data, fetch_all
from .first_record import replay_pools, unscored_pools
from .forecasts import Forecaster, Sources
from .manifest import describe_run, describe_source
from .publish import build, cursor_of, deploy, send_alerts
from .recording import Recorder
from .releases import with_history
from .reporter import Progress, Reporter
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
        workspace.prune(config.keep_runs)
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
    registry, plan, computed = setup.registry, setup.plan, 0
    absent = [estimator.unavailable_notice for estimator in plan.unavailable]
    # An estimator that was asked for by name is a problem of the run, which the summary tells.
    for notice in () if config.estimators else absent:
        reporter.warn(notice)
    with open_runner(config, registry, plan, [setup.workspace.store]) as runner:
        fetched = fetch_all(setup.sources, config, reporter)
        today, accepted = datetime.now(UTC).date(), config.accept_release
        fetched = [
            with_history(f, setup.workspace, today, f.chosen.name in accepted) for f in fetched
        ]
        release_freed_memory()
        check_for_data(fetched, days[0])
        scores, problems = scores_for_run(config, registry, plan, runner, reporter)
        weights = EnsembleWeights.from_rows(scores["weights"].to_dict("records"))
        for as_of in days:
            # Also before a run: that makes room, and bounds the store while later stages fail.
            setup.workspace.prune(config.keep_runs)
            manifest = describe_run(config.model_copy(update={"as_of": as_of}), registry, plan)
            manifest.problems += problems + (absent if config.estimators else [])
            sources = _prepared(fetched, as_of, manifest, reporter if as_of == days[-1] else None)
            with setup.workspace.new_run(manifest) as writer:
                forecaster = Forecaster(writer, sources, plan.signals, config.forecasts, runner)
                recorder = Recorder(writer, plan, weights, config, runner, forecaster.days)
                recorder.enter(sources)
                unscored = unscored_pools(fetched, forecaster.scored, as_of, plan, config.forecasts)
                # That leaves the counts to the recorder, which lets go of each as it hands it out.
                del sources
                if as_of == days[-1]:
                    del fetched
                with _stage(
                    reporter, f"Estimating as of {as_of}" if as_of else "Estimating"
                ) as bar:
                    recorder.record(bar)
                with _stage(reporter, "Replaying past forecasts") as bar:
                    replays = replay_pools(unscored, as_of, plan, runner, config.forecasts, bar)
                with _stage(reporter, "Forecasting") as bar:
                    forecaster.record(recorder.starts, replays, bar)
                recorder.finish(forecaster.surprises)
                for name, table in scores.items():
                    writer.add_table(name, table)
                run, computed = writer.commit(), computed + recorder.computed
    return run, computed


@contextmanager
def _stage(reporter: Reporter, label: str) -> Iterator[Progress]:
    """Show a stage's progress, and afterwards give back the memory that it has freed."""
    with reporter.progress(label) as progress:
        yield progress
    release_freed_memory()


def _prepared(
    fetched: Sequence[Fetched], as_of: date | None, manifest: Manifest, reporter: Reporter | None
) -> Sources:
    """Give each source's series as they stood on a day, and describe them in the manifest."""
    sources = {}
    for source in fetched:
        name, selected = source.chosen.name, source.prepared(as_of)
        manifest.sources[name] = describe_source(source, selected)
        remarks = [*messages.only_cut(source.series(), as_of), *messages.doubtful_ends(selected)]
        manifest.sources[name].notes += remarks
        if reporter:
            for remark in remarks:
                reporter.note(f"{name}: {remark}")
        sources[name] = selected, source.chosen.overrides
    return sources
