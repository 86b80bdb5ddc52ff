"""Rows and series that wait in temporary files, so that a run's memory does not grow with them."""

import os
import pickle
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryFile
from typing import BinaryIO, Generic, Self, TypeVar, cast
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


class Spool:
    def __init__(self, folder: Path) -> None:
        """The file lies in `folder`, since the system's temporary one may be held in memory."""
        self._file = TemporaryFile(dir=folder)  # noqa: SIM115 (it lasts until `close`)
        self._places: defaultdict[str, dict[SeriesKey, tuple[range, ...]]] = defaultdict(dict)

    def add(self, table: str, key: SeriesKey, rows: bytes) -> None:
        """Take what `spooled` has made."""
        places, start = self._places[table], self._file.seek(0, os.SEEK_END)
        places[key] = (*places.get(key, ()), range(start, start + self._file.write(rows)))

    def blocks(self, table: str, keys: Iterable[SeriesKey]) -> list[Block]:
        """Read back these series' blocks."""
        found = []
        for key in keys:
            for place in self._places[table].get(key, ()):
                self._file.seek(place.start)
                found.append(pickle.loads(self._file.read(len(place))))
        return found

    def close(self) -> None:
        self._file.close()
