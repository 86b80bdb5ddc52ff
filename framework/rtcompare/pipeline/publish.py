"""Build the site from a stored run, hand it to the publishers, and send the alerts."""

import re
from collections.abc import Sequence

from pydantic import SecretStr

from ..agreement import notify
from ..config.schema import Config
from ..config.selection import ChosenOutlet, choose_outlets
from ..model import RtcompareError
from ..registry import Registry
from ..site.build import build_site
from ..store import Run, Workspace
from ..store.disk import replacing
from .reporter import Reporter


def publish_latest(config: Config, reporter: Reporter) -> list[str]:
    publishers = choose_outlets("publisher", config.publishers, Registry(config.plugins))
    workspace = Workspace(config.workspace)
    workspace.latest()
    with workspace.locked():
        build(workspace.latest(), workspace, config, reporter)
        return deploy(workspace, publishers, reporter)


def build(run: Run, workspace: Workspace, config: Config, reporter: Reporter) -> None:
    with reporter.progress("Building the site") as progress, replacing(workspace.site) as draft:
        previous = workspace.site if workspace.site.is_dir() else None
        build_site(
            run,
            draft,
            config.site,
            previous=previous,
            workers=config.worker_count,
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
            problems.append(f"Publisher {publisher.name} failed: {_cause(error, publisher)}")
        else:
            reporter.note(f"Publisher {publisher.name}: {place or 'done'}")
    return problems


def _cause(error: BaseException, publisher: ChosenOutlet) -> str:
    """A library's error tends to quote the command or address that failed, secrets and all."""
    if isinstance(error, RtcompareError):
        return str(error)
    cause = f"{type(error).__name__}: {error}"
    for value in vars(publisher.options).values():
        if isinstance(value, SecretStr) and value.get_secret_value():
            cause = cause.replace(value.get_secret_value(), "...")
    return " ".join(re.sub(r"(://|\burl: )\S+", r"\1...", cause).split())[:500]


def send_alerts(run: Run, workspace: Workspace, notifiers: Sequence[ChosenOutlet]) -> list[str]:
    """Try every notifier. Returns what went wrong; the next run sends those alerts again."""
    problems = []
    for notifier in notifiers:
        cursor = workspace.store / f"notified-{notifier.name}.json"
        try:
            notify(run, notifier.name, notifier.plugin, notifier.options, cursor)
        except RtcompareError as error:
            problems.append(str(error))
    return problems
