"""Read from a stored part only what a comparison needs, which is far quicker than all of it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from ..model import QUANTILE_COLUMNS, Estimate, Result
from ..store.run import read_parquet
from .panel import INTERVALS

LABELS = ("estimator", "signal", "profile", "start")
BOUNDS = {level: QUANTILE_COLUMNS[level] for pair in INTERVALS for level in pair}
# The store has a bit for each flag, with the gravest highest.
GRAVEST = np.array([bits.bit_length() - 1 for bits in range(256)], dtype=np.int8)


@dataclass(frozen=True, eq=False)
class _Coded(Estimate):
    """An estimate that has only each day's gravest flag."""

    codes: NDArray[np.int8] = field(kw_only=True)

    @property
    def flag_codes(self) -> NDArray[np.int8]:
        return self.codes


def read_results(file: Path) -> list[Result]:
    """The results that have an estimate, with r, the intervals and `flag_codes`."""
    try:
        with pq.ParquetFile(pa.BufferReader(file.read_bytes())) as parquet:
            table = parquet.read([*LABELS, "r", "flags", *BOUNDS.values()], use_threads=False)
    except (OSError, pa.ArrowException):
        # This raises the store's own message.
        table = read_parquet(file)
    r, codes = _rows(table["r"]), _rows(table["flags"])
    bounds = {level: _rows(table[name]) for level, name in BOUNDS.items()}
    results = []
    labels = zip(*(table[name].to_pylist() for name in LABELS), strict=True)
    for row, (estimator, signal, profile, start) in enumerate(labels):
        if start is not None:
            quantiles = {level: rows[row] for level, rows in bounds.items() if len(rows[row])}
            estimate = _Coded(start, r[row], quantiles, codes=codes[row])
            results.append(Result(estimator, signal, profile, "ok", estimate=estimate))
    return results


def _rows(column: pa.ChunkedArray) -> list[NDArray[Any]]:
    lists = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
    values, offsets = lists.values.to_numpy(), lists.offsets.to_numpy().tolist()
    values = GRAVEST[values] if values.dtype == np.uint8 else values.astype(float)
    return [values[offsets[row] : offsets[row + 1]] for row in range(len(lists))]
