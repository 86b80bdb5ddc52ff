"""Read one stored run."""

from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa
import pyarrow.parquet as pq
from pydantic import ValidationError

from ..model import Region, Result, RtcompareError, Series, unknown
from .encoding import decode_results, decode_series
from .manifest import Manifest, check_format

if TYPE_CHECKING:
    import pandas as pd

SeriesKey = tuple[str, str]
"""A source's name and a region's key."""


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
            return Manifest.model_validate_json(file.read_bytes())
        except ValidationError as error:
            raise _damaged(file, error.errors()[0]["msg"]) from None

    @cached_property
    def regions(self) -> dict[SeriesKey, Region]:
        """Every series of the run, by source and then by key."""
        return {
            (row.pop("source"), row["region"]): Region(row.pop("region"), **row)
            for row in self.rows("regions")
        }

    @cached_property
    def digests(self) -> dict[tuple[str, str, str], str]:
        """The name of each part, by kind, source and region."""
        rows = self.rows("parts")
        return {(row["kind"], row["source"], row["region"]): row["digest"] for row in rows}

    def series(self, source: str, region: str) -> Series:
        """The counts as published and as repaired, with the truth of a simulation."""
        return decode_series(self._required("counts", source, region), self.regions[source, region])

    def results(self, source: str, region: str) -> list[Result]:
        """Every task's outcome for a series, and the consensus where the run has one."""
        results = decode_results(self._required("estimates", source, region))
        consensus = self.part("consensus", source, region)
        return results + ([] if consensus is None else decode_results(consensus))

    def part(self, kind: str, source: str, region: str) -> pa.Table | None:
        digest = self.digests.get((kind, source, region))
        return None if digest is None else read_parquet(self.part_file(kind, digest))

    def parts(self, kind: str) -> Iterator[tuple[str, str, pa.Table]]:
        """Source, region and part, for each series that has one of this kind."""
        for source, region in self.regions:
            if (part := self.part(kind, source, region)) is not None:
                yield source, region, part

    def part_file(self, kind: str, digest: str) -> Path:
        return self.folder / kind / f"{digest}.parquet"

    def table_file(self, name: str) -> Path:
        return self.folder / f"{name}.parquet"

    def has_table(self, name: str) -> bool:
        return self.table_file(name).is_file()

    def arrow(self, name: str) -> pa.Table:
        return read_parquet(self.table_file(name))

    def table(self, name: str) -> "pd.DataFrame":
        frame: pd.DataFrame = self.arrow(name).to_pandas()
        return frame

    def rows(self, name: str) -> list[dict[str, Any]]:
        rows: list[dict[str, Any]] = self.arrow(name).to_pylist()
        return rows

    def _required(self, kind: str, source: str, region: str) -> pa.Table:
        if (part := self.part(kind, source, region)) is None:
            if source not in self.manifest.sources:
                raise unknown("source", source, self.manifest.sources)
            keys = [key for name, key in self.regions if name == source]
            raise unknown("region", region, keys, fix=f"Run {self.id} lacks it for {source}.")
        return part


def read_parquet(file: Path) -> pa.Table:
    try:
        with pq.ParquetFile(file) as parquet:
            return parquet.read(use_threads=False)
    except (OSError, pa.ArrowException) as error:
        raise _damaged(file, str(error)) from None


def _damaged(file: Path, cause: str) -> RtcompareError:
    return RtcompareError(
        f"The stored file {file} cannot be read ({' '.join(cause.split())}). "
        "Restore it, or move its run's folder out of the store."
    )
