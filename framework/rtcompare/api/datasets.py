"""`load`: a source's counts."""

import os
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import TYPE_CHECKING, Any

from ..config.selection import ChosenSource, overrides_of
from ..engine.overrides import Overrides
from ..ingest.repair import repair
from ..model import Series, Source, unknown
from ..pipeline import fetch
from ..store.tables import data_table
from .frames import to_frame
from .notices import Notices
from .session import PathLike, Session, listed, python_session

if TYPE_CHECKING:
    import pandas as pd


class Dataset(Mapping[str, Series]):
    """A source's repaired series by region key. Make one with `load`.

    Where they are of several pathogens, the keys are like "influenza/US_CA".
    """

    def __init__(self, source: Source, published: Sequence[Series]) -> None:
        self.source = source
        """Its `name`, `credit` and `licence`, among others."""
        several = len({series.pathogen for series in published}) > 1
        self._published = {
            (f"{each.pathogen}/" if several and each.pathogen else "") + each.region.key: each
            for each in published
        }

    def to_frame(self) -> "pd.DataFrame":
        """The table of `rtcompare data`: each day's count as reported and as repaired."""
        named = Overrides().select(list(self.values()))
        return to_frame([data_table(self.source.name, series) for series in named])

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
        keys = [*list(self)[:6], "..."] if len(self) > 6 else list(self)
        return f"<Dataset {self.source.name}: {', '.join(keys)}>"


def published(data: Dataset) -> list[Series]:
    """The series before repair."""
    return list(data._published.values())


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
    pathogen: str | None = None,
    **options: Any,
) -> Dataset:
    """Read a source's counts, from its publisher or from local files.

    Args:
        source: An installed source's name, or a `Source`.
        location: A file, a folder or an address, in place of the publisher's.
        region: Keys such as IT or US_NY. By default, all regions down to `level`.
        level: How deep to go: 0 is countries, 1 states, 2 counties.
        as_of: Use only what was known on this day. Without releases, later days are cut off.
        offline: Read only local paths and the cache.
        workspace: Keep downloads in this folder's cache. By default nothing is kept.
        plugin: Single-file plugins to load as well.
        pathogen: Only this one, of a source that reports several.
        **options: The source's own, which `rtcompare plugins NAME` lists.

    Returns:
        The repaired series by region key, which `estimate` takes as they are.

    Examples:
        >>> dataset = rtcompare.load("synthetic", region="SIM-WAVES")
        >>> dataset["SIM-WAVES"].region.name
        'Simulated waves'
    """
    notices = Notices()
    if isinstance(source, str):
        source, equals, place = source.partition("=")
        location = location or (place if equals else None)
    given: dict[str, Any] = {
        "level": level,
        "as_of": as_of,
        "offline": offline,
        "pathogen": pathogen,
    }
    given |= {"plugin": plugin, "workspace": workspace}
    with python_session(given, notices, regions=listed(region)) as session:
        config, registry = session.config, session.registry
        declared = source if isinstance(source, Source) else registry.get("source", str(source))
        for name in options.keys() - declared.options.model_fields.keys():
            raise unknown("option", name, [*declared.options.model_fields, "region", *given])
        address = None if location is None else os.fspath(location)
        scope = config.regions, config.level
        chosen = ChosenSource(
            declared.name, declared, address, *scope, options, overrides_of(config)
        )
        fetched = read_source(session, chosen)
    notices.issue()
    # Series that name no pathogen are left so, for `estimate` to be told one.
    return Dataset(declared, (fetched.selected if pathogen else fetched.series)(config.as_of))


def read_source(session: Session, chosen: ChosenSource) -> fetch.Fetched:
    """Read one source and pass its notes on. Any fault is an error."""
    loaded, reporter = fetch.load(chosen, session.config), session.reporter
    tell = {"assumption": reporter.note, "summary": reporter.summarise, "detail": reporter.detail}
    for note in loaded.notes:
        tell[loaded.note_kinds.get(note, "assumption")](note)
    if loaded.stale:
        reporter.warn(f"Source {chosen.name} is stale: {loaded.stale}")
    fetched = fetch.Fetched(chosen, loaded)
    fetch.check_found([fetched.found()], reporter)
    fetch.check_for_data([fetched], session.config.as_of)
    return fetched
