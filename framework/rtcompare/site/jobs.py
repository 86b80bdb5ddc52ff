"""Parts of a site that are kept while their inputs stay the same."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from ..fingerprint import fingerprint
from ..processes import Answer, Child, Pool
from .contents import Contents
from .output import Output, Sizes

# A worker takes about as long to start as this many jobs take to do.
JOBS_PER_WORKER = 25
BATCH_SIZE = 4


class Job(Protocol):
    """Its `repr` says which files it makes."""

    def inputs(self, contents: Contents) -> object:
        """All that its files depend on, besides `contents.digest`."""

    def write(self, contents: Contents, output: Output) -> None: ...


def cache_key(job: Job, contents: Contents) -> str:
    return fingerprint(contents.digest, job, job.inputs(contents))


@dataclass(frozen=True)
class JobHandler:
    """Does jobs into a folder. A worker process gets only the paths, and opens the run itself."""

    contents: Contents
    folder: Path

    def do(self, job: Job) -> Sizes:
        job.write(self.contents, output := Output(self.folder))
        return output.sizes

    def __call__(self, batch: Sequence[Job], answer: Answer) -> None:
        answer([self.do(job) for job in batch])


def do_jobs(
    jobs: Sequence[Job], contents: Contents, folder: Path, workers: int
) -> Generator[tuple[Job, Sizes], None, None]:
    """Yield each job with the files that it has made."""
    handler = JobHandler(contents, folder)
    workers = min(workers, len(jobs) // JOBS_PER_WORKER)
    if workers < 2:
        yield from zip(jobs, map(handler.do, jobs), strict=True)
        return
    with Pool([_Worker(Child(handler)) for _ in range(workers)]) as pool:
        batches = [jobs[first : first + BATCH_SIZE] for first in range(0, len(jobs), BATCH_SIZE)]
        for batch, made in [(batch, pool.submit(batch)) for batch in batches]:
            yield from zip(batch, made.result(), strict=True)


@dataclass(frozen=True)
class _Worker:
    child: Child

    def run(self, batch: Sequence[Job]) -> list[Sizes]:
        self.child.send(batch)
        return list(self.child.receive())
