"""One series' table as a file, which holds only what differs from an earlier run's where it can.

The table is an Arrow IPC stream. Its bytes are regrouped, the first of every four and then the
second and so on, which puts the slowly changing digits of the numbers side by side. Zstandard then
compresses them, with the regrouped bytes of the earlier table, its base, as the dictionary.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import zstandard

from ..model import RtcompareError

WORD = 4
# A file takes up a block of the disk however small it is.
SMALLEST_BASE = 4096
# Changes that take more than this share of their base's size give way to a new base.
LARGEST_CHANGE = 0.6


class Packed(NamedTuple):
    """A table, ready to be written."""

    content: bytes
    needs_base: bool


@dataclass(frozen=True)
class Part:
    """A stored table's bytes, which can travel to a worker that has no access to the store."""

    file: Path
    content: bytes
    base: bytes = b""

    def table(self) -> pa.Table:
        try:
            if self.file.suffix == ".parquet":
                return pq.ParquetFile(pa.BufferReader(self.content)).read(use_threads=False)
            dictionary = _dictionary(self.base) if self.base else None
            regrouped = zstandard.ZstdDecompressor(dictionary).decompress(self.content)
            return from_stream(_restored(regrouped))
        except (OSError, ValueError, pa.ArrowException, zstandard.ZstdError) as error:
            raise damaged(self.file, str(error)) from None


def pack(table: pa.Table, base: bytes = b"") -> Packed:
    """Compress a table against `base`, which was packed without one, if that pays."""
    regrouped = np.frombuffer(as_stream(table), np.uint8).reshape(-1, WORD).T.tobytes()
    if len(base) > SMALLEST_BASE and (changes := _changes(regrouped, base)):
        return Packed(changes, needs_base=True)
    whole = zstandard.ZstdCompressor(level=1, write_checksum=True).compress(regrouped)
    return Packed(whole, needs_base=False)


def as_stream(table: pa.Table) -> pa.Buffer:
    """Write a table as an IPC stream, which is also several times quicker to load than a pickle."""
    stream = pa.BufferOutputStream()
    with pa.ipc.new_stream(stream, table.schema) as writer:
        writer.write_table(table.combine_chunks())
    return stream.getvalue()


def from_stream(stream: pa.Buffer) -> pa.Table:
    return pa.ipc.open_stream(stream).read_all()


def damaged(file: Path, cause: str) -> RtcompareError:
    return RtcompareError(
        f"The stored file {file} cannot be read ({' '.join(cause.split())}). "
        "Restore it, or move its run's folder out of the store."
    )


def _changes(regrouped: bytes, base: bytes) -> bytes | None:
    """Compress against a base, unless that is damaged or has too little in common."""
    try:
        dictionary = _dictionary(base)
    except zstandard.ZstdError:
        return None
    # The defaults would search only the end of a long dictionary.
    bits = max(16, (len(dictionary) + len(regrouped)).bit_length())
    parameters = zstandard.ZstdCompressionParameters.from_level(
        1, window_log=bits, hash_log=bits - 4, write_checksum=True
    )
    compressor = zstandard.ZstdCompressor(dict_data=dictionary, compression_params=parameters)
    changes = compressor.compress(regrouped)
    return changes if len(changes) <= LARGEST_CHANGE * len(base) else None


def _dictionary(base: bytes) -> zstandard.ZstdCompressionDict:
    return zstandard.ZstdCompressionDict(zstandard.decompress(base), zstandard.DICT_TYPE_RAWCONTENT)


def _restored(regrouped: bytes) -> pa.Buffer:
    planes = np.frombuffer(regrouped, np.uint8).reshape(WORD, -1)
    # Four copies in turn are several times quicker than one of the transposed array.
    return pa.py_buffer(np.stack(list(planes), axis=1))
