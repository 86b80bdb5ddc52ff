"""Do a site's jobs on Dask workers.

Workers that can see the workspace read the run and write the files themselves. Any other is sent
the run's whole tables and the user's templates once, and the parts of each job's own series. Its
files come back as bytes.
"""

import io
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, Self

from ..engine.cluster import DaskRunner
from ..engine.run import run_jobs, run_long_jobs
from ..engine.task import Perform
from ..model import RtcompareError, SeriesKey
from ..store import Run
from ..store.parts import Part
from .contents import Contents
from .jobs import Job, cache_key
from .output import Output, Sizes
from .settings import SiteSettings

TEMPLATES, GEOJSON = "templates", "regions.geojson"
KEYS_PER_JOB = 500
Parts = Mapping[tuple[str, SeriesKey], Part]


class SiteCluster:
    """A cluster's workers, for as long as one site is built."""

    def __init__(self, address: str, contents: Contents, folder: Path) -> None:
        run, settings = contents.run, contents.settings
        paths = {name: getattr(settings, name) for name in ("templates", "geojson")}
        absolute = settings.model_copy(update={n: p and p.absolute() for n, p in paths.items()})
        self._site = _Site(run.folder.absolute(), absolute, contents.digest)
        self._run, self._folder = run, folder.absolute()
        self._kinds = {kind for kind, _ in run.digests}
        self._runner = DaskRunner(address, folders=[run.folder.parent, folder])
        self._runner.send_once(_shared_files(contents))

    def __enter__(self) -> Self:
        self._runner.__enter__()
        return self

    def __exit__(self, *error: object) -> None:
        self._runner.__exit__(*error)

    def cache_keys(self, jobs: Sequence[Job]) -> dict[Job, str]:
        """Have the workers digest the jobs' inputs, which only those that see the run can do."""
        if not self._runner.shares_files:
            return {}
        shares = (jobs[first : first + KEYS_PER_JOB] for first in range(0, len(jobs), KEYS_PER_JOB))
        work = ((share, _CacheKeyJob(self._site, share)) for share in shares)
        found: dict[Job, str] = {}
        for share, keys in run_long_jobs(work, self._runner):
            found.update(zip(share, keys, strict=True) if keys else ())
        return found

    def do_jobs(
        self, jobs: Mapping[Job, Sequence[SeriesKey] | None]
    ) -> Iterator[tuple[Job, Sizes]]:
        """Yield each job that the cluster has done, with the files that it has made.

        Args:
            jobs: Each with the series whose parts it reads, or None if they are too many to send.
        """

        def job_for(job: Job) -> _JobInPlace:
            read_parts = None if (keys := jobs[job]) is None else partial(self._parts, keys)
            return _JobInPlace(job, self._site, self._folder, read_parts)

        for job, made in run_jobs(list(jobs), job_for, self._runner):
            if made is not None:
                output = Output(self._folder, again=True)
                for name, content in made.unwritten.items():
                    output.write(name, content)
                yield job, made.sizes | output.sizes

    def _parts(self, keys: Sequence[SeriesKey]) -> Parts:
        names = [(kind, key) for key in keys for kind in self._kinds]
        return {name: part for name in names if (part := self._run.stored_part(*name))}


def _shared_files(contents: Contents) -> dict[str, Path]:
    run, settings = contents.run, contents.settings
    files = {file.name: file for file in run.folder.iterdir() if file.is_file()}
    if settings.templates:
        own = settings.templates.resolve()
        for name, file in contents.theme.files.items():
            if file.is_relative_to(own):
                files[f"{TEMPLATES}/{name}"] = file
    return files | ({GEOJSON: settings.geojson} if settings.geojson else {})


class _Site(NamedTuple):
    """What a worker makes its own `Contents` from, and the digest that those must have."""

    run_folder: Path
    settings: SiteSettings
    digest: str


class _Made(NamedTuple):
    sizes: Sizes
    unwritten: Mapping[str, bytes]


@dataclass(frozen=True)
class _JobInPlace:
    job: Job
    site: _Site
    folder: Path
    read_parts: Callable[[], Parts] | None = None
    """Stays with the caller, in case the job must be enclosed."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _JobInPlace, (self.job, self.site, self.folder)

    def enclosed(self) -> "_SentJob":
        if self.read_parts is None:
            return _SentJob(None, self.site, {})
        return _SentJob(self.job, self.site, self.read_parts())

    def __call__(self, perform: Perform) -> _Made | None:
        if (contents := _contents_in_place(self.site)) is None:
            return None
        self.job.write(contents, output := Output(self.folder, again=True))
        return _Made(output.sizes, {})


@dataclass(frozen=True)
class _CacheKeyJob:
    site: _Site
    jobs: Sequence[Job]

    def enclosed(self) -> "_SentJob":
        return _SentJob(None, self.site, {})

    def __call__(self, perform: Perform) -> list[str] | None:
        contents = _contents_in_place(self.site)
        return [cache_key(job, contents) for job in self.jobs] if contents else None


@dataclass(frozen=True)
class _SentJob:
    job: Job | None
    site: _Site
    parts: Parts

    def using(self, sent: Path) -> Self:
        """The same job, on a worker's copies of the files that were sent once."""
        paths = {
            "templates": sent / TEMPLATES if (sent / TEMPLATES).is_dir() else None,
            "geojson": self.site.settings.geojson and sent / GEOJSON,
        }
        settings = self.site.settings.model_copy(update=paths)
        return replace(self, site=_Site(sent, settings, self.site.digest))

    def __call__(self, perform: Perform) -> _Made | None:
        if self.job is None:
            return None
        contents = _contents(_SentRun, self.site)
        assert isinstance(contents.run, _SentRun)
        contents.run.parts = self.parts
        self.job.write(contents, output := _Collected())
        return _Made({}, output.files)


class _SentRun(Run):
    """A run's manifest and tables, with only the parts that the present job has brought."""

    parts: Parts

    def stored_part(self, kind: str, key: SeriesKey) -> Part | None:
        return self.parts[kind, key] if (kind, key) in self.digests else None


def _contents_in_place(site: _Site) -> Contents | None:
    """None if the templates or the outlines are not here too, which leaves a job to the caller."""
    try:
        return _contents(Run, site)
    except RtcompareError:
        return None


@lru_cache(maxsize=1)
def _contents(open_run: type[Run], site: _Site) -> Contents:
    contents = Contents(open_run(site.run_folder), site.settings)
    if contents.digest != site.digest:
        raise RtcompareError(
            "A Dask worker has another theme. Install the same rtcompare on every worker."
        )
    return contents


class _Collected(Output):
    """Keeps the files in memory."""

    def __init__(self) -> None:
        super().__init__(Path())
        self.files: dict[str, bytes] = {}

    @contextmanager
    def open(self, address: str) -> Iterator[BinaryIO]:
        yield (stream := io.BytesIO())
        self.files[address] = stream.getvalue()
