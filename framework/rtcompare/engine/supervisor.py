"""Do jobs in a child process, and turn its hangs and deaths into failed tasks."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from typing import Any, NamedTuple

from ..model import Result
from ..processes import Answer, Child, ChildLost, ProgramDied, working_on
from ..registry import Registry
from .task import Job, Task, Value, perform

# After so many hangs in a row an estimator is given up, or it would cost the limit per region.
HANGS_TOLERATED = 3
CRASHES_TOLERATED = 20
# A death between tasks is no estimator's fault. The system may have killed the process.
RETRIES_BETWEEN_TASKS = 1
# The parent keeps a result that took longer than this, in case a later task loses the process.
COSTLY_SECONDS = 0.1


@dataclass
class Strikes:
    """Each estimator's hangs and crashes since its last completed task."""

    hangs: Counter[str] = field(default_factory=Counter)
    crashes: Counter[str] = field(default_factory=Counter)

    def clear(self, estimator: str) -> None:
        self.hangs[estimator] = self.crashes[estimator] = 0

    def reasons_to_give_up(self) -> dict[str, str]:
        """Say for each estimator that is not tried again why not."""
        died = f"not tried: its process died on {CRASHES_TOLERATED} tasks in a row"
        hung = f"not tried: it reached the time limit on {HANGS_TOLERATED} tasks in a row"
        return {
            name: reason
            for counts, most, reason in [
                (self.crashes, CRASHES_TOLERATED, died),
                (self.hangs, HANGS_TOLERATED, hung),
            ]
            for name, count in counts.copy().items()
            if count >= most
        }


class _Step(NamedTuple):
    """A job's task with this number."""

    number: int
    estimator: str
    fingerprint: str


class _StepEnded(NamedTuple):
    """From the child, only of a task that must not be tried again."""

    step: _Step
    result: Result
    program_died: bool
    """Whether a program of the estimator's own died on the task."""


class _JobEnded(NamedTuple):
    value: Any
    completed: set[str]
    """The estimators whose last task in the job ended without a death."""


class _Lost(NamedTuple):
    """Why a task has no result."""

    reason: str
    seconds: float = 0.0


class _Request(NamedTuple):
    jobs: Sequence[Job[Any]]
    settled: Mapping[_Step, Result | _Lost]
    """The tasks of the first job that an earlier process has done, or has been lost on."""
    given_up: Mapping[str, str]


class Supervisor:
    """One worker process, with a time limit for each task: the user's, or else the estimator's."""

    def __init__(self, registry: Registry, time_limit: float | None, strikes: Strikes) -> None:
        self.child = Child(_JobHandler(registry, time_limit))
        self._estimators = registry.estimators
        self._given_limit = time_limit
        self._strikes = strikes

    def run(self, batch: Sequence[Job[Value]]) -> list[Value]:
        """Give each job's value. A job that loses its process begins again without that task."""
        values: list[Value] = []
        settled: dict[_Step, Result | _Lost] = {}
        retries = RETRIES_BETWEEN_TASKS
        while len(values) < len(batch):
            given_up = self._strikes.reasons_to_give_up()
            self.child.send(_Request(batch[len(values) :], settled, given_up))
            try:
                while len(values) < len(batch) and (ended := self._follow_job(settled)):
                    values.append(ended.value)
                    settled = {}
            except ChildLost:
                if (retries := retries - 1) < 0:
                    raise
        return values

    def _follow_job(self, settled: dict[_Step, Result | _Lost]) -> _JobEnded | None:
        """Wait for a job's end, or for a task that costs the process."""
        try:
            while isinstance(ended := self.child.receive(), _StepEnded):
                settled[ended.step] = ended.result
                if ended.program_died:
                    self._strikes.crashes[ended.step.estimator] += 1
                else:
                    self._strikes.clear(ended.step.estimator)
        except ChildLost as lost:
            if lost.step is None:
                raise
            step = _Step(*lost.step)
            settled[step] = _Lost(self._strike(step.estimator, lost), lost.seconds)
            return None
        assert isinstance(ended, _JobEnded)
        for estimator in ended.completed:
            self._strikes.clear(estimator)
        return ended

    def _time_limit(self, estimator: str) -> float:
        return self._estimators[estimator].seconds_allowed(self._given_limit)

    def _strike(self, estimator: str, lost: ChildLost) -> str:
        """Count a lost process against an estimator, and say what happened."""
        if lost.timed_out:
            self._strikes.hangs[estimator] += 1
            return f"stopped at the time limit of {self._time_limit(estimator):g} s"
        self._strikes.crashes[estimator] += 1
        return f"its worker process died (exit status {lost.status})"


@dataclass(frozen=True)
class _JobHandler:
    """Does jobs in the child."""

    registry: Registry
    time_limit: float | None

    def __call__(self, request: _Request, answer: Answer) -> None:
        for job in request.jobs:
            completed: set[str] = set()
            value = job(partial(self._perform, request, count(), completed, answer))
            answer(_JobEnded(value, completed))
            request = request._replace(settled={})

    def _perform(
        self,
        request: _Request,
        numbers: Iterator[int],
        completed: set[str],
        answer: Answer,
        task: Task,
    ) -> Result:
        step = _Step(next(numbers), task.estimator, task.fingerprint)
        if settled := request.settled.get(step):
            return task.result("failed", *settled) if isinstance(settled, _Lost) else settled
        if reason := request.given_up.get(task.estimator):
            return task.result("failed", reason)
        if not (estimator := self.registry.estimators.get(task.estimator)):
            return task.result("failed", "its plugin did not load in the worker")
        errors: list[BaseException] = []
        # A plain tuple is pickled without looking up its class.
        with working_on(tuple(step), estimator.seconds_allowed(self.time_limit)):
            result = perform(task, estimator, errors.append)
        if died := any(isinstance(error, ProgramDied) for error in errors):
            completed.discard(task.estimator)
        else:
            completed.add(task.estimator)
        if died or result.seconds > COSTLY_SECONDS:
            answer(_StepEnded(step, result, died))
        return result
