"""Series and results as Arrow tables, with a row per signal or task and lists of daily values."""

import json
from collections.abc import Mapping, Sequence
from datetime import date
from itertools import accumulate
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..model import (
    QUANTILE_COLUMNS,
    Counts,
    Curve,
    Estimate,
    Flag,
    Nowcast,
    Region,
    Repair,
    Result,
    Series,
)

TASK_COLUMNS = {
    **dict.fromkeys(("estimator", "signal", "profile", "status", "reason"), pa.string()),
    "seconds": pa.float64(),
    "fingerprint": pa.string(),
}
# A stored day has a bit for each of these. New flags go at the end.
FLAG_BITS: tuple[Flag, ...] = (
    "provisional",
    "imputed",
    "burn_in",
    "low_count",
    "model_violation",
    "incomplete",
)
NOWCAST_COLUMNS = ("expected", "shared_sd", "own_sd")
Array = NDArray[Any]


def encode_series(series: Series) -> pa.Table:
    """Rows for the signals, then for `imported` and each `truth:ESTIMAND`, which fill `count`."""
    others: dict[str, Array] = {f"truth:{name}": values for name, values in series.truth.items()}
    if series.imported is not None:
        others["imported"] = series.imported
    signals, blanks = list(series.signals.values()), [None] * len(others)
    repairs = [[vars(repair) for repair in counts.repairs] for counts in signals]
    nowcasts = [*(counts.nowcast for counts in signals), *blanks]
    return pa.table(
        {
            "signal": [*series.signals, *others],
            "start": [series.start] * (len(signals) + len(others)),
            "reported": _lists([*(counts.reported for counts in signals), *blanks], np.float64),
            "span": _lists([*(counts.span for counts in signals), *blanks], np.int32),
            "count": _lists([*(counts.count for counts in signals), *others.values()], np.float64),
            "imputed": _lists([*(counts.imputed for counts in signals), *blanks], np.bool_),
            "repairs": [*(json.dumps(log, default=str) for log in repairs), *blanks],
            "incomplete": _lists([*(counts.incomplete for counts in signals), *blanks], np.bool_),
            **{
                name: _lists([getattr(each, name, None) for each in nowcasts], np.float64)
                for name in NOWCAST_COLUMNS
            },
        }
    )


def decode_series(table: pa.Table, region: Region, pathogen: str = "") -> Series:
    reported, count = _arrays(table["reported"], float), _arrays(table["count"], float)
    span, imputed = _arrays(table["span"], np.int64), _arrays(table["imputed"], bool)
    signals, truth, imported = {}, {}, None
    logs = table["repairs"].to_pylist()
    late = _late_reports(table)
    for row, name in enumerate(table["signal"].to_pylist()):
        if name == "imported":
            imported = count[row]
        elif name.startswith("truth:"):
            truth[name.removeprefix("truth:")] = count[row]
        else:
            repairs = tuple(_repair(**entry) for entry in json.loads(logs[row]))
            signals[name] = Counts(
                reported[row], span[row], count[row], imputed[row], repairs, *late[row]
            )
    return Series(
        region, table["start"][0].as_py(), signals, imported, truth=truth, pathogen=pathogen
    )


def _late_reports(table: pa.Table) -> list[tuple[Nowcast | None, Array | None]]:
    """Read each row's nowcast and its incomplete days. Earlier releases stored neither."""
    if "incomplete" not in table.column_names:
        return [(None, None)] * len(table)
    nowcasts = zip(*(_arrays(table[name], float) for name in NOWCAST_COLUMNS), strict=True)
    return [
        (Nowcast(*nowcast) if len(nowcast[0]) else None, incomplete if len(incomplete) else None)
        for nowcast, incomplete in zip(nowcasts, _arrays(table["incomplete"], bool), strict=True)
    ]


def encode_results(results: Sequence[Result]) -> pa.Table:
    """Single precision halves the size, and its seven digits are more than any method has."""
    estimates = [result.estimate for result in results]
    columns = {
        name: pa.array([getattr(result, name) for result in results], kind)
        for name, kind in TASK_COLUMNS.items()
    }
    columns["start"] = pa.array([e.start if e else None for e in estimates], pa.date32())
    columns["r"] = _lists([e.r if e else None for e in estimates], np.float32)
    for level, name in QUANTILE_COLUMNS.items():
        columns[name] = _lists(
            [e.quantiles.get(level) if e else None for e in estimates], np.float32
        )
    columns["flags"] = _lists([_flag_bits(e) if e else None for e in estimates], np.uint8)
    details = [json.dumps(dict(e.details) if e else {}) for e in estimates]
    columns["details"] = pa.array(details, pa.string())
    curves = [dict(e.curves) if e else {} for e in estimates]
    indexes = [
        json.dumps([[name, str(curve.start), len(curve.values)] for name, curve in own.items()])
        for own in curves
    ]
    columns["curves"] = pa.array(indexes, pa.string())
    columns["curve_values"] = _lists(
        [np.concatenate([c.values for c in own.values()]) if own else None for own in curves],
        np.float32,
    )
    return pa.table(columns)


def decode_results(table: pa.Table, *, by_products: bool = True) -> list[Result]:
    """Without `by_products`, the curves and details are left undecoded, and come back empty."""
    tasks = zip(*(table[name].to_pylist() for name in TASK_COLUMNS), strict=True)
    r, (bits, spans) = _arrays(table["r"], float), _joined(table["flags"])
    flagged = bits & (1 << np.arange(len(FLAG_BITS), dtype=np.uint8))[:, None] > 0
    quantiles = {level: _arrays(table[name], float) for level, name in QUANTILE_COLUMNS.items()}
    more = _by_products(table) if by_products else [({}, {}) for _ in r]
    results = []
    for row, (task, start) in enumerate(zip(tasks, table["start"].to_pylist(), strict=True)):
        estimate = start and Estimate(
            start,
            r[row],
            {level: rows[row] for level, rows in quantiles.items() if len(rows[row])},
            dict(zip(FLAG_BITS, flagged[:, spans[row]], strict=True)),
            *more[row],
        )
        results.append(Result(**dict(zip(TASK_COLUMNS, task, strict=True)), estimate=estimate))
    return results


def _by_products(table: pa.Table) -> list[tuple[Mapping[str, Curve], Mapping[str, Any]]]:
    curves = map(_curves, table["curves"].to_pylist(), _arrays(table["curve_values"], float))
    return list(zip(curves, map(json.loads, table["details"].to_pylist()), strict=True))


def _repair(kind: str, first: str, last: str, note: str) -> Repair:
    return Repair(kind, date.fromisoformat(first), date.fromisoformat(last), note)


def _flag_bits(estimate: Estimate) -> Array:
    bits = np.zeros(len(estimate), dtype=np.uint8)
    for flag, days in estimate.flags.items():
        np.bitwise_or(bits, 1 << FLAG_BITS.index(flag), out=bits, where=days)
    return bits


def _curves(index: str, values: Array) -> Mapping[str, Curve]:
    curves, offset = {}, 0
    for name, start, length in json.loads(index):
        curves[name] = Curve(date.fromisoformat(start), values[offset : offset + length])
        offset += length
    return curves


def _lists(rows: Sequence[Array | None], dtype: type) -> pa.Array:
    """A list column, in which an absent array is an empty list."""
    offsets = np.array([0, *accumulate(0 if row is None else len(row) for row in rows)], np.int32)
    given = [np.empty(0, dtype), *(row for row in rows if row is not None)]
    with np.errstate(over="ignore"):
        values: Array = np.concatenate(given, dtype=dtype, casting="unsafe")
    return pa.ListArray.from_arrays(offsets, values)


def _arrays(column: pa.ChunkedArray, dtype: type) -> list[Array]:
    values, spans = _joined(column)
    values = values.astype(dtype)
    return [values[span] for span in spans]


def _joined(column: pa.ChunkedArray) -> tuple[Array, list[slice]]:
    """Give a list column's values end to end, and where each row's lie."""
    lists = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
    offsets = lists.offsets.to_numpy().tolist()
    return lists.values.to_numpy(zero_copy_only=False), list(map(slice, offsets, offsets[1:]))
