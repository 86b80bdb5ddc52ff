"""Read one stored run."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq
from pydantic import ValidationError

from ..model import Region, Result, Series, SeriesKey
from . import format_1
from .encoding import decode_results, decode_series
from .handover import PartFiles
from .manifest import Manifest, check_format
from .parts import Part, damaged
from .rows import key_of

if TYPE_CHECKING:
    import pandas as pd

REGION_COLUMNS = ("name", "parent", "level", "population")
ROWS_IN_A_CHUNK = 10_000


class PartSize(NamedTuple):
    own: int
    base: int
    """0 for a part that needs none."""


class Run:
    """A folder with a manifest, whole-run tables, and parts: one small file per series and kind.

    A part is named by the digest of its inputs, so that a later run can link to it.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    @property
    def id(self) -> str:
        return self.manifest.id

    @cached_property
    def manifest(self) -> Manifest:
        file = self.folder / "manifest.json"
        check_format(file)
        try:
            manifest = Manifest.model_validate_json(file.read_bytes())
        except ValidationError as error:
            raise damaged(file, error.errors()[0]["msg"]) from None
        if manifest.format_version == 1:
            format_1.name_pathogens(manifest)
        return manifest

    @cached_property
    def regions(self) -> dict[SeriesKey, Region]:
        """Every series of the run, by source, then pathogen, then region."""
        return {
            key_of(row): Region(row["region"], *(row[name] for name in REGION_COLUMNS))
            for row in self.rows("regions")
        }

    @cached_property
    def digests(self) -> dict[tuple[str, SeriesKey], str]:
        """The name of each part, by its kind and series."""
        parts = self.arrow("parts")
        # A series has several parts, which can share one key in memory.
        keys = map(cache(SeriesKey), *(_shared(parts[name]) for name in SeriesKey._fields))
        names = zip(_shared(parts["kind"]), keys, strict=True)
        return dict(zip(names, parts["digest"].to_pylist(), strict=True))

    @cached_property
    def sizes(self) -> dict[tuple[str, str], PartSize]:
        """The length of each packed part's files, by its kind and digest."""
        parts = self.arrow("parts")
        names = zip(_shared(parts["kind"]), parts["digest"].to_pylist(), strict=True)
        sizes = map(PartSize, parts["size"].to_pylist(), parts["base_size"].to_pylist())
        return dict(zip(names, sizes, strict=True))

    def series(self, key: SeriesKey) -> Series:
        """The counts as published and as repaired, with the truth of a simulation."""
        return decode_series(self.part("counts", key), self.regions[key], key.pathogen)

    def results(self, key: SeriesKey) -> list[Result]:
        """Every task's result for a series, and the consensus where the run has one."""
        parts = (self.part(kind, key) for kind in ("estimates", "consensus"))
        return [result for part in parts if part is not None for result in decode_results(part)]

    def part(self, kind: str, key: SeriesKey) -> pa.Table | None:
        stored = self.stored_part(kind, key)
        return stored.table() if stored else None

    def stored_part(self, kind: str, key: SeriesKey) -> Part | None:
        """Read a part's bytes, and leave the unpacking to whoever needs its table."""
        files = self.find_part(kind, key)
        return files.read() if files else None

    def find_part(self, kind: str, key: SeriesKey) -> PartFiles | None:
        if (digest := self.digests.get((kind, key))) is None:
            return None
        base = self.base_name(kind, digest) if self.has_base(kind, digest) else ""
        return PartFiles(self.folder, self.part_name(kind, digest), base)

    def part_file(self, kind: str, digest: str) -> Path:
        return self.folder / self.part_name(kind, digest)

    def part_name(self, kind: str, digest: str) -> str:
        return f"{kind}/{digest}.{'zst' if self.has_packed_parts else 'parquet'}"

    def base_name(self, kind: str, digest: str) -> str:
        """The link to the earlier part that a part holds the changes to."""
        return f"{kind}/{digest}.base"

    def has_base(self, kind: str, digest: str) -> bool:
        return self.has_packed_parts and self.sizes[kind, digest].base > 0

    @property
    def has_packed_parts(self) -> bool:
        """Before format 3, parts were Parquet files."""
        return self.manifest.format_version >= 3

    def table_file(self, name: str) -> Path:
        if self.manifest.format_version == 1:
            name = format_1.FORMER_TABLES.get(name, name)
        return self.folder / f"{name}.parquet"

    def has_table(self, name: str) -> bool:
        return self.table_file(name).is_file()

    def arrow(self, name: str, columns: Sequence[str] | None = None) -> pa.Table:
        return self._upgraded(read_parquet(self.table_file(name), columns))

    def chunks(self, name: str) -> Iterator[pa.Table]:
        """Read a table a few thousand rows at a time, as `parquet_chunks` does."""
        return map(self._upgraded, parquet_chunks(self.table_file(name)))

    def _upgraded(self, table: pa.Table) -> pa.Table:
        if self.manifest.format_version == 1:
            return format_1.with_pathogens(table, self.manifest.main_pathogens)
        return table

    def table(self, name: str) -> "pd.DataFrame":
        frame: pd.DataFrame = self.arrow(name).to_pandas()
        return frame

    def rows(self, name: str) -> list[dict[str, Any]]:
        rows: list[dict[str, Any]] = self.arrow(name).to_pylist()
        return rows


def _shared(column: pa.ChunkedArray) -> list[str]:
    """List a column's texts, with one object for all that are equal."""
    encoded = column.combine_chunks().dictionary_encode(null_encoding="encode")
    texts = encoded.dictionary.to_pylist()
    return [texts[code] for code in encoded.indices.to_numpy().tolist()]


def read_parquet(
    file: Path, columns: Sequence[str] | None = None, as_dictionary: Sequence[str] | None = None
) -> pa.Table:
    with _opened(file, as_dictionary) as parquet:
        return parquet.read(columns, use_threads=False)


def parquet_chunks(file: Path, rows: int = ROWS_IN_A_CHUNK) -> Iterator[pa.Table]:
    """Read a file so many rows at a time. An empty one gives one empty chunk."""
    with _opened(file) as parquet:
        if not parquet.metadata.num_rows:
            yield parquet.schema_arrow.empty_table()
        for batch in parquet.iter_batches(rows, use_threads=False):
            yield pa.Table.from_batches([batch])


@contextmanager
def _opened(file: Path, as_dictionary: Sequence[str] | None = None) -> Iterator[pq.ParquetFile]:
    try:
        with pq.ParquetFile(file, read_dictionary=as_dictionary) as parquet:
            yield parquet
    except (OSError, pa.ArrowException) as error:
        raise damaged(file, str(error)) from None
