"""The commands that make and show the site: run, publish, serve and schedule."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..garbage import collecting_rarely
from . import options
from .help import EXECUTION, LATE_REPORTS, SELECTION
from .options import Names, config_of
from .output import Terminal, say
from .progress import is_terminal, status_line

if TYPE_CHECKING:
    from ..config.schema import Config

Cron = Annotated[
    str | None,
    typer.Option(metavar="EXPRESSION", help="When to run, as in crontab. Default: '0 7 * * *'."),
]
Timezone = Annotated[
    str | None, typer.Option(metavar="ZONE", help="Such as Europe/Berlin. Default: UTC.")
]


class Terminated(BaseException):
    """SIGTERM has come. A SystemExit would be taken for the fault of the plugin that it met."""


@collecting_rarely()
def run(
    context: typer.Context,
    sources: Annotated[
        Names,
        options.many(
            SELECTION,
            "--source",
            "NAME[=PATH or URL]",
            "A source, from its publisher or from a file, folder or address.",
        ),
    ] = None,
    regions: options.Regions = None,
    level: options.Level = None,
    estimators: options.Estimators = None,
    profiles: options.Profiles = None,
    signals: Annotated[Names, options.many(SELECTION, "--signal", "S", "Only this signal.")] = None,
    params: options.Params = None,
    pathogen: options.Pathogen = None,
    generation: options.Generation = None,
    delays: options.Delays = None,
    as_of: Annotated[
        str | None,
        options.value(
            LATE_REPORTS, "DATE[..DATE]", "Replay a past day, or each day of a range in turn."
        ),
    ] = None,
    incomplete: options.Incomplete = None,
    accept_release: Annotated[
        Names,
        options.value(LATE_REPORTS, "SOURCE", "Take this source's held-back release after all."),
    ] = None,
    offline: options.Offline = False,
    no_score: Annotated[
        bool, options.switch(SELECTION, "--no-score", "Leave out the benchmark.")
    ] = False,
    workers: options.Workers = None,
    dask: options.Dask = None,
    time_limit: Annotated[
        float | None, options.value(EXECUTION, "SECONDS", "The limit per task. Default: 120.")
    ] = None,
    seed: options.Seed = None,
    strict: options.Strict = False,
    dry_run: Annotated[
        bool,
        typer.Option("--dry-run", help="Build the site apart, and store, deploy and send nothing."),
    ] = False,
    cron: Annotated[str | None, typer.Option(hidden=True)] = None,
    timezone: Annotated[str | None, typer.Option(hidden=True)] = None,
) -> None:
    """Run the main job: fetch, estimate, score, compare, publish.

    Without options or settings it takes every source at its top level, every estimator and both
    profiles. A publisher that cannot be reached is named and left out. A fault in a local file
    stops the run, so that a slip never replaces a complete site.

    Examples:
        rtcompare run --source file=sample/cases.csv --pathogen influenza --no-score
        rtcompare run --source csse --region IT --region US_NY --dry-run
        rtcompare run --source usafacts --level 2 --profile aligned
        rtcompare run --offline --source csse=downloads/csse
        rtcompare run --source csse --region IT --as-of 2020-10-01..2020-10-31
    """
    config = _run_config(context)
    replay = as_of or config.as_of
    trial = replay or sources or regions or level is not None or pathogen
    if trial and (outlets := [*config.publishers, *config.notifiers]) and not dry_run:
        Terminal().warn(
            f"This {'replay' if replay else 'selection'} will replace the whole site, and go to "
            f"{', '.join(outlets)}. To try it apart, press Ctrl+C and add --dry-run."
        )
    days = _days(as_of) if as_of else ()
    if not is_terminal():
        say("Starting the run.")
    from ..pipeline import job

    if config.publishers:
        # The line would overwrite a question of theirs, such as that for an SSH passphrase.
        status_line.change("")
    work = job.dry_run if dry_run else job.run_job
    summary = work(config, Terminal(), days)
    tasks = summary.tasks
    say(
        f"Run {summary.run.id}: {len(summary.run.regions):,} series; {tasks['ok']:,} tasks ok, "
        f"{tasks['skipped']:,} skipped, {tasks['failed']:,} failed; {summary.computed:,} computed."
    )
    for warning in summary.warnings:
        Terminal().warn(warning)
    _finish(config, summary.problems, dry_run)


def _run_config(context: Any) -> "Config":
    given = context.params
    return config_of(
        context,
        given["sources"] or (),
        score=False if given["no_score"] else None,
        schedule={"cron": given["cron"], "timezone": given["timezone"]},
    )


def _days(text: str) -> list[date]:
    from ..model import InputError

    try:
        first, *rest = (date.fromisoformat(part.strip()) for part in text.split("..", 1))
    except ValueError:
        raise InputError(
            f"--as-of {text!r} is no date. Write 2020-04-19, or 2020-04-01..2020-04-19."
        ) from None
    last = rest[0] if rest else first
    if last < first:
        raise InputError(f"--as-of {text!r} runs backwards. Give the earlier date first.")
    if last > date.today() + timedelta(1):
        raise InputError(f"--as-of {last} lies in the future. Give a past day, or leave it out.")
    return [first + timedelta(offset) for offset in range((last - first).days + 1)]


def _finish(config: "Config", problems: Sequence[str], dry_run: bool = False) -> None:
    from ..pipeline.dry_run import FOLDER

    for problem in problems:
        Terminal().warn(problem)
    despite = f" in spite of {len(problems)} problem(s)" if problems else ""
    site = (config.workspace / FOLDER if dry_run else config.workspace) / "site" / "index.html"
    say(f"{'Dry run done' if dry_run else 'Published'}{despite}. The site is {site.resolve()}")
    if problems and config.strict:
        raise typer.Exit(1)


def publish(context: typer.Context, strict: options.Strict = False) -> None:
    """Rebuild the site from the latest stored run, and deploy it.

    Examples:
        rtcompare publish --strict
    """
    from ..pipeline.publish import publish_latest

    config = config_of(context)
    _finish(config, publish_latest(config, Terminal()))


def serve(
    context: typer.Context,
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 picks a free one.")] = 8000,
) -> None:
    """Preview the site on this machine.

    Examples:
        rtcompare serve --port 8080
    """
    from ..pipeline.preview import preview_server
    from ..store import Workspace

    with preview_server(Workspace(config_of(context).workspace).site, port) as server:
        say(f"Serving the site at http://127.0.0.1:{server.server_port}/ (Ctrl+C stops it)")
        try:
            server.serve_forever()
        except (KeyboardInterrupt, Terminated):
            return


def schedule(context: typer.Context, cron: Cron = None, timezone: Timezone = None) -> None:
    """Run the main job on a clock, until stopped. It takes all options of `run`.

    Examples:
        rtcompare schedule --cron "0 8 * * *" --timezone Europe/Berlin
    """
    from ..config.schema import ScheduleSettings
    from ..pipeline.job import prepare
    from ..schedule import Schedule

    root: Any = context.find_root()
    arguments = [*context.args, *(f"--{k}={v}" for k, v in context.params.items() if v)]
    # Whatever is wrong with the call shows now, and not at seven tomorrow.
    trial = root.command.commands["run"].make_context("run", [*arguments], root)
    config = _run_config(trial)
    if trial.params["as_of"]:
        _days(trial.params["as_of"])
    workspace = prepare(config).workspace
    settings = config.schedule or ScheduleSettings()
    clock = [f"--cron={settings.cron}", f"--timezone={settings.timezone}"]
    call = [*context.obj.arguments(), "run", *context.args, *clock]
    Schedule(call, settings, workspace, Terminal()).run()
