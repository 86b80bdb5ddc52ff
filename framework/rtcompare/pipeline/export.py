"""A stored run's tables in their public shape, a series at a time."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain

import pyarrow as pa
import pyarrow.compute as pc

from ..agreement.schemas import AGREEMENT, public
from ..model import InputError, unknown
from ..store import Run
from ..store.csv import single_precision
from ..store.tables import data_table, estimates_table, repairs_table


def _agreement(run: Run, source: str, region: str) -> pa.Table:
    part = run.part("agreement", source, region)
    if part is None:
        part = AGREEMENT.empty_table()
    for name, label in (("region", region), ("source", source)):
        part = part.add_column(0, name, pa.repeat(pa.scalar(label, pa.string()), len(part)))
    return part


PER_SERIES: dict[str, Callable[[Run, str, str], pa.Table]] = {
    "estimates": lambda run, source, region: single_precision(
        estimates_table(source, region, run.results(source, region))
    ),
    "data": lambda run, source, region: data_table(source, run.series(source, region)),
    "agreement": _agreement,
    "repairs": lambda run, source, region: repairs_table(source, run.series(source, region)),
}
SCORED = ("scores", "ranking", "advice", "weights")


def export_table(
    run: Run, name: str, only: Mapping[str, Sequence[str]]
) -> tuple[list[str], Iterator[pa.Table]]:
    """The columns, and the rows in parts. `only` keeps the rows with these values of a column."""
    _check_filters(run, only)
    parts = iter(_parts(run, name, only))
    if (first := next(parts, None)) is None:
        raise InputError("No series of the run has that source and region. See `export regions`.")
    if absent := [column for column in only if column not in first.column_names]:
        raise InputError(f"The table {name} has no column {absent[0]}. Leave out --{absent[0]}.")
    return first.column_names, (_filtered(part, only) for part in chain([first], parts))


def _parts(run: Run, name: str, only: Mapping[str, Sequence[str]]) -> Iterable[pa.Table]:
    if name in PER_SERIES:
        return (
            PER_SERIES[name](run, source, region)
            for source, region in run.regions
            if source in only.get("source", [source]) and region in only.get("region", [region])
        )
    stored = {file.stem for file in run.folder.glob("*.parquet")} - {"parts", "watch"}
    if name in stored:
        return [public(run.arrow(name))]
    if name in SCORED:
        raise InputError(f"Run {run.id} has no scores. Run without --no-score, or use `score`.")
    raise unknown("table", name, {*PER_SERIES, *stored})


def _check_filters(run: Run, only: Mapping[str, Sequence[str]]) -> None:
    known: dict[str, Iterable[str]] = {
        "source": run.manifest.sources,
        "region": {region for _, region in run.regions},
        "estimator": [*run.manifest.estimators, "consensus"],
        "profile": run.manifest.profiles,
    }
    for column, values in only.items():
        for value in values:
            if value not in known[column]:
                fix = "`rtcompare export regions` lists the run's." if column == "region" else ""
                raise unknown(column, value, known[column], fix=fix)


def _filtered(table: pa.Table, only: Mapping[str, Sequence[str]]) -> pa.Table:
    for column, values in only.items():
        table = table.filter(pc.is_in(table[column].cast(pa.string()), pa.array(values)))
    return table
