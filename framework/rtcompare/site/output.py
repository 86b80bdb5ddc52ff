"""Write a site's files, or link them from the previous site where nothing has changed."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from ..store.disk import file_size, link_or_copy

LEDGER = ".ledger.json"

Sizes = dict[str, int]
"""Files by their address in the site, with their length in bytes."""


class Output:
    """Creates files and notes them. It never opens one that exists, which could be a link."""

    def __init__(self, folder: Path, *, again: bool = False) -> None:
        """With `again`, an earlier attempt may have left some of the files, which are replaced."""
        self.folder, self._again = folder, again
        self.sizes: Sizes = {}
        self._made: set[str] = set()

    @contextmanager
    def open(self, address: str) -> Iterator[BinaryIO]:
        if (parent := address.rpartition("/")[0]) not in self._made:
            (self.folder / parent).mkdir(parents=True, exist_ok=True)
            self._made.add(parent)
        if self._again:
            (self.folder / address).unlink(missing_ok=True)
        with (self.folder / address).open("xb") as stream:
            yield stream
            self.sizes[address] = stream.tell()

    def write(self, address: str, content: str | bytes) -> None:
        with self.open(address) as stream:
            stream.write(content.encode(errors="replace") if isinstance(content, str) else content)


class FileCache:
    """Which files were made from which inputs, in this site and in the one before."""

    def __init__(self, folder: Path, previous: Path | None) -> None:
        self._folder = folder
        self._previous = previous or folder
        self._entries: dict[str, Sizes] = {}
        try:
            earlier = json.loads((self._previous / LEDGER).read_bytes())
        except (OSError, ValueError):
            earlier = {}
        self._earlier: dict[str, Sizes] = earlier if isinstance(earlier, dict) else {}

    def reuse(self, fingerprint: str) -> bool:
        """Link the previous site's files for these inputs, if all are still there and whole."""
        sizes = self._earlier.pop(fingerprint, None)
        if not isinstance(sizes, dict) or not all(self._is_whole(*each) for each in sizes.items()):
            return False
        for folder in {address.rpartition("/")[0] for address in sizes}:
            (self._folder / folder).mkdir(parents=True, exist_ok=True)
        for address in sizes:
            link_or_copy(f"{self._previous}/{address}", f"{self._folder}/{address}")
        self.record(fingerprint, sizes)
        return True

    def record(self, fingerprint: str, sizes: Sizes) -> None:
        self._entries[fingerprint] = sizes

    def sizes(self, fingerprint: str) -> Sizes:
        return self._entries[fingerprint]

    def save(self) -> None:
        text = json.dumps(self._entries, sort_keys=True, separators=(",", ":"))
        Output(self._folder).write(LEDGER, text)

    def _is_whole(self, address: str, size: int) -> bool:
        try:
            return file_size(f"{self._previous}/{address}") == size
        except OSError:
            return False
