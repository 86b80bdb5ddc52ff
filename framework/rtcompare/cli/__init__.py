"""The `rtcompare` command. Commands import their work when called, so that `--help` is quick."""

import atexit
import errno
import gc
import os
import signal
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from . import authoring, data, estimate, forecast, init, inspect, nowcast, operate, sample, score
from .help import Command
from .options import Shared
from .output import output_set_aside, say
from .progress import status_line

SHARED_OPTIONS = ("--workspace", "--config", "--plugin")
EPILOG = f"Every command also takes {', '.join(SHARED_OPTIONS)}: see `rtcompare --help`."
WITH_STATUS_LINE = (operate.run, estimate.estimate, nowcast.nowcast, forecast.forecast, score.score)

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    operate.run,
    estimate.estimate,
    nowcast.nowcast,
    forecast.forecast,
    data.data,
    score.score,
    inspect.export,
    operate.publish,
    operate.serve,
    operate.schedule,
    inspect.status,
    inspect.plugins,
    init.init,
    sample.sample,
    authoring.new_plugin,
    authoring.check,
):
    passes_on = command is operate.schedule
    if command in WITH_STATUS_LINE:
        command = status_line.running("Working")(command)
    app.command(
        cls=Command,
        epilog=EPILOG,
        context_settings={"allow_extra_args": passes_on, "ignore_unknown_options": passes_on},
    )(output_set_aside()(command))


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"rtcompare {version('rtcompare')}")
        raise typer.Exit


@app.callback()
def _shared(
    context: typer.Context,
    workspace: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Holds the cache, runs and site. Default: ./workspace."),
    ] = None,
    config: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The settings. Default: ./rtcompare.toml if present."),
    ] = None,
    plugin: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="Also load this single-file plugin.")
    ] = None,
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Run, score and compare estimators of an epidemic's effective reproduction number, R.

    Start with `rtcompare sample`, then `rtcompare estimate --help`.

    Tables go to standard output as CSV, and all messages to standard error. The exit status is 0
    when the command is done, 1 when it failed, and 2 for a wrong call or a bad local file.
    """
    context.obj = Shared(workspace, config, plugin or [])


def main() -> None:
    signal.signal(signal.SIGTERM, _terminated)
    # Before numpy loads: its threads would spin on small arrays and starve the workers.
    for library in ("OMP", "OPENBLAS", "MKL"):
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")
    # Arrow would keep a second heap, whose free memory nothing else can use.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    # The interpreter would otherwise search every module's objects for cycles as it exits.
    atexit.register(gc.freeze)
    try:
        app(_shared_options_first(sys.argv[1:]), prog_name="rtcompare")
    except operate.Terminated:
        sys.exit(128 + signal.SIGTERM)
    except Exception as error:
        _fail(error)


def _terminated(*_: object) -> NoReturn:
    """Unwind, so that workers stop and no draft is left."""
    raise operate.Terminated


def _shared_options_first(arguments: Sequence[str]) -> list[str]:
    """Let the shared options stand after the command's name as well as before it."""
    shared: list[str] = []
    others: list[str] = []
    remaining = iter(arguments)
    for argument in remaining:
        if argument == "--":
            others += [argument, *remaining]
        elif argument in SHARED_OPTIONS:
            if (value := next(remaining, None)) is None:
                return [argument]
            shared += [argument, value]
        else:
            (shared if argument.partition("=")[0] in SHARED_OPTIONS else others).append(argument)
    return shared + others


def _fail(error: Exception) -> NoReturn:
    from ..model import InputError, RtcompareError

    if os.environ.get("RTCOMPARE_DEBUG"):
        raise error
    if isinstance(error, RtcompareError):
        message = str(error)
    elif isinstance(error, OSError):
        place = f" ({error.filename})" if error.filename else ""
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        fix = "Free some space, or lower `keep_runs`." if full else "Check the path and its rights."
        message = f"{error.strerror or error}{place}. {fix}"
    else:
        message = (
            f"Unexpected {type(error).__name__}: {error}. "
            "Set RTCOMPARE_DEBUG=1 for a traceback to report."
        )
    say(f"Error: {message}")
    sys.exit(2 if isinstance(error, InputError) else 1)
