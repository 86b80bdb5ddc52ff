"""The commands that run one stage alone: data and score."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from . import options
from .options import Names, config_of
from .output import Terminal, print_csv, say

if TYPE_CHECKING:
    import pandas as pd


def data(
    context: typer.Context,
    source: Annotated[str, typer.Argument(metavar="NAME[=PATH or URL]", help="The source.")],
    regions: options.Regions = None,
    level: options.Level = None,
    repairs: Annotated[
        bool, typer.Option("--repairs", help="Print the log of repairs instead.")
    ] = False,
    offline: options.Offline = False,
) -> None:
    """Print a source's counts as CSV, as read and as repaired."""
    from ..config.selection import choose_sources
    from ..ingest.repair import repair
    from ..pipeline.adhoc import read_source
    from ..registry import Registry
    from ..store.tables import DATA, REPAIRS, data_table, repairs_table

    config = config_of(context, [source])
    (chosen,) = choose_sources(config, Registry(config.plugins))
    all_series = read_source(chosen, config, Terminal()).series(config.as_of)
    schema, table = (REPAIRS, repairs_table) if repairs else (DATA, data_table)
    print_csv(schema.names, (table(chosen.name, repair(series)) for series in all_series))


def _truth(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=f"With --truth: {text}")


def score(
    context: typer.Context,
    estimators: options.Estimators = None,
    profiles: options.Profiles = None,
    params: options.Params = None,
    preset: Annotated[
        str | None, typer.Option(metavar="quick|full", help="Default: quick.")
    ] = None,
    scenarios: Annotated[
        Names, typer.Option("--scenario", metavar="NAME", help="Only this one. May be repeated.")
    ] = None,
    replicates: Annotated[int | None, typer.Option(metavar="N", help="Per scenario.")] = None,
    table: Annotated[
        str, typer.Option(metavar="NAME", help="What to print: scores, ranking, advice, problems.")
    ] = "scores",
    truth: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Score on this table of counts and true R.")
    ] = None,
    column: Annotated[str | None, _truth("NAME", "the column of counts.")] = None,
    signal: Annotated[str | None, _truth("S", "what that column counts.")] = None,
    truth_column: Annotated[str | None, _truth("NAME", "the column of R. Default: true_r.")] = None,
    distributions: Annotated[
        Path | None, _truth("FILE", "a table of distribution, day, probability.")
    ] = None,
    generation: Annotated[str | None, _truth("D", "as for `estimate`, or a name there.")] = None,
    delay: Annotated[str | None, _truth("D", "as for `estimate`, or a name there.")] = None,
    first: Annotated[str | None, _truth("DAY", "the first day scored.")] = None,
    last: Annotated[str | None, _truth("DAY", "the last day scored.")] = None,
    span: Annotated[int | None, _truth("DAYS", "7 for weekly totals.")] = None,
    population: Annotated[float | None, _truth("N", "the population.")] = None,
    day_first: Annotated[
        bool | None, typer.Option(help="With --truth: whether 01/02 is in February.")
    ] = None,
    decimal: Annotated[str | None, _truth(".|,", "the decimal mark.")] = None,
    seed: options.Seed = None,
    workers: options.Workers = None,
    dask: options.Dask = None,
    strict: options.Strict = False,
) -> None:
    """Score the estimators against known truth, and print the scores as CSV."""
    import pyarrow as pa

    from ..config.selection import choose_plan
    from ..model import InputError, unknown
    from ..pipeline.benchmark import benchmark_for, own_scenarios
    from ..pipeline.runners import open_runner
    from ..registry import Registry
    from ..scoring import TruthOptions

    size = {"preset": preset, "scenarios": scenarios, "replicates": replicates}
    config = config_of(context, scoring=size, generation=None)
    registry = Registry(config.plugins)
    plan, terminal = choose_plan(config, registry), Terminal()
    given = {k: v for k in TruthOptions.model_fields if (v := context.params.get(k)) is not None}
    if given and not truth:
        raise InputError(f"--{next(iter(given)).replace('_', '-')} needs --truth FILE.")
    own = own_scenarios(truth, given) if truth else []
    for plugin in registry.broken:
        terminal.warn(f"Plugin {plugin.name} did not load: {plugin.error}")
    with open_runner(config, registry, plan) as runner:
        tables = benchmark_for(config, registry, plan, runner, terminal, own).tables
    if table not in tables:
        raise unknown("table", table, tables)
    chosen = pa.Table.from_pandas(tables[table], preserve_index=False)
    print_csv(chosen.column_names, [chosen])
    if _say_failures(tables["problems"]) and config.strict:
        raise typer.Exit(1)


def _say_failures(problems: "pd.DataFrame") -> bool:
    failed = problems[problems["status"] == "failed"].drop_duplicates("estimator")
    for estimator, reason in zip(failed["estimator"], failed["reason"], strict=True):
        say(f"Warning: Estimator {estimator} failed on some tasks, for example: {reason}")
    return not failed.empty
