"""Rows and series that wait in temporary files, so that a run's memory does not grow with them."""

import pickle
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from io import BytesIO
from pathlib import Path
from typing import BinaryIO, Generic, NamedTuple, Self, TypeVar, cast
from uuid import uuid4

from ..model import SeriesKey
from .rows import Block

Value = TypeVar("Value")


@dataclass(frozen=True, slots=True)
class SpooledValue(Generic[Value]):
    """The place of a value in a file, from which any process that sees that file can load it."""

    file: Path
    start: int
    size: int
    content: bytes = b""
    """The value's bytes, for a worker that cannot see the file."""

    def load(self) -> Value:
        with BytesIO(self.content) if self.content else self._opened() as stream:
            return cast(Value, pickle.load(stream))

    def enclosed(self) -> Self:
        with self._opened() as stream:
            return replace(self, content=stream.read(self.size))

    def _opened(self) -> BinaryIO:
        stream = self.file.open("rb")
        stream.seek(self.start)
        return stream


def spool_values(values: Iterable[Value], folder: Path) -> list[SpooledValue[Value]]:
    """Write values to a new file. A job can run twice, so the file's name is random."""
    file, places = folder / uuid4().hex, list[SpooledValue[Value]]()
    with file.open("xb") as stream:
        for value in values:
            start = stream.tell()
            pickle.dump(value, stream, pickle.HIGHEST_PROTOCOL)
            places.append(SpooledValue(file, start, stream.tell() - start))
    return places


def spooled(key: SeriesKey, block: Block) -> bytes:
    """Put a series' rows in the form in which they wait. A worker can do this for the caller."""
    return pickle.dumps({**key._asdict(), **block}, pickle.HIGHEST_PROTOCOL)


class SpooledBlocks(NamedTuple):
    """Where each series' blocks of one table lie."""

    file: Path
    starts: Mapping[SeriesKey, tuple[int, ...]]

    def load(self, keys: Iterable[SeriesKey]) -> list[Block]:
        found = []
        with self.file.open("rb") as stream:
            for start in (start for key in keys for start in self.starts.get(key, ())):
                stream.seek(start)
                found.append(pickle.load(stream))
        return found


class Spool:
    """Takes the rows of several tables as they come. They can be read once it is closed."""

    def __init__(self, file: Path) -> None:
        self._file, self._stream = file, file.open("xb")
        self._starts: defaultdict[str, dict[SeriesKey, tuple[int, ...]]] = defaultdict(dict)

    def add(self, table: str, key: SeriesKey, rows: bytes) -> None:
        """Take what `spooled` has made."""
        starts = self._starts[table]
        starts[key] = (*starts.get(key, ()), self._stream.tell())
        self._stream.write(rows)

    def blocks(self, table: str) -> SpooledBlocks:
        return SpooledBlocks(self._file, self._starts[table])

    def close(self) -> None:
        self._stream.close()
