"""Run a source on a path or an address, and fall back on the last good copy of its downloads."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from ..fingerprint import file_checksum
from ..model import Counts, InputError, Parameters, Region, RtcompareError, Series, Source
from ..model.pathogens import find_pathogen, pathogen_name
from ..model.settings import validated
from ..model.source import NoteKind
from .address import Address, is_address
from .cache import DownloadCache
from .download import Downloader, DownloadError, DownloadSettings
from .memory import release_freed_memory
from .request import LocalRequest, RemoteRequest, Request, Selection
from .tables import Table


@dataclass(frozen=True)
class InputFile:
    name: str
    sha256: str
    size: int


@dataclass(frozen=True)
class LoadedSource:
    series: list[Series]
    """As published, sorted by pathogen and region."""
    inputs: list[InputFile]
    notes: list[str]
    stale: str = ""
    """Why an older cached copy stands in for the publisher's. Empty if none does."""
    note_kinds: Mapping[str, NoteKind] = field(default_factory=dict)
    """A note that is not listed is an assumption."""
    held: str = ""
    """Why the last good release stands in for the one that was read. Empty if it does not."""


def load_source(
    source: Source,
    *,
    location: str | Table | None,
    regions: Sequence[str],
    level: int | None,
    options: Mapping[str, Any],
    cache: Path,
    offline: bool,
    download: DownloadSettings = DownloadSettings(),  # noqa: B008 (it is frozen)
    pathogen: str = "",
) -> LoadedSource:
    """Read a source's series from a file, a folder, an address or a table in memory.

    With `pathogen`, a source that reports several need not fetch the others.

    Raises InputError for what the user can correct here, and RtcompareError for the rest.
    """
    selection = Selection(
        tuple(dict.fromkeys(regions)),
        source.top_level if level is None else level,
        _options(source, options),
        (pathogen,) if pathogen in source.pathogens else source.pathogens,
    )
    if location is None and source.needs_location:
        raise InputError(
            f"The source {source.name!r} needs a file or an address. Write {source.name}=PATH."
        )
    if isinstance(location, Table):
        return _read(source, _WithoutFiles(selection, source.name, location))
    location = source.url if location is None else location
    if not location:
        return _read(source, _WithoutFiles(selection, source.name))
    if not is_address(location) or location.lower().startswith("file:"):
        return _read(source, LocalRequest(selection, existing_path(location, source)))
    address = Address.parse(location)
    with closing(DownloadCache(cache, Downloader(download))) as downloads:
        try:
            loaded = _read_remote(source, selection, address, downloads, offline)
        except RtcompareError as error:
            # What a server sent is not the user's input, so it is no InputError.
            raise RtcompareError(address.scrubbed(str(error))) from None
    notes = [address.scrubbed(note) for note in loaded.notes]
    return replace(loaded, notes=notes, stale=address.scrubbed(loaded.stale))


class _WithoutFiles(Request):
    """For a source that makes its own data, or is given a table in memory."""

    def __init__(self, selection: Selection, source: str, table: Table | None = None) -> None:
        super().__init__(selection)
        self._source, self.table = source, table

    def local_files(self) -> None:
        return None

    def fetch(self, name: str) -> Path:
        raise InputError(f"The source {self._source!r} has no address. Write {self._source}=PATH.")


def existing_path(location: str, source: Source) -> Path:
    """Find the file or folder that a source's location names, as a path or a `file:` address."""
    if location.lower().startswith("file:"):
        from urllib.request import url2pathname

        location = url2pathname(urlsplit(location).path)
    try:
        path = Path(location).expanduser()
        if path.exists():
            return path
    except (OSError, RuntimeError):
        pass
    raise InputError(
        f"There is no file or folder {location} for the source {source.name!r}. Check the path."
    )


def _read_remote(
    source: Source, selection: Selection, address: Address, cache: DownloadCache, offline: bool
) -> LoadedSource:
    # A source with no address of its own takes one table, whatever its address looks like.
    single = address.names_a_table or not (source.url or address.parts.path.endswith("/"))

    def read(cache_only: str = "") -> LoadedSource:
        request = RemoteRequest(
            selection, address, cache, single_table=single, cache_only=cache_only
        )
        return replace(_read(source, request), stale=request.stale)

    def last_good(problem: str) -> LoadedSource | None:
        try:
            earlier = read(f"The new download is unusable: {problem.split('. ')[0].rstrip('.')}")
        except RtcompareError:
            return None
        return earlier if earlier.series else None

    if offline:
        return read("rtcompare is offline")
    try:
        loaded = read()
    except RtcompareError as error:
        if cache.has_news and (earlier := last_good(str(error))):
            return earlier
        raise
    if not loaded.series:
        # Nothing was read from the new files, so nothing vouches for them.
        return (cache.has_news and last_good("it has none of the wanted regions")) or loaded
    try:
        cache.accept()
    except DownloadError as error:
        loaded.notes.append(str(error))
    return loaded


def _read(source: Source, request: Request) -> LoadedSource:
    found: dict[tuple[str, str], Series] = {}
    try:
        for series in source.read(request):
            if problem := _nonsense(series):
                raise _faulty(source, f"gave {problem}")
            if request.wants(series.region):
                only = source.pathogens[0] if len(source.pathogens) == 1 else ""
                if (pathogen := pathogen_name(series.pathogen or only)) != series.pathogen:
                    series = replace(series, pathogen=pathogen)
                key = series.pathogen, series.region.key
                if key in found:
                    raise _faulty(source, f"gave the region {series.region.key!r} twice")
                found[key] = _with_current_intervals(series) if source.current else series
        inputs = [_described(name, path) for name, path in sorted(request.files.items())]
    except RtcompareError as error:
        kind = InputError if isinstance(error, InputError) else RtcompareError
        raise kind(" ".join(str(error).split())) from error
    except (Exception, SystemExit) as error:
        message = " ".join(str(error).split())[:200]
        raise _faulty(source, f"failed with {type(error).__name__}: {message}") from error
    if inputs:
        release_freed_memory()
    every = [found[key] for key in sorted(found)]
    return LoadedSource(every, inputs, list(request.notes), note_kinds=request.notes)


def _with_current_intervals(series: Series) -> Series:
    """Give a series that brings no intervals those of today's variant, with cases by report."""
    if series.epidemiology is None and (known := find_pathogen(series.pathogen)):
        return replace(series, epidemiology=known.current_epidemiology)
    return series


def _faulty(source: Source, what: str) -> RtcompareError:
    return RtcompareError(
        f"The source {source.name!r} {what.rstrip('.')}. Tell its author, or leave it out."
    )


def _nonsense(series: object) -> str:
    if not isinstance(series, Series):
        return f"a {type(series).__name__} in place of a Series"
    region = series.region
    if not isinstance(region, Region) or not isinstance(region.key, str) or not region.key:
        return "a series without a Region that has a key"
    if not isinstance(region.name, str) or not isinstance(region.level, int):
        return f"the region {region.key!r} without a name or a level"
    if not isinstance(region.parent, str | None):
        return f"the region {region.key!r} with a parent that is not a key"
    population = region.population
    if population is not None and not 0 < population < float("inf"):
        return f"the region {region.key!r} with a population of {population}"
    if not isinstance(series.start, date) or isinstance(series.start, datetime):
        return f"the series {region.key!r} with a start that is not a datetime.date"
    if not isinstance(series.pathogen, str):
        return f"the series {region.key!r} with a pathogen that is not text"
    if not all(isinstance(counts, Counts) for counts in series.signals.values()):
        return f"the series {region.key!r} with a signal that is not Counts"
    return "" if len(series) else f"the series {region.key!r} with no days"


def _described(name: str, path: Path) -> InputFile:
    try:
        if not path.is_file():  # a pipe cannot be read twice
            return InputFile(name, "", 0)
        return InputFile(name, file_checksum(path), path.stat().st_size)
    except PermissionError:  # so the source did not read it either
        return InputFile(name, "", 0)


def _options(source: Source, given: Mapping[str, Any]) -> Parameters:
    aliases = [field.alias for field in source.options.model_fields.values()]
    values = {name if name in aliases else name.replace("-", "_"): v for name, v in given.items()}
    return validated(source.options, values, f"{source.name} option")
