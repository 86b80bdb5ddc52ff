"""Write one run. It stays in a hidden folder until it is complete."""

import shutil
from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import pyarrow as pa
import pyarrow.parquet as pq

from ..model import Region, RtcompareError, SeriesKey
from . import schemas
from .carrying import CarriedTable, LastingRows, SeriesRows
from .disk import file_size, flush_to_disk, link_or_copy, rename
from .handover import Delivered, NewPart, Packer, PartFiles
from .manifest import Manifest
from .parts import pack
from .run import PartSize, Run, parquet_chunks
from .spool import Spool

if TYPE_CHECKING:
    import pandas as pd

FINISHED = ".finished"
"""Marks a draft that is whole, and that only its renaming failed for."""
# The tables whose rows follow from a single series, so that an unchanged one can keep them.
SERIES_TABLES = {
    "status": schemas.STATUS,
    "headlines": schemas.HEADLINES,
    "method_pairs": schemas.METHOD_PAIRS,
    "source_pairs": schemas.SOURCE_PAIRS,
    "stages": schemas.STAGES,
}
# The tables in which a series keeps its rows until it has new ones.
LASTING_TABLES = {"revisions": schemas.REVISIONS, "snapshots": schemas.SNAPSHOTS}
# Writing a group of rows takes several times its size.
BYTES_AT_ONCE = 1_000_000


class RunWriter(Run):
    """A run under way. What has been added can be read back as from a stored run.

    The previous run is its cache: a series with the same digests keeps its files and its rows.
    """

    def __init__(self, folder: Path, final: Path, manifest: Manifest, previous: Run | None) -> None:
        super().__init__(folder)
        self.manifest = manifest
        self.regions: dict[SeriesKey, Region] = {}
        self.digests, self.sizes = {}, {}
        self.previous = previous
        self._final = final
        self._kinds: set[str] = set()
        self.incoming = folder / ".incoming"
        """Where workers leave their files, until the run takes them."""
        self.incoming.mkdir()
        # The system's temporary folder may be held in memory, and workers may not see it.
        self._new_rows = Spool(self.incoming / "rows")
        self._kept_rows: defaultdict[str, set[SeriesKey]] = defaultdict(set)

    def packer(self, kind: str, key: SeriesKey) -> Packer:
        """Give what a worker needs to make a series' new part."""
        return Packer(self._previous_base(kind, key), self.incoming)

    def add_part(self, kind: str, key: SeriesKey, digest: str, part: NewPart) -> None:
        """Link to the previous run's part with this digest, or else take this one."""
        if not self.keep_part(kind, key, digest):
            self._take_part(kind, key, digest, part)

    def keep_part(self, kind: str, key: SeriesKey, digest: str) -> bool:
        """Take over the previous run's part for this series, if it has this digest and is whole."""
        previous = self.previous
        if previous is None or previous.digests.get((kind, key)) != digest:
            return False
        if not previous.has_packed_parts:
            with suppress(RtcompareError):
                self._take_part(kind, key, digest, pack(previous.part(kind, key)))
                return True
            return False
        if not _is_whole(previous, kind, digest):
            return False
        if (kind, digest) not in self.sizes:
            name, base = self.part_name(kind, digest), self.base_name(kind, digest)
            link_or_copy(f"{previous.folder}/{name}", self._new_file(kind, name))
            if previous.has_base(kind, digest):
                link_or_copy(f"{previous.folder}/{base}", self._new_file(kind, base))
            self.sizes[kind, digest] = previous.sizes[kind, digest]
        self.digests[kind, key] = digest
        return True

    def _take_part(self, kind: str, key: SeriesKey, digest: str, part: NewPart) -> None:
        # Two sources may have the same series, and writing over a link would change another run.
        if (kind, digest) not in self.sizes:
            file, base_size = self._new_file(kind, self.part_name(kind, digest)), 0
            if isinstance(part, Delivered):
                rename(f"{self.incoming}/{part.name}", file)
            size = (
                part.size if isinstance(part, Delivered) else Path(file).write_bytes(part.content)
            )
            if part.needs_base and (base := self._previous_base(kind, key)):
                link = self._new_file(kind, self.base_name(kind, digest))
                link_or_copy(f"{base.folder}/{base.name}", link)
                base_size = file_size(link)
            self.sizes[kind, digest] = PartSize(size, base_size)
        self.digests[kind, key] = digest

    def _new_file(self, kind: str, name: str) -> str:
        if kind not in self._kinds:
            (self.folder / kind).mkdir()
            self._kinds.add(kind)
        return f"{self.folder}/{name}"

    def _previous_base(self, kind: str, key: SeriesKey) -> PartFiles | None:
        """A base never has a base itself, so that reading a part takes two files at most."""
        previous = self.previous
        files = previous.find_part(kind, key) if previous and previous.has_packed_parts else None
        return files and PartFiles(files.folder, files.base_name or files.name)

    def previous_estimates(self, key: SeriesKey, counts_digest: str) -> PartFiles | None:
        """The previous run's results for these same counts, if it has them."""
        if self.previous and self.previous.digests.get(("counts", key)) == counts_digest:
            return self.previous.find_part("estimates", key)
        return None

    def add_rows(self, name: str, key: SeriesKey, block: bytes) -> None:
        """Add a series' rows, as `spool.spooled` gives them, to a table of `finish_series`."""
        self._new_rows.add(name, key, block)

    def keep_rows(self, key: SeriesKey, names: Sequence[str]) -> bool:
        """Take a series' rows from the previous run's tables, unless one of those is damaged."""
        for name in names if self._can_keep_rows else ():
            self._kept_rows[name].add(key)
        return self._can_keep_rows

    def finish_series(self) -> dict[str, SeriesRows]:
        """Write `regions`, and give the rows of the `SERIES_TABLES` and `LASTING_TABLES`."""
        regions = [key._asdict() | vars(region) for key, region in self.regions.items()]
        self.add_table("regions", pa.Table.from_pylist(regions, schemas.REGIONS))
        self._new_rows.close()
        keys, new, kept = list(self.regions), self._new_rows, self._kept_rows
        return {
            name: kind(keys, new.blocks(name), self.carried_table(name, schema), kept[name])
            for kind, tables in [(SeriesRows, SERIES_TABLES), (LastingRows, LASTING_TABLES)]
            for name, schema in tables.items()
        }

    def carried(self, name: str, schema: pa.Schema) -> pa.Table:
        """One of the previous run's tables in today's columns, or an empty one."""
        return self.carried_table(name, schema).whole()

    def carried_table(self, name: str, schema: pa.Schema) -> CarriedTable:
        if self.previous is None or not self.previous.has_table(name):
            return CarriedTable(None, schema, {})
        # This run knows its sources' pathogens, which one of format 1 can only imply.
        pathogens = self.previous.manifest.main_pathogens | self.manifest.main_pathogens
        return CarriedTable(self.previous.table_file(name), schema, pathogens)

    def add_table(self, name: str, table: "pd.DataFrame | pa.Table") -> None:
        if not isinstance(table, pa.Table):
            table = pa.Table.from_pandas(table, preserve_index=False)
        at_once = 1 + len(table) * BYTES_AT_ONCE // (1 + table.nbytes)
        chunks = (table[first : first + at_once] for first in range(0, len(table), at_once))
        write_chunks(self.table_file(name), table.schema, chunks)

    def take_table(self, name: str, file: Path) -> None:
        """Add a table that a worker has written to `incoming`."""
        rename(file, self.table_file(name))

    def close(self) -> None:
        """Free the temporary file, without which the folder can be renamed or deleted."""
        self._new_rows.close()

    def commit(self) -> Run:
        """Make the run the store's latest, in one step."""
        parts = [
            (kind, key.source, key.region, digest, key.pathogen, *self.sizes[kind, digest])
            for (kind, key), digest in self.digests.items()
        ]
        columns = list(zip(*parts, strict=True)) or [() for _ in schemas.PARTS]
        self.add_table("parts", pa.table(columns, schema=schemas.PARTS))
        self.manifest.finished = datetime.now(UTC)
        text = self.manifest.model_dump_json(indent=1)
        (self.folder / "manifest.json").write_text(text, encoding="utf-8")
        self.close()
        shutil.rmtree(self.incoming, ignore_errors=True)
        flush_to_disk(self.folder)
        try:
            rename(self.folder, self._final)
        except PermissionError as error:
            (self.folder / FINISHED).touch()
            raise RtcompareError(
                f"The finished run cannot be given its name ({error.strerror}): another program "
                f"holds a file in {self.folder}. It is kept, and joins the store with the next run."
            ) from None
        return Run(self._final)

    @cached_property
    def _can_keep_rows(self) -> bool:
        """Whether the previous run has all the `SERIES_TABLES`, and each can be read to its end."""
        if self.previous and all(map(self.previous.has_table, SERIES_TABLES)):
            with suppress(RtcompareError):
                for name in SERIES_TABLES:
                    deque(parquet_chunks(self.previous.table_file(name)), maxlen=0)
                return True
        return False


def write_chunks(file: Path, schema: pa.Schema, chunks: Iterable[pa.Table]) -> None:
    """Write a whole-run table, with each chunk as a group of rows."""
    # Measures seldom repeat, so a dictionary of them would cost both time and room.
    labels = [field.name for field in schema if not pa.types.is_floating(field.type)]
    with pq.ParquetWriter(file, schema, compression="zstd", use_dictionary=labels) as writer:
        for chunk in filter(len, chunks):
            writer.write_table(chunk)


def _is_whole(run: Run, kind: str, digest: str) -> bool:
    """A cheap test for a lost or cut file, which must not be handed from run to run."""
    own, base = run.sizes[kind, digest]
    try:
        return file_size(f"{run.folder}/{run.part_name(kind, digest)}") == own and (
            not base or file_size(f"{run.folder}/{run.base_name(kind, digest)}") == base
        )
    except OSError:
        return False
