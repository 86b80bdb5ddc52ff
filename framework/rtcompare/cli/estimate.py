"""The `estimate` command: R for a user's own table."""

import re
import shlex
import shutil
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..garbage import collecting_rarely
from ..launching import one_launched_ahead
from . import options
from .help import EXECUTION, READING, SELECTION
from .options import session_of
from .output import TerminalWithoutBars, print_csv, say, say_as_laid_out
from .progress import status_line
from .startup import keep_arrow_from_pandas

if TYPE_CHECKING:
    from ..api.results import Contents


def _reading(metavar: str, text: str) -> Any:
    return options.value(READING, metavar, text)


PLOT_SUFFIXES = (".html", ".htm", ".png", ".svg")
TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
Text = str | None


@collecting_rarely()
@one_launched_ahead()
def estimate(
    context: typer.Context,
    file: Annotated[
        str, typer.Argument(help="A CSV, TSV, XLSX or Parquet file or URL; - is standard input.")
    ],
    estimators: options.Estimators = None,
    profiles: options.Profiles = None,
    pathogen: options.Pathogen = None,
    generation: options.Generation = None,
    delays: options.Delays = None,
    params: options.Params = None,
    as_of: options.AsOf = None,
    incomplete: options.Incomplete = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also draw it, as a .html page or a .png or .svg image."),
    ] = None,
    regions: Annotated[
        options.Names,
        options.many(SELECTION, "--region", "NAME", "Only this one."),
    ] = None,
    column: Annotated[Text, _reading("NAME", "The column of counts, or A+B to add up.")] = None,
    signal: Annotated[Text, _reading("S", "cases, deaths, hospitalizations or icu.")] = None,
    cumulative: Annotated[
        bool | None,
        typer.Option(help="Whether the counts are running totals.", rich_help_panel=READING),
    ] = None,
    date_column: Annotated[Text, _reading("NAME", "The column of dates, weeks or days.")] = None,
    region_column: Annotated[
        Text, _reading("NAME", "The column of regions, headers, or none.")
    ] = None,
    where: Annotated[
        Text, _reading("COLUMN=VALUE", "Only these rows, or != to leave out; join with ;")
    ] = None,
    rows: Annotated[Text, _reading("sum|count", "Add up, or count, rows of one date.")] = None,
    missing_days: Annotated[
        Text, _reading("unknown|zero|in-next", "What a day without a count means.")
    ] = None,
    weeks: Annotated[
        Text, _reading("iso|mmwr|starting|ending", "How weeks are numbered or dated.")
    ] = None,
    day_first: Annotated[
        bool | None, typer.Option(help="Whether 01/02 is in February.", rich_help_panel=READING)
    ] = None,
    day_one: Annotated[Text, _reading("DATE", "The date of day number 1.")] = None,
    population: Annotated[Text, _reading("N", "The population of a single region.")] = None,
    rate_per: Annotated[Text, _reading("N", "The values are rates per N people.")] = None,
    decimal: Annotated[Text, _reading(".|,", "The decimal mark.")] = None,
    encoding: Annotated[Text, _reading("NAME", "The text encoding, such as cp1252.")] = None,
    sheet: Annotated[Text, _reading("NAME", "The sheet of a workbook.")] = None,
    suppressed: Annotated[Text, _reading("LOW-HIGH", "The counts that * stands for.")] = None,
    final_zeros: Annotated[Text, _reading("zero|unknown", "What zeros at the end mean.")] = None,
    verbose: Annotated[
        bool,
        options.switch(EXECUTION, "--verbose", "Tell of every detail, repair and skipped method."),
    ] = False,
    seed: options.Seed = None,
    workers: options.Workers = None,
    strict: options.Strict = False,
) -> None:
    """Estimate R from your own table, and print it as CSV.

    Nothing is stored. The exit status is 1 if no method can give any estimate.

    Examples:
        rtcompare estimate sample/cases.csv --pathogen influenza --plot r.html
        rtcompare estimate sample/cases.csv --estimator cori --param cori.window=14
        rtcompare estimate sample/cases.csv --estimator renewal --generation gamma:3,1.5
    """
    if plot:
        _check_plot(plot)
    session = session_of(context, profiles=profiles or ["aligned"], as_of=as_of)
    session.reporter = TerminalWithoutBars(verbose=verbose)
    session.plugins_on_demand = bool(estimators) and "consensus" not in (estimators or ())
    given = {name: value for name, value in context.params.items() if value is not None}
    with session.with_worker_started(), on_disk(file) as location, showing_choices():
        if not plot and Path(file).suffix.casefold() in TEXT_SUFFIXES:
            keep_arrow_from_pandas()
        from ..api.estimating import check_for_failures, estimate_data
        from ..api.results import Results
        from ..store.schemas import ESTIMATES

        contents = estimate_data(session, location, None, given | {"region": regions})
    _check_for_any_estimate(contents)
    if plot:
        from ..api import plotting

        title = "Standard input" if file == "-" else Path(file.partition("?")[0]).name
        plotting.plot(Results(contents, []), plot, title=title)
        say(f"The comparison is {plot.resolve()}")
    print_csv(ESTIMATES.names, contents.estimates())
    check_for_failures(session, contents)


def _check_for_any_estimate(contents: "Contents") -> None:
    """An empty table with exit status 0 would pass for a result."""
    from ..model import RtcompareError

    results = [result for key in contents.keys for result in contents.results(key)]
    if any(result.estimate or result.status == "failed" for result in results):
        return
    # A reason that names an option comes first. The others mostly repeat that a signal is lacking.
    reasons = Counter(result.reason for result in results)
    reason = max(reasons, key=lambda each: ("`" in each, not each.startswith("no "), reasons[each]))
    fix = "" if "`" in reason else " Give more data, or another --signal or --estimator."
    option = re.sub(r"`(\w+)`", r"--\1", reason)
    raise RtcompareError(f"No method could give an estimate: {option}.{fix}")


def _check_plot(plot: Path) -> None:
    """A slip such as `--plot cases.csv` must not cost anyone their data."""
    from ..model import InputError

    if plot.suffix.casefold() not in PLOT_SUFFIXES and (plot.suffix or plot.exists()):
        raise InputError(
            f"--plot writes a web page, a PNG or an SVG. Give a name like {plot.stem or 'r'}.html."
        )
    if not plot.parent.is_dir():
        raise InputError(f"--plot: the folder {plot.parent} does not exist. Make it first.")


@contextmanager
def showing_choices() -> Iterator[None]:
    """Before a reader's refusal, show its candidates and a whole command for each suggestion.

    The reader attaches them to its error as notes, in which a suggestion is a line of flags.
    """
    try:
        yield
    except Exception as error:
        # Of two values for a flag the later one wins, so the user's own flags can all stay.
        command = shlex.join(["rtcompare", *sys.argv[1:]])
        for line in getattr(error.__cause__, "__notes__", ()):
            say_as_laid_out(f"{command} {line}" if line.startswith("--") else line)
        raise


@contextmanager
def on_disk(file: str) -> Iterator[str]:
    """Readers need a real file, which standard input and the shell's pipes are not."""
    if file != "-" and not Path(file).is_fifo():
        yield file
        return
    with TemporaryDirectory() as folder:
        copy = Path(folder) / "stdin"
        with (
            # The table may be typed or pasted.
            status_line.saying("" if file == "-" and sys.stdin.isatty() else "Reading"),
            copy.open("wb") as stream,
            sys.stdin.buffer if file == "-" else Path(file).open("rb") as pipe,
        ):
            shutil.copyfileobj(pipe, stream)
        yield str(copy)
