"""Blocks of rows that wait in a temporary file, so that a run's memory does not grow with them."""

import os
import pickle
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryFile

from ..model import SeriesKey
from .rows import Block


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
