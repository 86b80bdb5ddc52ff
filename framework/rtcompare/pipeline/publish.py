"""Build the site from a stored run, hand it to the publishers, and send the alerts."""

import gc
from collections.abc import Sequence
from pathlib import Path

from ..alerts.delivery import notify
from ..config.schema import Config
from ..config.selection import ChosenOutlet, choose_outlets
from ..ingest.memory import release_freed_memory
from ..model import RtcompareError
from ..model.redaction import describe_failure
from ..registry import Registry
from ..site.build import build_site
from ..store import Run, Workspace
from ..store.disk import replacing
from .deleting import deleter
from .reporter import Reporter


def publish_latest(config: Config, reporter: Reporter) -> list[str]:
    publishers = choose_outlets("publisher", config.publishers, Registry(config.plugins))
    workspace = Workspace(config.workspace)
    workspace.latest()
    with workspace.locked():
        # This must also work when it is the cluster that has failed.
        build(workspace.latest(), workspace, config.model_copy(update={"dask": None}), reporter)
        return deploy(workspace, publishers, reporter)


def build(run: Run, workspace: Workspace, config: Config, reporter: Reporter) -> None:
    # What stored the run is held only by its own cycles.
    gc.collect()
    release_freed_memory()
    with (
        reporter.progress("Building the site") as progress,
        replacing(workspace.site, deleter(config.dask, workspace)) as draft,
    ):
        previous = workspace.site if workspace.site.is_dir() else None
        build_site(
            run,
            draft,
            config.site,
            previous=previous,
            workers=config.worker_count,
            dask=config.dask,
            progress=progress,
        )


def deploy(
    workspace: Workspace, publishers: Sequence[ChosenOutlet], reporter: Reporter
) -> list[str]:
    """Try every publisher. Returns what went wrong."""
    problems = []
    for publisher in publishers:
        try:
            place = publisher.plugin.publish(workspace.site, publisher.options)
        except (Exception, SystemExit) as error:
            cause = describe_failure(error, publisher.options)
            problems.append(f"Publisher {publisher.name} failed: {cause}")
        else:
            reporter.note(f"Publisher {publisher.name}: {place or 'done'}")
    return problems


def cursor_of(workspace: Workspace, notifier: ChosenOutlet) -> Path:
    """The file that says how far a notifier has been told."""
    return workspace.store / f"notified-{notifier.name}.json"


def send_alerts(run: Run, workspace: Workspace, notifiers: Sequence[ChosenOutlet]) -> list[str]:
    """Try every notifier. Returns what went wrong; the next run sends those alerts again."""
    problems = []
    for notifier in notifiers:
        cursor = cursor_of(workspace, notifier)
        try:
            notify(run, notifier.name, notifier.plugin, notifier.options, cursor)
        except RtcompareError as error:
            problems.append(str(error))
    return problems
