"""The one loop that runs estimators: in a run, `estimate`, the benchmark and `check` alike."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Generic, TypeVar

from ..model import Result
from .task import InlineRunner, Job, Pending, Runner, Task, Value

Label = TypeVar("Label")
# In a batch, a job on a whole series takes the place of this many single tasks.
TASKS_PER_JOB = 4
# The caller deals with the files of fewer series itself, sooner than a worker has started.
FEWEST_SERIES_FOR_WORKERS = 50


@dataclass(frozen=True, eq=False)
class TaskGroup(Generic[Label]):
    """Tasks whose results are wanted together, such as all those of one series."""

    label: Label
    """The caller's own. It comes back with the results, and never leaves this process."""
    tasks: Sequence[Task | Result]
    """A task that cannot run stands here as its `skipped` result."""
    cached: Iterable[Result] = ()
    """Earlier results. One with a task's fingerprint spares that task, unless it had failed."""

    @cached_property
    def known(self) -> dict[str, Result]:
        return {r.fingerprint: r for r in self.cached if r.fingerprint and r.status != "failed"}

    @cached_property
    def to_run(self) -> list[Task]:
        """The tasks that are not cached. Of several with one fingerprint, only the first."""
        needed: dict[object, Task] = {}
        for task in self.tasks:
            if isinstance(task, Task) and task.fingerprint not in self.known:
                needed.setdefault(task.fingerprint or task, task)
        return list(needed.values())

    def results(self, fresh: Iterable[Result]) -> list[Result]:
        """Give a result for each task, from the cache and from those of `to_run`."""
        done = {t.fingerprint or t: result for t, result in zip(self.to_run, fresh, strict=True)}

        def result_of(task: Task) -> Result:
            result = self.known.get(task.fingerprint) or done[task.fingerprint or task]
            return task.result(result.status, result.reason, result.seconds, result.estimate)

        return [result_of(task) if isinstance(task, Task) else task for task in self.tasks]


def run_tasks(
    groups: Iterable[TaskGroup[Label]], runner: Runner
) -> Iterator[tuple[Label, list[Result]]]:
    """Yield each group's label with a result for each of its tasks, in the order given.

    Groups are drawn only as far ahead as keeps the runner busy, so memory stays flat.
    """
    batched = ((group, _even_batches(group.to_run, runner.batch_size)) for group in groups)
    for group, fresh in _in_order(batched, runner):
        yield group.label, group.results(fresh)


def run_jobs(
    labels: Sequence[Label], job_for: Callable[[Label], Job[Value]], runner: Runner
) -> Iterator[tuple[Label, Value]]:
    """Yield each label with what its job returns, in order. Jobs are made only as needed."""
    chunks = _shrinking_chunks(labels, runner)
    for chunk, values in _in_order(((c, [list(map(job_for, c))]) for c in chunks), runner):
        yield from zip(chunk, values, strict=True)


def run_long_jobs(
    jobs: Iterable[tuple[Label, Job[Value]]], runner: Runner
) -> Iterator[tuple[Label, Value]]:
    """Yield each label with what its job returns, in order. Each job is a batch by itself."""
    for label, (value,) in _in_order(((label, [[job]]) for label, job in jobs), runner):
        yield label, value


def run_near_files(jobs: Sequence[Job[Value]], runner: Runner, series: int) -> Iterator[Value]:
    """Yield what each `LeftToCaller` job returns. If the workers lack its files, it is done here.

    Args:
        series: How many the jobs deal with.
    """
    here = InlineRunner({})
    chosen = runner if series >= FEWEST_SERIES_FOR_WORKERS else here
    for job, value in run_long_jobs(zip(jobs, jobs, strict=True), chosen):
        yield job(here.perform) if value is None else value


def _shrinking_chunks(labels: Sequence[Label], runner: Runner) -> Iterator[Sequence[Label]]:
    """The last jobs go one by one, so that every worker has some until the end."""
    done = 0
    while done < len(labels):
        even_share = (len(labels) - done) // (1 + runner.batches_ahead // 2)
        size = max(1, min(runner.batch_size // TASKS_PER_JOB, even_share))
        yield labels[done : done + size]
        done += size


def _in_order(
    work: Iterable[tuple[Label, Sequence[Sequence[Job[Value]]]]], runner: Runner
) -> Iterator[tuple[Label, list[Value]]]:
    """Submit each label's batches, and yield it with the values of all their jobs."""
    started: deque[tuple[Label, list[Pending[Value]]]] = deque()

    def finish_oldest() -> tuple[Label, list[Value]]:
        label, batches = started.popleft()
        return label, [value for each in batches for value in each.result()]

    for label, batches in work:
        started.append((label, [runner.submit(batch) for batch in batches]))
        # The oldest is not counted, so that the runner has work while the caller deals with it.
        while started and (
            sum(len(later) or 1 for _, later in islice(started, 1, None)) >= runner.batches_ahead
        ):
            yield finish_oldest()
    while started:
        yield finish_oldest()


def _even_batches(tasks: Sequence[Task], largest: int) -> list[Sequence[Task]]:
    if not tasks:
        return []
    size = math.ceil(len(tasks) / math.ceil(len(tasks) / largest))
    return [tasks[first : first + size] for first in range(0, len(tasks), size)]
