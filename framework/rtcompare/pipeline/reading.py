"""Read a run's sources into spool files: on a cluster where that gives the same, or else here."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import NamedTuple

from ..config.schema import Config
from ..config.selection import ChosenSource
from ..engine.run import run_long_jobs
from ..engine.task import LeftToCaller, Perform, Runner
from ..fingerprint import fingerprint
from ..ingest.load import existing_path
from ..ingest.memory import release_freed_memory
from ..ingest.request import files_under
from ..model import RtcompareError, Source
from ..processes import ChildLost
from ..registry import Registry
from ..registry.finding import code_digest
from ..store.spool import SpooledValue, spool_values
from .fetch import Fetched, Found, fetch_each, load
from .reporter import Progress


class ReadSource(NamedTuple):
    found: Found
    fetched: SpooledValue[Fetched]


def read_sources(
    sources: Sequence[ChosenSource],
    config: Config,
    registry: Registry,
    runner: Runner,
    folder: Path,
    progress: Progress,
) -> list[ReadSource]:
    """Read each source into a file in `folder`, and hold none longer than that takes."""
    read: dict[str, ReadSource] = {}

    def take(source: ReadSource) -> None:
        read[source.found.chosen.name] = source
        progress(len(read), len(sources))

    # A local worker would take the same machine's memory, and time to start.
    jobs = _jobs(sources, registry, folder) if config.dask else ()
    # A worker with less memory than the caller may die of a source. The caller then reads the rest.
    with suppress(ChildLost):
        for _, source in run_long_jobs(((None, job) for job in jobs), runner):
            if source is not None:
                take(source)
    for fetched in fetch_each([each for each in sources if each.name not in read], config):
        take(_spooled(fetched, folder))
        # Or it would stay in memory while the next one is read.
        del fetched
    return [read[chosen.name] for chosen in sources]


@dataclass(frozen=True)
class ReadingJob(LeftToCaller):
    """Reads a source from local files. It gives None unless it gets what the caller would.

    A fault is left to the caller too, whose message has the path as the user wrote it.
    """

    chosen: ChosenSource
    path: Path
    callers_view: str
    folder: Path

    def __call__(self, perform: Perform) -> ReadSource | None:
        chosen = replace(self.chosen, location=str(self.path))
        try:
            if _view(chosen.source, self.path) == self.callers_view:
                return _spooled(Fetched(chosen, load(chosen, Config())), self.folder)
            return None
        except (RtcompareError, OSError):
            return None
        finally:
            release_freed_memory()


def _jobs(
    sources: Sequence[ChosenSource], registry: Registry, folder: Path
) -> Iterator[ReadingJob]:
    """Only built-in sources get one. Another may have secrets, or need the caller's environment."""
    for chosen in sources:
        plugin = registry.provider("source", chosen.source.name)
        if plugin and plugin.built_in and chosen.is_local and chosen.location:
            with suppress(RtcompareError, OSError):
                path = existing_path(str(chosen.location), chosen.source).absolute()
                # Anything else, such as a pipe, can be read only once.
                if path.is_file() or path.is_dir():
                    yield ReadingJob(chosen, path, _view(chosen.source, path), folder)


def _view(source: Source, path: Path) -> str:
    """Digest what may differ between machines: the files at a path, the reader, and the date."""
    files = {file: file.stat() for file in (files_under(path) if path.is_dir() else [path])}
    stamps = [(file, status.st_size, status.st_mtime_ns) for file, status in files.items()]
    code = code_digest(source.read, built_in=False)
    return fingerprint(stamps, code, date.today())


def _spooled(fetched: Fetched, folder: Path) -> ReadSource:
    fetched = replace(fetched, chosen=fetched.chosen.for_workers())
    (spooled,) = spool_values([fetched], folder)
    return ReadSource(fetched.found(), spooled)
