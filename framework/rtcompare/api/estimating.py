"""`estimate` and `fit`: R for the caller's own counts."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from typing import TYPE_CHECKING, Any, Literal, Unpack

from ..config.estimators import Methods, names_given
from ..config.selection import overrides_of
from ..engine.overrides import Overrides
from ..engine.plan import Plan
from ..model import CONSENSUS, Result, RtcompareError, Series, Signal
from ..pipeline import messages
from ..pipeline.in_memory import SeriesResults, consensus_of, estimate_each
from .inputs import Data, prepared_series, ready_series
from .notices import Notices
from .results import Contents, Results
from .session import (
    Interval,
    MethodOptions,
    PathLike,
    Session,
    given_options,
    listed,
    python_session,
)

if TYPE_CHECKING:
    import pandas as pd

REPAIRS_IN_PYTHON = "fit(...).table('repairs')"
REPAIRS_BY_COMMAND = "`rtcompare data file=FILE --repairs`"


class EstimateOptions(MethodOptions, total=False):
    pathogen: str
    generation: Interval
    delay: Interval | Mapping[Signal, Interval]
    region: str | Sequence[str]
    as_of: date | str
    incomplete: int
    plot: PathLike
    verbose: bool
    # How a table is read.
    column: str
    signal: Signal
    cumulative: bool
    date_column: str
    region_column: str
    where: str
    rows: Literal["sum", "count"]
    missing_days: Literal["unknown", "zero", "in-next"]
    weeks: Literal["iso", "mmwr", "starting", "ending"]
    day_first: bool
    day_one: date | str
    population: float
    rate_per: float
    decimal: Literal[".", ","]
    encoding: str
    sheet: str
    suppressed: str
    final_zeros: Literal["zero", "unknown"]


def estimate(
    data: Data, estimator: Methods | None = None, **options: Unpack[EstimateOptions]
) -> "pd.DataFrame":
    """Estimate R for each day, and return the table that `rtcompare estimate` prints.

    What was assumed, skipped or failed comes as warnings. `fit` also gives it as a table.

    Args:
        data: A pandas Series or DataFrame, a list or array of daily counts, a file's path or
            address, one `Series` or several, or what `load` returns.
        estimator: A name, an `Estimator` or a plain function; a list of them; or a dictionary
            that names them. By default, every installed one. Their consensus is added if they
            are of two papers or more. "consensus" alone gives only that of all installed ones.
        with_installed: Run every installed estimator beside those given.
        profile: "aligned" (the default), "published", or a list of both.
        pathogen: Picks from data that holds several. Elsewhere it sets the intervals:
            "covid-19" (the default), "influenza", "sars" and others.
        generation: A `Distribution`, a text such as "gamma:4.8,2.3", or a CSV file's path.
        delay: From infection to count: the same, "none", or a dictionary of them by signal.
        param: Parameters, such as {"cori.window": 14}.
        region: Only this region, or these.
        as_of: Use only what was known on this day.
        incomplete: Leave out this many last reports, which are still filling in. 0 says that
            there are none.
        plot: Also write a self-contained HTML comparison to this file.
        verbose: Also warn of what was read, and of every detail of the reading. `fit` has the
            summary of what was read in its `notes` anyway.
        plugin: Single-file plugins to load as well.
        seed: The seed of all randomness.
        workers: Run in this many worker processes, with a time limit, instead of this one.
        strict: Raise an error if any estimator fails, and not only if all do.
        **options: How a table is read: `column`, `signal`, `cumulative` and the others under
            "Reading the table" in `rtcompare estimate --help`, with `_` for `-`.

    Returns:
        A row per region, estimator, signal, profile and day. `date` is the day of infection, `r`
            the estimate, `q025` to `q975` its quantiles, and `flag` a reason for caution.

    Raises:
        InputError: The call or the data is wrong or ambiguous. The message names the fix.
        RtcompareError: A download failed, or an estimator failed and none succeeded.

    Examples:
        Counts that stay level have an R of 1.

        >>> table = rtcompare.estimate([100] * 60, "cori", pathogen="influenza")
        >>> print(round(table["r"].iloc[-1], 1))
        1.0
    """
    notices = Notices(verbose=bool(options.get("verbose")))
    results = _fit(data, estimator, options, notices)
    notices.issue()
    return results.estimates


def fit(
    data: Data, estimator: Methods | None = None, **options: Unpack[EstimateOptions]
) -> Results:
    """Estimate R as `estimate` does, and also keep the status, the counts and the by-products.

    Args:
        data: The counts, as for `estimate`.
        estimator: The methods, as for `estimate`.
        **options: Any of `estimate`'s.

    Returns:
        The estimates, with each task's status and each method's curves and details.

    Examples:
        >>> results = rtcompare.fit([100] * 60, ["cori", "na"], pathogen="influenza")
        >>> dict(zip(results.status["estimator"], results.status["status"]))
        {'cori': 'ok', 'na': 'skipped'}
    """
    notices = Notices(verbose=bool(options.get("verbose")))
    results = _fit(data, estimator, options, notices)
    notices.issue()
    return results


def _fit(data: Any, methods: Methods | None, given: Mapping[str, Any], notices: Notices) -> Results:
    """Turn a call's options into a session, as the command does with its own."""
    if isinstance(methods, Iterator):
        methods = list(methods)
    known = EstimateOptions.__optional_keys__
    with call_session(data, given, notices, known, "estimate") as (session, options):
        contents = estimate_data(session, data, methods, options)
    check_for_failures(session, contents)
    results = Results(contents, [*notices.summary, *notices.assumed, *notices.missing])
    if "plot" in options:
        # The templates are slow to import, and few calls need them.
        from .plotting import plot

        plot(results, options["plot"])
    return results


@contextmanager
def call_session(
    data: Any, given: Mapping[str, Any], notices: Notices, known: Iterable[str], call: str
) -> Iterator[tuple[Session, dict[str, Any]]]:
    """Give the session of a Python call on some data, and the options that are not None."""
    options = {name: value for name, value in given.items() if value is not None}
    settings = {name: options.get(name) for name in ("generation", "delay")}
    # A series has its signals already, so for it `signal` chooses among them.
    settings["signals"] = listed(options.pop("signal", None)) if ready_series(data) else None
    with python_session(options, notices, **settings) as session:
        reading = session.registry.get("source", "file").options.model_fields
        given_options(given, ["estimator", *known, *reading], call)
        yield session, options


def estimate_data(
    session: Session, data: Any, methods: Methods | None, options: Mapping[str, Any]
) -> Contents:
    """Read the data, estimate it, and tell the user what was assumed and what is missing.

    This is all of `estimate`, for the Python call and for the command.
    """
    plan = session.plan(methods, options.get("with_installed", False))
    overrides = overrides_of(session.config)
    source, given, prepared = prepared_series(session, data, options)
    estimated: list[SeriesResults] = []
    with session.reporter.progress("Estimating") as bar, session.runner(plan) as runner:
        for each in estimate_each(prepared, plan, overrides, runner):
            estimated.append(each)
            bar(len(estimated), len(prepared))
    say_assumptions(session, given, estimated, overrides)

    # The command's options, or `consensus` alone, also say which rows are wanted.
    only = session.config.estimators
    if listed(methods) == [CONSENSUS] and not options.get("with_installed"):
        only = [CONSENSUS]
    by_name = CONSENSUS in [*only, *names_given(methods)]
    computed = [each.results for each in estimated]
    estimated = [_with_consensus(each, plan, overrides, by_name, only) for each in estimated]
    for line in messages.absences(estimated, brief=session.reporter.brief and not only):
        session.reporter.lacking(line)
    contents = Contents.in_memory(source, estimated, plan, overrides)
    return replace(contents, computed=dict(zip(contents.keys, computed, strict=True)))


def say_assumptions(
    session: Session,
    given: Sequence[Series],
    estimated: Sequence[SeriesResults],
    overrides: Overrides,
) -> None:
    reporter = session.reporter
    for line in messages.assumptions(estimated, overrides):
        reporter.inform(line)
    unnamed = {each.region.key for each in given if not (each.pathogen or each.epidemiology)}
    defaulted = [each for each in estimated if each.series.region.key in unnamed]
    for line in () if overrides.pathogen else messages.default_intervals(defaulted, overrides):
        reporter.note(line)
    see = REPAIRS_IN_PYTHON if session.from_python else REPAIRS_BY_COMMAND
    for line in messages.repairs(estimated, see, brief=reporter.brief):
        reporter.note(line)


def check_for_failures(session: Session, contents: Contents) -> None:
    """Raise an error if every estimator that ran has failed, or with `strict` if any has."""
    estimated = [
        SeriesResults(contents.series(k), list(contents.results(k))) for k in contents.keys
    ]
    statuses = {result.status for _, results in estimated for result in results}
    if "failed" in statuses and (session.config.strict or "ok" not in statuses):
        raise RtcompareError(messages.absences(estimated)[0]) from session.first_error


def _with_consensus(
    done: SeriesResults, plan: Plan, overrides: Overrides, by_name: bool, only: Sequence[str]
) -> SeriesResults:
    """Add the consensus, or if it was asked for `by_name` the reason why there is none.

    With `only`, the estimates of all others are left out.
    """
    results = list(done.results)
    if consensus := consensus_of(done, plan.outline, overrides):
        results.append(consensus)
    elif by_name:
        reason = "it needs aligned estimates from two papers: name more estimators, or it alone"
        results.append(Result(CONSENSUS, results[0].signal, "aligned", "skipped", reason))
    kept = [each for each in results if not only or each.estimator in only or not each.estimate]
    return SeriesResults(done.series, kept)
