"""The commands that only look: export, status and plugins."""

import json
from datetime import UTC, datetime
from typing import Annotated

import typer

from . import options
from .options import Names, config_of
from .output import Terminal, print_csv, print_text, say


def export(
    context: typer.Context,
    table: Annotated[
        str,
        typer.Argument(
            help="estimates, status, scores, agreement or alerts; also data, repairs, ranking "
            "and any other table of the run."
        ),
    ],
    sources: Annotated[
        Names, typer.Option("--source", metavar="NAME", help="Only this source. May be repeated.")
    ] = None,
    regions: options.Regions = None,
    estimators: options.Estimators = None,
    profiles: options.Profiles = None,
    pathogens: Annotated[
        Names, typer.Option("--pathogen", metavar="NAME", help="Only this one. May be repeated.")
    ] = None,
    run: Annotated[
        str | None, typer.Option(metavar="ID", help="An earlier run, by its id or number.")
    ] = None,
) -> None:
    """Print a table of the latest run as CSV.

    Examples:
        rtcompare export estimates --region IT --estimator renewal > italy.csv
        rtcompare export status --run 41
    """
    from ..model.pathogens import pathogen_name
    from ..pipeline.export import export_table
    from ..store import Workspace

    workspace = Workspace(config_of(context).workspace)
    only = {"source": sources, "region": regions, "estimator": estimators, "profile": profiles}
    only["pathogen"] = [pathogen_name(name) for name in pathogens or ()]
    stored = workspace.find(run) if run else workspace.latest()
    columns, parts = export_table(
        stored, table, {name: kept for name, kept in only.items() if kept}
    )
    if table == "hub":
        parts = iter(whole := list(parts))
        if not any(map(len, whole)):
            Terminal().warn("There is no forecast to submit. `export forecast_skips` says why.")
    print_csv(columns, parts)


def status(
    context: typer.Context,
    as_json: Annotated[bool, typer.Option("--json", help="Print the record as JSON.")] = False,
    strict: options.Strict = False,
) -> None:
    """Report health. Exits with 1 if the last run failed or the next is overdue.

    Examples:
        rtcompare status
        rtcompare status --json --strict
    """
    from ..pipeline.health import assess
    from ..store import Workspace

    config = config_of(context)
    health = assess(Workspace(config.workspace), config.schedule, datetime.now(UTC))
    if as_json:
        print_text(json.dumps(health.model_dump(mode="json"), indent=1))
    else:
        say(f"State: {health.state.replace('_', ' ')}. {health.reason}")
        if health.run:
            say(f"Last published run: {health.run}, at {health.last_success:%Y-%m-%d %H:%M %Z}.")
        if health.next_due:
            say(f"Next run due: {health.next_due:%Y-%m-%d %H:%M %Z}.")
        for problem in [*health.problems, *health.warnings]:
            Terminal().warn(problem)
    if not health.healthy or (config.strict and health.problems):
        raise typer.Exit(1)


def plugins(
    context: typer.Context,
    name: Annotated[
        str | None, typer.Argument(help="List the parameters or options of this one instead.")
    ] = None,
) -> None:
    """List the sources, estimators, scenarios, publishers and notifiers.

    Examples:
        rtcompare plugins
        rtcompare plugins cori
    """
    import pyarrow as pa

    from ..model import Parameters, unknown
    from ..pipeline.manifest import describe_parameters
    from ..registry import Registry

    registry = Registry(config_of(context).plugins)
    for plugin in registry.broken:
        Terminal().warn(f"Plugin {plugin.name} ({plugin.origin}) did not load: {plugin.error}")
    for estimator in registry.estimators.values():
        if estimator.unavailable:
            Terminal().warn(estimator.unavailable_notice)
    found = sorted((*provided, p.origin) for p in registry.plugins for provided in p.provides)
    if name and name not in (names := [entry[1] for entry in found]):
        raise unknown("name", name, names, fix="`rtcompare plugins` lists them.")
    rows: list[tuple[object, ...]] = []
    for kind, own_name, origin in found:
        registered = registry.get(kind, own_name)
        if name is None:
            about = getattr(registered, "title", "") or registered.description.split("\n\n")[0]
            lacking = getattr(registered, "unavailable", "")
            row = kind, own_name, registered.version, origin, " ".join(about.split())
            rows.append((*row, "unavailable" if lacking else "ok", lacking))
        elif name == own_name:
            fields = getattr(registered, "parameters", getattr(registered, "options", Parameters))
            rows += [
                (kind, name, f.name, f.type, "" if f.default is None else f.default, f.description)
                for f in describe_parameters(fields)
            ]
    detail = ["parameter", "type", "default"] if name else ["version", "origin"]
    columns = ["kind", "name", *detail, "description", *([] if name else ["status", "reason"])]
    cells = {c: pa.array([str(row[i]) for row in rows], pa.string()) for i, c in enumerate(columns)}
    print_csv(columns, [pa.table(cells)])
