"""Read from a stored part only what a comparison needs. It takes a third of the time of all."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from ..model import FLAGS, QUANTILE_COLUMNS, Estimate, Result
from ..store import Run
from ..store.run import SeriesKey, read_parquet
from .panel import INTERVALS

LABELS = ("estimator", "signal", "profile", "start")
_BITS = np.array([1 << bit for bit in range(len(FLAGS))], dtype=np.uint8)[:, None]


def read_results(run: Run, kind: str, key: SeriesKey, *, intervals: bool) -> list[Result]:
    """The results that have an estimate, with r, flags and, if asked for, the intervals."""
    if (digest := run.digests.get((kind, *key))) is None:
        return []
    levels = [level for pair in INTERVALS for level in pair] if intervals else []
    names = [*LABELS, "r", "flags", *(QUANTILE_COLUMNS[level] for level in levels)]
    file = run.part_file(kind, digest)
    try:
        with pq.ParquetFile(file) as parquet:
            table = parquet.read(names, use_threads=False)
    except (OSError, pa.ArrowException):
        # This raises the store's own message.
        table = read_parquet(file)
    r, bits = _rows(table["r"]), _rows(table["flags"])
    quantiles = {level: _rows(table[QUANTILE_COLUMNS[level]]) for level in levels}
    results = []
    labels = zip(*(table[name].to_pylist() for name in LABELS), strict=True)
    for row, (estimator, signal, profile, start) in enumerate(labels):
        if start is not None:
            estimate = Estimate(
                start,
                r[row],
                {level: rows[row] for level, rows in quantiles.items() if len(rows[row])},
                dict(zip(FLAGS, bits[row] & _BITS > 0, strict=True)),
            )
            results.append(Result(estimator, signal, profile, "ok", estimate=estimate))
    return results


def _rows(column: pa.ChunkedArray) -> list[NDArray[Any]]:
    lists = column.combine_chunks()
    values, offsets = lists.values.to_numpy(), lists.offsets.to_numpy().tolist()
    values = values.astype(float) if values.dtype == np.float32 else values
    return [values[offsets[row] : offsets[row + 1]] for row in range(len(lists))]
