"""`load`: a source's counts."""

import os
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any

import pandas as pd

from ..config.selection import ChosenSource
from ..engine.plan import Premises
from ..ingest.repair import repair
from ..model import Series, Source, unknown
from ..pipeline.adhoc import read_source
from ..pipeline.fetch import check_for_data
from ..store.tables import data_table
from .frames import to_frame
from .notices import Notices
from .settings import PathLike, configured, listed, registry_of


class Dataset(Mapping[str, Series]):
    """A source's repaired series by region key. Make one with `load`."""

    def __init__(self, source: Source, published: Sequence[Series]) -> None:
        self.source = source
        """Its `name`, `credit` and `licence`, among others."""
        self._published = {series.region.key: series for series in published}

    def to_frame(self) -> pd.DataFrame:
        """The table of `rtcompare data`: each day's count as reported and as repaired."""
        return to_frame([data_table(self.source.name, series) for series in self.values()])

    def __getitem__(self, region: str) -> Series:
        if region not in self._published:
            fix = f"This dataset has {len(self):,}: list(dataset) gives their keys."
            raise KeyError(str(unknown("region", str(region), self._published, fix=fix)))
        return repair(self._published[region])

    def __iter__(self) -> Iterator[str]:
        return iter(self._published)

    def __len__(self) -> int:
        return len(self._published)

    def __repr__(self) -> str:
        keys = ", ".join([*list(self)[:6], *["..."] * (len(self) > 6)])
        return f"<Dataset {self.source.name}: {keys}>"


def published(data: Dataset | Sequence[Series]) -> list[Series]:
    """The series to estimate from. Repairing one a second time changes nothing."""
    if isinstance(data, Dataset):
        return list(data._published.values())
    return list(data)


def load(
    source: str | Source,
    location: PathLike | None = None,
    *,
    region: str | Sequence[str] | None = None,
    level: int | None = None,
    as_of: date | str | None = None,
    offline: bool = False,
    workspace: PathLike | None = None,
    plugin: PathLike | Sequence[PathLike] | None = None,
    **options: Any,
) -> Dataset:
    """Read a source: `load("csse", region="IT")`.

    Args:
        source: An installed source's name, or a `Source`.
        location: A file, a folder or an address, in place of the publisher's.
        region: Keys such as IT or US_NY. By default, all regions down to `level`.
        as_of: Leave out the days after this one, before anything is repaired.
        workspace: Keep downloads in this folder's cache. By default nothing is kept.
        plugin: Single-file plugins to load as well.
        options: The source's own, which `rtcompare plugins NAME` lists.
    """
    notices = Notices()
    registry = registry_of({"plugin": plugin}, notices)
    own = source if isinstance(source, Source) else None
    if isinstance(source, str):
        source, equals, place = source.partition("=")
        location = location or (place if equals else None)
    declared: Source = own or registry.get("source", str(source))
    for name in options.keys() - declared.options.model_fields.keys():
        known = [*declared.options.model_fields, "region", "level", "as_of", "offline", "workspace"]
        raise unknown("option", name, known)
    settings = {"regions": listed(region), "level": level, "as_of": as_of, "offline": offline}
    with configured(workspace, **settings) as config:
        chosen = ChosenSource(
            declared.name,
            declared,
            None if location is None else os.fspath(location),
            config.regions,
            config.level,
            options,
            Premises(),
        )
        fetched = read_source(chosen, config, notices)
    check_for_data([fetched], config.as_of)
    notices.issue()
    return Dataset(declared, fetched.series(config.as_of))
