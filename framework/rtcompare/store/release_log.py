"""A source's releases on disk. They belong to no run, so pruning runs or the cache loses none."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ..model import Releases, Signal
from .disk import write_atomically
from .rows import by_key
from .run import parquet_chunks, read_parquet

COLUMNS = ("day", "as_of", "value", "span")
# Opening a file takes a millisecond, which would add up over years of daily releases.
MOST_FILES = 30
ROWS_AT_ONCE = 50_000


class SignalKey(NamedTuple):
    pathogen: str
    region: str
    signal: Signal


Changes = Mapping[SignalKey, list[Releases]]


class ReleaseLog:
    """A folder of numbered files, with the counts that each release added or changed.

    A file appears whole or not at all. Files are merged from time to time, and no row is dropped.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def read(self) -> dict[SignalKey, Releases]:
        if not (files := self._files()):
            return {}
        # Keys and values are read in turn, so that they are never held together.
        rows_of = by_key(_keys(files), SignalKey)
        columns = _columns(files)
        return {key: Releases.of(*(own[rows] for own in columns)) for key, rows in rows_of.items()}

    def append(self, changes: bytes) -> None:
        """Add what `encode_changes` has made. The caller holds the workspace's lock."""
        if not changes:
            return
        number = int(files[-1].stem) + 1 if (files := self._files()) else 1
        self._folder.mkdir(parents=True, exist_ok=True)
        write_atomically(self._folder / f"{number:06}.parquet", changes)
        if len(files) >= MOST_FILES:
            self._merge()

    def _merge(self) -> None:
        """Put all rows into the newest file, and then delete the others.

        A run that dies in between leaves some rows twice, which changes nothing: the last counts.
        """
        *older, newest = files = self._files()
        chunks = (chunk for file in files for chunk in parquet_chunks(file, ROWS_AT_ONCE))
        write_atomically(newest, _as_parquet(chunks))
        for file in older:
            # A file that another program holds goes with the next merge.
            with suppress(PermissionError):
                file.unlink()

    def _files(self) -> list[Path]:
        return sorted(self._folder.glob("[0-9]*.parquet"))


def encode_changes(changes: Changes) -> bytes:
    """Make the content of a log's next file, which is empty if nothing has changed."""
    parts = [(key, rows) for key, own in changes.items() for rows in own]
    return _as_parquet(_in_chunks(parts)) if parts else b""


def _keys(files: Sequence[Path]) -> pa.Table:
    """Each row's signal. As plain text it would take about as much memory as the row's values."""
    names = list(SignalKey._fields)
    keys = pa.concat_tables(read_parquet(file, names, as_dictionary=names) for file in files)
    return keys.unify_dictionaries()


def _columns(files: Sequence[Path]) -> list[np.ndarray]:
    table = pa.concat_tables(read_parquet(file, COLUMNS) for file in files)
    return [table[name].to_numpy() for name in COLUMNS]


def _in_chunks(parts: Sequence[tuple[SignalKey, Releases]]) -> Iterator[pa.Table]:
    """A first release has all counts of a source, and one table of them would be large."""
    lengths = np.array([len(rows.day) for _, rows in parts])
    chunk_of_part = np.cumsum(lengths) // ROWS_AT_ONCE
    for chunk in np.unique(chunk_of_part):
        (chosen,) = np.nonzero(chunk_of_part == chunk)
        own = [parts[each] for each in chosen.tolist()]
        owner = np.repeat(np.arange(len(own), dtype=np.int32), lengths[chosen])
        columns = {
            name: pa.array([getattr(key, name) for key, _ in own]).dictionary_encode().take(owner)
            for name in SignalKey._fields
        }
        for name in COLUMNS:
            columns[name] = pa.array(np.concatenate([getattr(rows, name) for _, rows in own]))
        yield pa.table(columns)


def _as_parquet(tables: Iterator[pa.Table]) -> bytes:
    buffer, first = pa.BufferOutputStream(), next(tables)
    with pq.ParquetWriter(buffer, first.schema, compression="zstd", store_schema=False) as writer:
        for table in chain([first], tables):
            writer.write_table(table)
    return bytes(buffer.getvalue())
