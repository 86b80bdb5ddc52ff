"""The unit of work, and the interface of everything that performs it."""

import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeVar

from ..model import (
    Assumptions,
    Decline,
    Estimate,
    Estimator,
    Result,
    RtcompareError,
    Series,
    Status,
)
from ..processes import own_time_limit
from .apply import apply_estimator

Value = TypeVar("Value", covariant=True)

LONGEST_REASON = 500
# The name and version of each estimator that has given an estimate in this process.
_warm: set[tuple[str, str]] = set()


@dataclass(frozen=True, eq=False)
class Task:
    """One estimator on one repaired series. It names the estimator so that it can travel."""

    estimator: str
    series: Series
    assumptions: Assumptions
    parameters: Mapping[str, Any] = field(default_factory=dict)
    fingerprint: str = ""
    """The cache key of its result."""
    warm_up: bool = False
    """Whether its `seconds` must leave out what a process does only once, such as compiling."""

    def __call__(self, perform: "Perform") -> Result:
        return perform(self)

    def result(
        self,
        status: Status,
        reason: str = "",
        seconds: float = 0.0,
        estimate: Estimate | None = None,
    ) -> Result:
        labels = self.estimator, self.assumptions.signal, self.assumptions.profile
        return Result(*labels, status, reason, seconds, estimate, self.fingerprint)


Perform = Callable[[Task], Result]
Job = Callable[[Perform], Value]
"""Work for a worker, which runs its tasks through the function that it is given. A `Task` is one.

A job must ask for the same tasks in the same order each time, since it begins again if it is lost.
One that names files of the workspace has a method `enclosed`, which gives it with their content.
"""


class LeftToCaller:
    """A base for jobs whose files cannot be sent. On a worker that lacks them, one gives None."""

    def enclosed(self) -> Job[None]:
        return _do_nothing


def _do_nothing(perform: Perform) -> None:
    return None


class Pending(Protocol[Value]):
    def result(self) -> Sequence[Value]:
        """Wait for a batch, and give what each of its jobs returned."""


class Runner(Protocol):
    """Where jobs are done: in this process, in a local pool or on a cluster."""

    batches_ahead: int
    """How many batches must be under way to keep it busy."""

    @property
    def batch_size(self) -> int:
        """How many single tasks are worth a trip to a worker."""

    def submit(self, batch: Sequence[Job[Value]]) -> Pending[Value]: ...


def perform(
    task: Task,
    estimator: Estimator,
    on_error: Callable[[BaseException], None] = lambda error: None,
) -> Result:
    """Run a task here. Whatever the estimator raises becomes a status, and goes to `on_error`.

    A task that asks for a warm-up is run again if it is the estimator's first success here.
    """
    result = _perform_once(task, estimator, on_error)
    if result.status == "ok" and (estimator.name, estimator.version) not in _warm:
        _warm.add((estimator.name, estimator.version))
        if task.warm_up:
            with own_time_limit():
                result = _perform_once(task, estimator, on_error)
    return result


def _perform_once(
    task: Task, estimator: Estimator, on_error: Callable[[BaseException], None]
) -> Result:
    started = time.perf_counter()
    try:
        parameters = estimator.parse(task.parameters)
        estimate = apply_estimator(estimator, task.series, task.assumptions, parameters)
    except (Exception, SystemExit) as error:
        on_error(error)
        explained = isinstance(error, Decline | RtcompareError)
        reason = str(error) if explained else f"{type(error).__name__}: {error}"
        reason = " ".join(reason.split())[:LONGEST_REASON] or "declined without a reason"
        status: Status = "skipped" if isinstance(error, Decline) else "failed"
        return task.result(status, reason, time.perf_counter() - started)
    return task.result("ok", "", time.perf_counter() - started, estimate)


@dataclass
class NestedRunner:
    """Lets a job use code that needs a `Runner`. Its tasks go through the job's own `perform`."""

    perform: Perform
    batch_size: int = 1
    batches_ahead: int = 0

    def submit(self, batch: Sequence[Job[Value]]) -> Pending[Value]:
        done: Future[Sequence[Value]] = Future()
        done.set_result([job(self.perform) for job in batch])
        return done


@dataclass
class InlineRunner:
    """Does jobs in the calling process, with no time limit."""

    estimators: Mapping[str, Estimator]
    on_error: Callable[[BaseException], None] = lambda error: None
    """Gets each exception, whose traceback a plugin's author needs."""
    batch_size: int = 1
    batches_ahead: int = 0

    def submit(self, batch: Sequence[Job[Value]]) -> Pending[Value]:
        return NestedRunner(self.perform).submit(batch)

    def perform(self, task: Task) -> Result:
        return perform(task, self.estimators[task.estimator], self.on_error)
