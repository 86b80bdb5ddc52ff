"""Keep one worker process alive, and turn its hangs and deaths into failed tasks.

The standard library's pools cannot stop one task, and lose all of them when a worker dies.
"""

import threading
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ..model import RtcompareError
from .processes import Child, bury, receive, send, start
from .task import Outcome, Task

START_LIMIT = 300.0
# After so many hangs in a row an estimator is given up, or it would cost the limit per region.
HANGS_TOLERATED = 3
CRASHES_TOLERATED = 20


class Supervisor:
    """One worker, started on first use and again whenever it is lost."""

    def __init__(self, plugin_files: Sequence[Path], time_limit: float, strikes: "Strikes") -> None:
        self._plugin_files = [str(file) for file in plugin_files]
        self._time_limit = time_limit
        self._strikes = strikes
        self._process: Child | None = None
        self._closed = False
        self._deadline = float("inf")
        self._overdue = False

    def run(self, tasks: Sequence[Task]) -> list[Outcome]:
        """An outcome for each task, in order."""
        outcomes: dict[int, Outcome] = {}
        while len(outcomes) < len(tasks):
            waiting = {}
            for index, task in enumerate(tasks):
                if index in outcomes:
                    continue
                if reason := self._strikes.given_up(task.estimator):
                    outcomes[index] = Outcome("failed", reason)
                else:
                    waiting[index] = replace(task, tag=None)
            if waiting:
                outcomes.update(
                    zip(waiting, self._until_lost(list(waiting.values())), strict=False)
                )
        return [outcomes[index] for index in range(len(tasks))]

    def close(self) -> None:
        """Stop the worker. Safe to call from another thread while `run` waits."""
        self._closed = True
        if process := self._process:
            process.kill()
            bury(process)

    def _until_lost(self, tasks: list[Task]) -> list[Outcome]:
        """Outcomes up to and including the task during which the worker is lost, if any."""
        if self._process is None or self._process.poll() is not None:
            if self._process:
                bury(self._process)
            self._process = self._start()
        process = self._process
        send(process, tasks)
        outcomes = []
        for task in tasks:
            started = time.monotonic()
            answer = self._receive(process, self._time_limit)
            if not isinstance(answer, Outcome):
                outcomes.append(self._loss(task, process, time.monotonic() - started))
                break
            self._strikes.clear(task.estimator)
            outcomes.append(answer)
        return outcomes

    def _loss(self, task: Task, process: Child, seconds: float) -> Outcome:
        status = bury(process)
        if self._overdue:
            self._strikes.hangs[task.estimator] += 1
            reason = f"stopped at the time limit of {self._time_limit:g} s"
        else:
            self._strikes.crashes[task.estimator] += 1
            reason = f"its worker process died (exit status {status})"
        return Outcome("failed", reason, seconds)

    def _start(self) -> Child:
        if self._closed:
            raise RtcompareError("The run was stopped.")
        self._overdue = False
        process = self._process = start("rtcompare.engine.worker", *self._plugin_files)
        threading.Thread(target=self._watch, args=(process,), daemon=True).start()
        if self._closed or self._receive(process, START_LIMIT) is None:
            raise RtcompareError(
                f"A worker process did not start (exit status {bury(process)}). "
                "Run `rtcompare plugins` to see whether all plugins load."
            )
        return process

    def _receive(self, process: Child, limit: float) -> object:
        self._deadline = time.monotonic() + limit
        try:
            return receive(process)
        finally:
            self._deadline = float("inf")

    def _watch(self, process: Child) -> None:
        while process.poll() is None:
            if time.monotonic() > self._deadline:
                self._overdue = True
                process.kill()
                return
            time.sleep(0.1)


class Strikes:
    """Each estimator's hangs and crashes since its last completed task."""

    def __init__(self) -> None:
        self.hangs: Counter[str] = Counter()
        self.crashes: Counter[str] = Counter()

    def clear(self, estimator: str) -> None:
        self.hangs[estimator] = self.crashes[estimator] = 0

    def given_up(self, estimator: str) -> str:
        if self.hangs[estimator] >= HANGS_TOLERATED:
            return f"not tried: it reached the time limit on {HANGS_TOLERATED} tasks in a row"
        if self.crashes[estimator] >= CRASHES_TOLERATED:
            return f"not tried: its worker process died on {CRASHES_TOLERATED} tasks in a row"
        return ""
