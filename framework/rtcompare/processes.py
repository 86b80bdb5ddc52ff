"""Supervised child processes. Estimators, the conformance checks and the site all run in these.

They are plain subprocesses, because multiprocessing would import the caller's script again, and
the standard pools cannot stop one task and lose all of them when a worker dies.
"""

import os
import pickle
import shutil
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from queue import LifoQueue, SimpleQueue
from typing import Any, BinaryIO, Generic, Protocol, Self, TypeVar

import psutil

from .current_step import CurrentStep
from .garbage import collecting_rarely
from .launching import STEP_FILE, Launched, launch
from .model import RtcompareError

Value = TypeVar("Value", covariant=True)
Answer = Callable[[Any], None]
Handler = Callable[[Any, Answer], None]
"""Runs in the child. It takes a request, and a function that sends an answer to the parent."""

SECONDS_TO_START = 300.0
# A short limit for an estimator's calls must not cut the loading of its libraries short.
LEAST_SECONDS_FOR_LOADING = 30.0


class ChildLost(RtcompareError):
    """A child died, or was stopped at its time limit, before it answered."""

    def __init__(
        self, status: int, timed_out: bool, step: Any = None, seconds: float = 0.0
    ) -> None:
        """`step` is what it had announced through `working_on`, and spent `seconds` on."""
        super().__init__(
            f"A worker process died (exit status {status}). "
            "Try again, with fewer workers if memory is short."
        )
        self.status, self.timed_out = status, timed_out
        self.step, self.seconds = step, seconds


class ProgramDied(RtcompareError):
    """A program that an estimator runs in a child of its own died in mid-task."""


@dataclass(frozen=True)
class _RestartClock:
    """From a child: start the time limit afresh, and allow at least so long."""

    least_seconds: float


class Child:
    """A process that answers requests. It ends with its parent, and takes its own children along.

    It starts with the first request, and again with the first one after it was lost.
    """

    _launched: Launched

    def __init__(self, handler: Handler) -> None:
        self._handler = handler
        self._process: subprocess.Popen[bytes] | None = None
        self._closed = self._timed_out = False
        self._deadline = float("inf")

    @property
    def is_running(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def send(self, request: object) -> None:
        """Hand over a request. A child that dies on it shows that in `receive`."""
        if self._process and not self.is_running:
            self._reap()
        if self._process is None:
            self._start()
        self._write(request)

    def receive(self, time_limit: float = float("inf")) -> Any:
        """Wait for the next answer.

        Raises:
            ChildLost: There was none within the limit, or the child died.
            RtcompareError, OSError: The handler raised it.
        """
        assert self._process
        assert self._process.stdout
        self._deadline = time.monotonic() + time_limit
        try:
            while isinstance(answer := pickle.load(self._process.stdout), _RestartClock):
                self._deadline = time.monotonic() + max(time_limit, answer.least_seconds)
        except (EOFError, OSError, pickle.UnpicklingError):
            raise self._reap() from None
        finally:
            self._deadline = float("inf")
        if isinstance(answer, Exception):
            raise answer
        return answer

    def stop(self) -> None:
        """Kill the child for good. Another thread may be waiting in `receive` meanwhile."""
        self._closed = True
        if process := self._process:
            _kill_with_descendants(process.pid)

    def close(self) -> None:
        """Stop the child and free what it held, once nobody waits for it any more."""
        self.stop()
        if self._process:
            self._reap()

    def _start(self) -> None:
        self._timed_out = False
        self._launched = launch()
        self._process = self._launched.process
        if self._closed:
            self.close()
            raise RtcompareError("The run was stopped.")
        threading.Thread(
            target=self._watch, args=(self._process, self._launched.step), daemon=True
        ).start()
        self._write(self._handler)
        try:
            self.receive(SECONDS_TO_START)
        except ChildLost as lost:
            raise RtcompareError(
                f"A worker process did not start (exit status {lost.status}). "
                "Run `rtcompare plugins` to see whether all plugins load."
            ) from None

    def _write(self, message: object) -> None:
        assert self._process
        assert self._process.stdin
        with suppress(OSError):
            self._process.stdin.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
            self._process.stdin.flush()

    def _watch(self, process: "subprocess.Popen[bytes]", step: CurrentStep) -> None:
        while process.returncode is None:
            if time.monotonic() > self._deadline or step.is_overdue:
                self._timed_out = True
                _kill_with_descendants(process.pid)
                return
            time.sleep(0.1)

    def _reap(self) -> ChildLost:
        """Make sure that the child and all that it started have ended, and say how it did."""
        process, self._process = self._process, None
        assert process
        with suppress(subprocess.TimeoutExpired):
            process.wait(1)
        _kill_with_descendants(process.pid)
        lost = ChildLost(process.wait(), self._timed_out, *self._launched.step.unfinished())
        self._launched.tidy_up()
        return lost


class Worker(Protocol[Value]):
    """Does batches of work in its child."""

    @property
    def child(self) -> Child: ...

    def run(self, batch: Sequence[Any]) -> Value: ...


class Pool(Generic[Value]):
    """Gives each batch to an idle worker. Processes start when there is work for them."""

    def __init__(self, workers: Sequence[Worker[Value]]) -> None:
        self._workers = workers
        self._threads = ThreadPoolExecutor(len(workers))
        self._idle: LifoQueue[Worker[Value]] = LifoQueue()
        for worker in workers:
            self._idle.put(worker)

    def submit(self, batch: Sequence[Any]) -> Future[Value]:
        return self._threads.submit(self._run, batch)

    def _run(self, batch: Sequence[Any]) -> Value:
        worker = self._idle.get()
        try:
            return worker.run(batch)
        finally:
            self._idle.put(worker)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for worker in self._workers:
            worker.child.stop()
        self._threads.shutdown()
        for worker in self._workers:
            worker.child.close()


# In a child, the ways to its parent.
_answer_parent: Answer | None = None
_current_step: CurrentStep | None = None


def is_supervised() -> bool:
    """Whether this process is a child, whose parent keeps the time."""
    return _answer_parent is not None


@contextmanager
def own_time_limit() -> Iterator[None]:
    """In a child, give the block a time limit of its own, so that it does not use up the task's."""
    _restart_clock(LEAST_SECONDS_FOR_LOADING)
    try:
        yield
    finally:
        _restart_clock(0)


def working_on(step: object, time_limit: float) -> AbstractContextManager[None]:
    """In a child, have the parent stop the block at a time limit, and blame `step` for a death."""
    assert _current_step
    return _current_step.working_on(step, time_limit)


def _restart_clock(least_seconds: float) -> None:
    if _answer_parent and _current_step:
        _answer_parent(_RestartClock(least_seconds))
        _current_step.restart_clock(least_seconds)


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _kill_with_descendants(pid: int) -> None:
    """The family tree finds those that left the process group, and the groups find the orphans."""
    descendants: list[int] = []
    with suppress(psutil.Error):
        descendants = [member.pid for member in psutil.Process(pid).children(recursive=True)]
    if not hasattr(os, "killpg"):
        for member in [*descendants, pid]:
            with suppress(psutil.Error):
                psutil.Process(member).kill()
        return
    for member in descendants:
        with suppress(OSError):
            if (group := os.getpgid(member)) == member:
                os.killpg(group, signal.SIGKILL)
            elif group != pid:
                os.kill(member, signal.SIGKILL)
    # Its own group goes at one stroke, so that no member can react to another's death.
    with suppress(OSError):
        os.killpg(pid, signal.SIGKILL)


@collecting_rarely()
def serve() -> None:
    """Run in the child: receive the handler, and then give it each request."""
    global _answer_parent, _current_step
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # The pipes move aside, so that code that prints or reads cannot corrupt them.
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr

    def answer(message: object) -> None:
        with suppress(BrokenPipeError):
            outgoing.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
            outgoing.flush()

    _answer_parent, temporary = answer, os.environ["TMPDIR"]
    _current_step = CurrentStep(Path(temporary, STEP_FILE))
    requests: SimpleQueue[Any] = SimpleQueue()
    try:
        handler: Handler = pickle.load(incoming)
    except EOFError:
        shutil.rmtree(temporary, ignore_errors=True)
        return
    threading.Thread(target=_listen, args=(incoming, requests, temporary), daemon=True).start()
    answer("ready")
    while True:
        try:
            handler(requests.get(), answer)
        except (RtcompareError, OSError) as error:
            answer(error)


def _listen(pipe: BinaryIO, requests: SimpleQueue[Any], temporary: str) -> None:
    """The pipe closes when the parent dies, and the child then ends too, even in mid-task."""
    try:
        while True:
            requests.put(pickle.load(pipe))
    finally:
        shutil.rmtree(temporary, ignore_errors=True)
        _kill_with_descendants(os.getpid())
