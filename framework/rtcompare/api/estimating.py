"""`estimate` and `fit`: R for the caller's own counts."""

import os
import re
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal, TypeAlias, Unpack

import pandas as pd
from numpy.typing import ArrayLike

from ..config.schema import Config
from ..model import InputError, RtcompareError, Series, Signal, unknown
from ..pipeline import remarks
from ..pipeline.adhoc import estimate_each, read_own_table
from ..registry import Registry
from .datasets import Dataset, published
from .frames import Background, Declaration
from .methods import Methods
from .notices import Notices, default_intervals
from .results import Contents, Results
from .settings import (
    Interval,
    MethodOptions,
    PathLike,
    configured,
    first_error,
    given_options,
    listed,
    method_settings,
    plan_of,
    premises_from,
    registry_of,
    runner_for,
)
from .tabular import write_table

Data: TypeAlias = (
    "pd.Series[Any] | pd.DataFrame | ArrayLike | PathLike | Series | Sequence[Series] | Dataset"
)


class EstimateOptions(MethodOptions, total=False):
    pathogen: str
    generation: Interval
    delay: Interval | Mapping[Signal, Interval]
    region: str | Sequence[str]
    plot: PathLike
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


def estimate(
    data: Data, estimator: Methods | None = None, **options: Unpack[EstimateOptions]
) -> pd.DataFrame:
    """R for each day, as the table that `rtcompare estimate` prints.

    What was assumed, skipped or failed comes as warnings. `fit` also gives it as a table.

    Args:
        data: A pandas Series or DataFrame, a list or array of daily counts, a file's path or
            address, one `Series` or several, or what `load` returns.
        estimator: A name, an `Estimator` or a plain function; a list of them; or a dictionary
            that names them. By default, every installed one.
        with_installed: Run every installed estimator beside those given.
        profile: "aligned" (the default), "published", or a list of both.
        pathogen: Preset intervals: "covid-19" (the default), "influenza", "sars" and others.
        generation: A `Distribution`, a text such as "gamma:4.8,2.3", or a CSV file's path.
        delay: From infection to count: the same, "none", or a dictionary of them by signal.
        param: Parameters, such as {"cori.window": 14}.
        region: Only this region, or these.
        plot: Also write a self-contained HTML comparison to this file.
        plugin: Single-file plugins to load as well.
        seed: The seed of all randomness.
        workers: Run in this many worker processes, with a time limit, instead of this one.
        strict: Raise an error if any estimator fails, and not only if all do.
        column, signal, cumulative, date_column, region_column, where, rows, missing_days, weeks,
            day_first, day_one, population, rate_per, decimal, encoding, sheet: How a table is
            read, as in `rtcompare estimate --help`.
    """
    notices = Notices()
    results = _fit(data, estimator, options, notices)
    notices.issue()
    return results.estimates


def fit(
    data: Data, estimator: Methods | None = None, **options: Unpack[EstimateOptions]
) -> Results:
    """`estimate`, with the same arguments, but with the status, the counts and the by-products."""
    notices = Notices()
    results = _fit(data, estimator, options, notices)
    notices.issue()
    return results


def _fit(data: Any, methods: Methods | None, given: Mapping[str, Any], notices: Notices) -> Results:
    registry = registry_of(given, notices)
    reading = registry.get("source", "file").options.model_fields
    known = ["estimator", *EstimateOptions.__optional_keys__, *reading]
    options = given_options(given, known, "estimate")
    premises = premises_from(*(options.get(name) for name in ("pathogen", "generation", "delay")))
    ready = _ready_series(data)
    # A series has its signals already, so for it `signal` chooses among them.
    signals = listed(options.pop("signal", None)) if ready else None
    with configured(None, **method_settings(options), signals=signals) as config:
        plan = plan_of(methods, options, config, registry)
        regions = [str(region) for region in listed(options.get("region"))]
        own = {name: value for name, value in options.items() if name in reading}
        if ready and own:
            raise InputError(f"`{next(iter(own))}` is for reading a table. Leave it out.")
        source = data.source.name if isinstance(data, Dataset) else "series" if ready else "file"
        all_series = (
            _within(ready, regions)
            if ready
            else _read(data, own, regions, config, registry, notices)
        )
        with runner_for(config, registry, plan) as runner:
            everything = list(estimate_each(all_series, plan, premises, runner))
    absences = remarks.absences(everything)
    statuses = {result.status for _, results in everything for result in results}
    if "failed" in statuses and (config.strict or "ok" not in statuses):
        raise RtcompareError(absences[0]) from first_error(runner)
    defaults = [] if "pathogen" in options else default_intervals(everything, premises)
    notices.assumed[:0] = [*defaults, *remarks.repairs(everything, "fit(...).table('repairs')")]
    notices.missing += absences

    by_region = {series.region.key: (series, results) for series, results in everything}
    background = Background(
        {
            each.name: Declaration(each.family, each.estimand, each.signals)
            for each in plan.estimators
        },
        {
            f"{source}/{key}": premises.epidemiology(series).generation.mean
            for key, (series, _) in by_region.items()
        },
    )
    contents = Contents(
        [(source, key) for key in by_region],
        lambda _, key: by_region[key][0],
        lambda _, key: by_region[key][1],
        background,
    )
    results = Results(contents, [*notices.assumed, *notices.missing])
    if "plot" in options:
        # The templates are slow to import, and few calls need them.
        from .plotting import plot

        plot(results, options["plot"])
    return results


def _ready_series(data: Any) -> list[Series]:
    if isinstance(data, Dataset):
        return published(data)
    members = list(data) if isinstance(data, list | tuple) else [data]
    if not members or not all(isinstance(member, Series) for member in members):
        return []
    keys = [series.region.key for series in members]
    if len(set(keys)) < len(keys):
        raise InputError("Two series have the same region key. Estimate them one at a time.")
    return published(members)


def _within(all_series: list[Series], regions: Sequence[str]) -> list[Series]:
    keys = [series.region.key for series in all_series]
    for region in set(regions) - set(keys):
        raise unknown("region", region, keys, fix="It is not among the series given.")
    return [series for series in all_series if not regions or series.region.key in regions]


def _read(
    data: Any,
    options: Mapping[str, Any],
    regions: Sequence[str],
    config: Config,
    registry: Registry,
    notices: Notices,
) -> list[Series]:
    if isinstance(data, str | os.PathLike):
        return read_own_table(os.fspath(data), options, regions, config, registry, notices).series()
    with TemporaryDirectory(prefix="rtcompare-") as folder:
        file = Path(folder, "data")
        options = write_table(data, file) | dict(options)
        try:
            return read_own_table(str(file), options, regions, config, registry, notices).series()
        except InputError as error:
            hint = " The header counts as row 1." * bool(re.search(r"\brows? \d", str(error)))
            raise InputError(f"{error}{hint}") from None
