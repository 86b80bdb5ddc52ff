"""Build the whole site from one stored run."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing, nullcontext
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from ..fingerprint import file_checksum
from ..model import SeriesKey
from ..store import Run
from .contents import Contents
from .data import tree
from .data.animation import animations
from .data.chart import METHODS_FILE, methods_script
from .data.downloads import BulkFiles, TableFile, table_files
from .jobs import JOBS_PER_WORKER, Job, cache_key, do_jobs
from .on_cluster import SiteCluster
from .output import FileCache, Output, Sizes
from .pages import reference
from .pages.front import FrontPages
from .pages.region import RegionPage
from .pages.scoreboard import Scoreboard
from .settings import SiteSettings
from .theme import BUNDLES, chart_library


@dataclass(frozen=True)
class Assets:
    def inputs(self, contents: Contents) -> object:
        return file_checksum(chart_library())

    def write(self, contents: Contents, output: Output) -> None:
        output.write("assets/plotly.min.js", chart_library().read_bytes())
        output.write(METHODS_FILE, methods_script(contents.methods))
        for name in BUNDLES:
            output.write(f"assets/{name}", contents.theme.bundle(name))
        for name, file in contents.theme.static().items():
            output.write(name, file.read_bytes())


def build_site(
    run: Run,
    folder: Path,
    settings: SiteSettings,
    *,
    previous: Path | None = None,
    workers: int = 1,
    dask: str | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> None:
    """Fill an empty folder. Files whose inputs are as in the `previous` site are linked from it.

    With `dask`, the address of a scheduler, the pages are made on its workers.
    """
    contents, cache, output = Contents(run, settings), FileCache(folder, previous), Output(folder)
    tables = table_files(contents)
    # The front pages come first, so that a fault in their templates shows at once.
    jobs: list[Job] = [FrontPages(), Assets(), Scoreboard()]
    jobs += [*map(reference.SourcePage, contents.sources), *tables, *animations(contents)]
    jobs += map(RegionPage, contents.of_region)
    bulk_jobs = {name: BulkFiles(name) for name in contents.sources}
    done, total = count(1), len(jobs) + len(bulk_jobs) + 1

    is_large = len(contents.headlines) > JOBS_PER_WORKER
    with SiteCluster(dask, contents, folder) if dask and is_large else nullcontext() as cluster:
        builder = _Builder(
            contents, cache, folder, workers, cluster, lambda: progress(next(done), total)
        )
        made = builder.complete(jobs)
        made |= builder.complete(list(bulk_jobs.values()))
    bulk = {name: made[job] for name, job in bulk_jobs.items()}
    table_sizes = {file: size for job in tables for file, size in made[job].items()}
    tree.write_indexes(contents, output, bulk, table_sizes)
    reference.write_data(contents, output, bulk, table_sizes)
    cache.save()
    progress(total, total)


def _series_read(job: Job, contents: Contents) -> list[SeriesKey] | None:
    """List the series whose parts a job reads, if it reads few enough for them to be sent."""
    if isinstance(job, RegionPage):
        return [headline.key for headline in contents.of_region[job.key]]
    return [] if isinstance(job, TableFile) else None


@dataclass(frozen=True)
class _Builder:
    contents: Contents
    cache: FileCache
    folder: Path
    workers: int
    cluster: SiteCluster | None
    advance: Callable[[], None]

    def complete(self, jobs: Sequence[Job]) -> dict[Job, Sizes]:
        """Link each job's files, or else make them."""
        contents, cache = self.contents, self.cache
        found = self.cluster.cache_keys(jobs) if self.cluster else {}
        keys = {job: found.get(job) or cache_key(job, contents) for job in jobs}
        waiting = []
        for job in jobs:
            if cache.reuse(keys[job]):
                self.advance()
            else:
                waiting.append(job)
        with closing(self._made(waiting)) as made:
            for job, sizes in made:
                cache.record(keys[job], sizes)
                self.advance()
        return {job: cache.sizes(keys[job]) for job in jobs}

    def _made(self, jobs: Sequence[Job]) -> Generator[tuple[Job, Sizes], None, None]:
        contents, folder = self.contents, self.folder
        if self.cluster:
            left = {job: _series_read(job, contents) for job in jobs}
            for job, sizes in self.cluster.do_jobs(dict(left)):
                del left[job]
                yield job, sizes
            jobs = list(left)
        yield from do_jobs(jobs, contents, folder, self.workers)
