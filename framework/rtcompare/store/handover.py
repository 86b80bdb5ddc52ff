"""How parts get from the store to a worker and back.

A worker that can see the store is given file names, and leaves its new parts in a folder of the
run. That spares the caller, which no worker can help, from copying every byte. For any other
worker, `enclosed` puts the bytes into the job, and the new parts come back as bytes too.
"""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from uuid import uuid4

import pyarrow as pa

from ..model import RtcompareError
from .parts import Packed, Part, damaged, pack


class PartFiles(NamedTuple):
    """Where a stored part lies. The names are relative to a run's folder."""

    folder: Path
    name: str
    base_name: str = ""

    def read(self) -> Part:
        file = self.folder / self.name
        try:
            base = (self.folder / self.base_name).read_bytes() if self.base_name else b""
            return Part(file, file.read_bytes(), base)
        except OSError as error:
            raise damaged(Path(error.filename or file), error.strerror or "") from None

    def table(self) -> pa.Table:
        return self.read().table()


SentPart = Part | PartFiles


def enclosed(part: SentPart) -> SentPart:
    """Read a part's bytes. One that cannot be read stays a name, and fails where it is needed."""
    with suppress(RtcompareError):
        return part.read() if isinstance(part, PartFiles) else part
    return part


class Delivered(NamedTuple):
    """A new part that a worker has written to the run's folder of incoming files."""

    name: str
    size: int
    needs_base: bool


NewPart = Packed | Delivered


class Packer(NamedTuple):
    """Turns a table into a new part, on a worker."""

    base: SentPart | None
    """What it may be packed against."""
    incoming: Path | None
    """Where to write it, unless it must travel as bytes."""

    def __call__(self, table: pa.Table) -> NewPart:
        base = self.base and enclosed(self.base)
        packed = pack(table, base.content if isinstance(base, Part) else b"")
        if self.incoming is None:
            return packed
        # A job can run twice, so each attempt has its own file.
        size = (self.incoming / (name := uuid4().hex)).write_bytes(packed.content)
        return Delivered(name, size, packed.needs_base)

    def enclosed(self) -> "Packer":
        return Packer(self.base and enclosed(self.base), None)
