"""Run tasks in a pool of supervised worker processes."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from pathlib import Path
from queue import LifoQueue
from typing import Protocol, Self

from .supervisor import Strikes, Supervisor
from .task import Outcome, Task

BATCH = 16
BATCHES_AHEAD = 6


class Pending(Protocol):
    def result(self) -> list[Outcome]: ...


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def in_order(
    tasks: Iterable[Task], submit: Callable[[list[Task]], Pending], size: int, ahead: int
) -> Iterator[tuple[Task, Outcome]]:
    """Submit batches a bounded way ahead, which keeps memory flat, and yield results in order."""
    remaining = iter(tasks)
    window: deque[tuple[list[Task], Pending]] = deque()
    while True:
        while len(window) < ahead and (batch := list(islice(remaining, size))):
            window.append((batch, submit(batch)))
        if not window:
            return
        batch, pending = window.popleft()
        yield from zip(batch, pending.result(), strict=True)


class PoolRunner:
    """A `Runner` on this machine. No process starts until there is a task for it."""

    def __init__(self, plugin_files: Sequence[Path], workers: int, time_limit: float) -> None:
        strikes = Strikes()
        self._supervisors = [Supervisor(plugin_files, time_limit, strikes) for _ in range(workers)]
        self._idle: LifoQueue[Supervisor] = LifoQueue()
        for supervisor in self._supervisors:
            self._idle.put(supervisor)
        self._threads = ThreadPoolExecutor(workers)

    def run(self, tasks: Iterable[Task]) -> Iterator[tuple[Task, Outcome]]:
        ahead = BATCHES_AHEAD * len(self._supervisors)
        return in_order(tasks, lambda batch: self._threads.submit(self._work, batch), BATCH, ahead)

    def _work(self, batch: list[Task]) -> list[Outcome]:
        supervisor = self._idle.get()
        try:
            return supervisor.run(batch)
        finally:
            self._idle.put(supervisor)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for supervisor in self._supervisors:
            supervisor.close()
        self._threads.shutdown()
