"""The unit of work, its outcome, and the interface of everything that runs it."""

import time
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from ..model import Assumptions, Decline, Estimate, Estimator, RtcompareError, Series, Status
from .apply import apply_estimator


@dataclass(frozen=True, eq=False)
class Task:
    """One estimator on one repaired series. It names the estimator so that it can travel."""

    estimator: str
    series: Series
    assumptions: Assumptions
    parameters: Mapping[str, Any] = field(default_factory=dict)
    tag: Any = None
    """The caller's own label. It stays in the calling process."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """How a task ended. `estimate` is there exactly when the status is `ok`."""

    status: Status
    reason: str = ""
    seconds: float = 0.0
    estimate: Estimate | None = None


class Runner(Protocol):
    def run(self, tasks: Iterable[Task]) -> Iterator[tuple[Task, Outcome]]:
        """Every task with its outcome, in the order given. Tasks are drawn only as needed."""


def perform(task: Task, estimator: Estimator) -> Outcome:
    """Run a task here. Whatever the estimator raises becomes a status."""
    started = time.perf_counter()
    status: Status
    try:
        parameters = estimator.parse(task.parameters)
        estimate = apply_estimator(estimator, task.series, task.assumptions, parameters)
        return Outcome("ok", "", time.perf_counter() - started, estimate)
    except Decline as decline:
        status, reason = "skipped", str(decline) or "declined without a reason"
    except RtcompareError as error:
        status, reason = "failed", str(error)
    except (Exception, SystemExit) as error:
        status, reason = "failed", f"{type(error).__name__}: {error}"
    return Outcome(status, " ".join(reason.split())[:500], time.perf_counter() - started)


@dataclass(frozen=True)
class InlineRunner:
    """Runs tasks in the calling process, with no time limit."""

    estimators: Mapping[str, Estimator]

    def run(self, tasks: Iterable[Task]) -> Iterator[tuple[Task, Outcome]]:
        for task in tasks:
            yield task, perform(task, self.estimators[task.estimator])
