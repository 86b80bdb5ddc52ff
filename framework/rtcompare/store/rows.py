"""Build whole-run tables from blocks of rows, and find each series' rows in them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..model import SeriesKey

Block = Mapping[str, Any]
"""Arrays of equal length, among which a single value stands for all rows."""
Key = TypeVar("Key", bound=NamedTuple)


def table_of(blocks: Sequence[Block], schema: pa.Schema) -> pa.Table:
    """Join blocks that have their arrays in the same columns. One call to Arrow takes them all."""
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


def conformed(table: pa.Table, schema: pa.Schema) -> pa.Table:
    """Give a table the schema's columns. One that it lacks is null."""
    columns = [
        table[f.name].cast(f.type) if f.name in table.column_names else pa.nulls(len(table), f.type)
        for f in schema
    ]
    return pa.table(columns, schema=schema)


def key_of(row: Mapping[str, Any]) -> SeriesKey:
    return SeriesKey(row["source"], row["pathogen"], row["region"])


def by_series(table: pa.Table) -> dict[SeriesKey, NDArray[np.intp]]:
    """Find the positions of each series' rows."""
    return by_key(table, SeriesKey)


def by_key(table: pa.Table, key: type[Key]) -> dict[Key, NDArray[np.intp]]:
    """Find the positions of each key's rows, in their order. The key's fields name its columns."""
    if not len(table):
        return {}
    columns = list(key._fields)
    numbered = table.select(columns).append_column("row", pa.array(np.arange(len(table))))
    groups = numbered.group_by(columns, use_threads=False).aggregate([("row", "list")])
    keys = (key._make(row.values()) for row in groups.select(columns).to_pylist())
    return dict(zip(keys, groups["row_list"].to_numpy(), strict=True))


def of_series(table: pa.Table, keys: Iterable[SeriesKey]) -> pa.Table:
    """Take the rows of these series, in their order."""
    positions = by_series(table)
    chosen = [positions[key] for key in keys if key in positions]
    return table.take(np.concatenate(chosen)) if chosen else table[:0]


def summarised(
    tables: Iterable[pa.Table], schema: pa.Schema, by: Sequence[str], count: str
) -> pa.Table:
    """Per group, the rows' number in `count`, the sum of `days` and the mean of the rest.

    The tables are taken one at a time, as the chunks of a long one.
    """
    others = [name for name in schema.names if name not in (*by, count)]
    steps = [(name, step) for name in others for step in ("sum", "count")]
    chunks = [_grouped(table, by, [*steps, ([], "count_all")]) for table in tables]
    if not chunks:
        return schema.empty_table()
    totals = [name for name in chunks[0].column_names if name not in by]
    groups = _grouped(pa.concat_tables(chunks), by, [(name, "sum") for name in totals])
    columns = {name: groups[name] for name in by} | {count: groups["count_all_sum"]}
    for name in others:
        total, known = groups[f"{name}_sum_sum"], groups[f"{name}_count_sum"]
        columns[name] = total if name == "days" else pc.divide(total, known)
    return pa.table([columns[f.name].cast(f.type, safe=False) for f in schema], schema=schema)


def _grouped(table: pa.Table, by: Sequence[str], steps: Sequence[tuple[Any, str]]) -> pa.Table:
    return table.group_by(list(by), use_threads=False).aggregate(steps)
