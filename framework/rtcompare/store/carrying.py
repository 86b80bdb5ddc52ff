"""Tables that go from run to run. These objects only name files, so a worker can make the rows."""

from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa

from ..model import SeriesKey
from . import format_1, rows
from .run import ROWS_IN_A_CHUNK, parquet_chunks
from .spool import SpooledBlocks

SERIES_AT_ONCE = 100


@dataclass(frozen=True)
class CarriedTable:
    """One of the previous run's tables, in today's columns."""

    file: Path | None
    """None if there is no such run, or it lacks the table."""
    schema: pa.Schema
    pathogens: Mapping[str, str]
    """By source, for rows of format 1."""

    def chunks(self, length: int = ROWS_IN_A_CHUNK) -> Iterator[pa.Table]:
        for chunk in parquet_chunks(self.file, length) if self.file else ():
            yield rows.conformed(format_1.with_pathogens(chunk, self.pathogens), self.schema)

    def whole(self) -> pa.Table:
        return pa.concat_tables([self.schema.empty_table(), *self.chunks()])


@dataclass(frozen=True)
class SeriesRows:
    """A table whose rows each follow from a single series: new ones, and ones that are kept."""

    keys: Sequence[SeriesKey]
    spooled: SpooledBlocks
    previous: CarriedTable
    kept: Set[SeriesKey]

    def chunks(self) -> Iterator[pa.Table]:
        """Yield all rows, in the order of the series."""
        previous = self.previous.whole().combine_chunks() if self.kept else pa.table({})
        positions = rows.by_series(previous)
        for keys, table in self._new_chunks():
            if old := [positions[key] for key in keys if key in self.kept and key in positions]:
                carried = previous.take(np.concatenate(old))
                table = rows.of_series(pa.concat_tables([carried, table]), keys)
            yield table

    def new(self) -> pa.Table:
        tables = (table for _, table in self._new_chunks())
        return pa.concat_tables([self.previous.schema.empty_table(), *tables])

    def _new_chunks(self) -> Iterator[tuple[Sequence[SeriesKey], pa.Table]]:
        for first in range(0, len(self.keys), SERIES_AT_ONCE):
            keys = self.keys[first : first + SERIES_AT_ONCE]
            yield keys, rows.table_of(self.spooled.load(keys), self.previous.schema)


class LastingRows(SeriesRows):
    """A series keeps these rows until it has new ones, even through runs that leave it out."""

    def chunks(self) -> Iterator[pa.Table]:
        for chunk in self.previous.chunks():
            kept = np.zeros(len(chunk), dtype=bool)
            for key, positions in rows.by_series(chunk).items():
                # Format 1 has notes on whole sources among its snapshots. They have no region.
                kept[positions] = bool(key.region) and key not in self.spooled.starts
            yield chunk.filter(kept)
        yield from (table for _, table in self._new_chunks())
