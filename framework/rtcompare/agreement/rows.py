"""Whole-run tables, put together from new rows and those of the previous run."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..store import Run

Block = Mapping[str, Any]
"""Arrays of equal length, among which a single value stands for all rows."""

_SEPARATOR = "\x1f"


def table_of(blocks: Sequence[Block], schema: pa.Schema) -> pa.Table:
    """Blocks have arrays in the same columns. Arrow gets them in one go, as each call is slow."""
    if not blocks:
        return schema.empty_table()
    arrays = [name for name, values in blocks[0].items() if isinstance(values, np.ndarray)]
    lengths = [len(block[arrays[0]]) if arrays else 1 for block in blocks]
    block_of_row = np.repeat(np.arange(len(blocks)), lengths)
    columns = []
    for field in schema:
        values: Any = [block.get(field.name) for block in blocks]
        if field.name not in arrays:
            columns.append(pa.array(values, field.type, from_pandas=True).take(block_of_row))
            continue
        values = np.concatenate(values)
        values = values.astype(np.float32) if field.type == pa.float32() else values
        columns.append(pa.array(values, field.type, from_pandas=True))
    return pa.table(columns, schema=schema)


def stored(run: Run | None, name: str, schema: pa.Schema) -> pa.Table:
    """A run's table in today's columns, or an empty one."""
    if run is None or not run.has_table(name):
        return schema.empty_table()
    table = run.arrow(name)
    columns = [
        table[f.name].cast(f.type) if f.name in table.column_names else pa.nulls(len(table), f.type)
        for f in schema
    ]
    return pa.table(columns, schema=schema)


def keys(table: pa.Table, *columns: str) -> pa.ChunkedArray:
    """The columns' values as one text per row."""
    texts = [table[name].cast(pa.string()).fill_null("") for name in columns]
    return pc.binary_join_element_wise(*texts, _SEPARATOR)


def series_keys(series: Iterable[tuple[str, str]]) -> pa.Array:
    return pa.array([_SEPARATOR.join(key) for key in series], pa.string())


def of_series(table: pa.Table, series: Iterable[tuple[str, str]]) -> pa.ChunkedArray:
    """Which rows belong to one of these sources and regions."""
    return pc.is_in(keys(table, "source", "region"), series_keys(series))


def in_order(table: pa.Table, series: Iterable[tuple[str, str]]) -> pa.Table:
    places = pc.index_in(keys(table, "source", "region"), series_keys(series))
    return table.take(pc.sort_indices(places))


def summarised(table: pa.Table, schema: pa.Schema, by: Sequence[str], count: str) -> pa.Table:
    """Per group, the rows' number in `count`, the sum of `days` and the mean of the rest."""
    others = [name for name in schema.names if name not in (*by, count)]
    steps = [(name, "sum" if name == "days" else "mean") for name in others]
    groups = table.group_by(list(by), use_threads=False).aggregate([*steps, ([], "count_all")])
    names = {name: f"{name}_{step}" for name, step in steps} | {count: "count_all"}
    columns = [groups[names.get(f.name, f.name)].cast(f.type, safe=False) for f in schema]
    return pa.table(columns, schema=schema)
