"""Write one run. It stays in a hidden folder until it is complete."""

from collections.abc import Sequence
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa
import pyarrow.parquet as pq

from ..model import Result, RtcompareError, Series
from .disk import flush_to_disk, link_or_copy
from .encoding import encode_results, encode_series
from .manifest import Manifest
from .run import Run, SeriesKey

if TYPE_CHECKING:
    import pandas as pd

REGIONS = pa.schema(
    {
        **dict.fromkeys(("source", "region", "name", "parent"), pa.string()),
        "level": pa.int8(),
        "population": pa.float64(),
    }
)
PARTS = pa.schema(dict.fromkeys(("kind", "source", "region", "digest"), pa.string()))
STATUS = pa.schema(
    {
        **dict.fromkeys(
            ("source", "region", "estimator", "signal", "profile", "status", "reason"), pa.string()
        ),
        "seconds": pa.float64(),
    }
)


def serialise(table: pa.Table) -> bytes:
    """A part as Parquet, without the extras that would outweigh so small a table."""
    buffer = pa.BufferOutputStream()
    pq.write_table(
        table,
        buffer,
        compression="zstd",
        use_dictionary=False,
        write_statistics=False,
        store_schema=False,
    )
    return bytes(buffer.getvalue())


class RunWriter(Run):
    """A run under way. What has been added can be read back as from a stored run."""

    def __init__(self, folder: Path, final: Path, manifest: Manifest, previous: Run | None) -> None:
        super().__init__(folder)
        self.manifest = manifest
        self.regions = {}
        self.digests = {}
        self.previous = previous
        self._final = final
        self._status: dict[SeriesKey, pa.Table] = {}

    def add_series(self, source: str, series: Series, digest: str) -> None:
        self.regions[source, series.region.key] = series.region
        if not self.reuse_part("counts", source, series.region.key, digest):
            self.add_part(
                "counts", source, series.region.key, digest, serialise(encode_series(series))
            )

    def add_results(self, source: str, region: str, results: Sequence[Result], digest: str) -> None:
        table = encode_results(results)
        self.add_part("estimates", source, region, digest, serialise(table))
        keys = [[source] * len(results), [region] * len(results)]
        columns = [*keys, *(table[name] for name in STATUS.names[2:])]
        self._status[source, region] = pa.table(columns, schema=STATUS)

    def reuse_series(self, source: str, region: str, counts: str, estimates: str) -> bool:
        """Take a series and its results from the previous run, if it has these very digests."""
        if not (
            self.previous
            and self.reuse_part("counts", source, region, counts)
            and self.reuse_part("estimates", source, region, estimates)
        ):
            return False
        self.regions[source, region] = self.previous.regions[source, region]
        self._status[source, region] = self._previous_status[source, region]
        return True

    def previous_results(self, source: str, region: str) -> list[Result]:
        """The previous run's results for these same counts, or none."""
        key = ("counts", source, region)
        if self.previous is None or self.previous.digests.get(key) != self.digests[key]:
            return []
        try:
            return self.previous.results(source, region)
        except RtcompareError:
            return []

    def add_part(self, kind: str, source: str, region: str, digest: str, data: bytes) -> None:
        file = self.part_file(kind, digest)
        # Writing over a link would change the previous run too.
        if not file.exists():
            file.parent.mkdir(exist_ok=True)
            file.write_bytes(data)
        self.digests[kind, source, region] = digest

    def reuse_part(self, kind: str, source: str, region: str, digest: str) -> bool:
        """Link to the previous run's part for this series, if it has this digest and is whole."""
        if self.previous is None or self.previous.digests.get((kind, source, region)) != digest:
            return False
        original, file = self.previous.part_file(kind, digest), self.part_file(kind, digest)
        if not _ends_like_parquet(original):
            return False
        if not file.exists():
            file.parent.mkdir(exist_ok=True)
            link_or_copy(original, file)
        self.digests[kind, source, region] = digest
        return True

    def add_table(self, name: str, table: "pd.DataFrame | pa.Table") -> None:
        if not isinstance(table, pa.Table):
            table = pa.Table.from_pandas(table, preserve_index=False)
        pq.write_table(table, self.table_file(name), compression="zstd")

    def finish_estimates(self) -> None:
        """Write the tables `regions` and `status`, once every series has its results."""
        regions = [
            {"source": source, "region": key, **vars(region)}
            for (source, key), region in self.regions.items()
        ]
        self.add_table("regions", pa.Table.from_pylist(regions, REGIONS))
        status = [STATUS.empty_table(), *(self._status[key] for key in self.regions)]
        self.add_table("status", pa.concat_tables(status).combine_chunks())

    def commit(self) -> Run:
        """Make the run the store's latest, in one step."""
        parts: list[dict[str, Any]] = [
            dict(zip(PARTS.names, (*key, digest), strict=True))
            for key, digest in self.digests.items()
        ]
        self.add_table("parts", pa.Table.from_pylist(parts, PARTS))
        self.manifest.finished = datetime.now(UTC)
        text = self.manifest.model_dump_json(indent=1)
        (self.folder / "manifest.json").write_text(text, encoding="utf-8")
        flush_to_disk(self.folder)
        self.folder.rename(self._final)
        return Run(self._final)

    @cached_property
    def _previous_status(self) -> dict[SeriesKey, pa.Table]:
        assert self.previous
        table = self.previous.arrow("status")
        bounds: dict[SeriesKey, list[int]] = {}
        keys = zip(table["source"].to_pylist(), table["region"].to_pylist(), strict=True)
        for row, key in enumerate(keys):
            bounds.setdefault(key, [row, row])[1] = row + 1
        return {key: table[first:last] for key, (first, last) in bounds.items()}


def _ends_like_parquet(file: Path) -> bool:
    """A cheap test for a lost or cut file, which must not be handed from run to run."""
    try:
        with file.open("rb") as stream:
            stream.seek(-4, 2)
            return stream.read() == b"PAR1"
    except OSError:
        return False
