"""What a worker does while the process that started it is still reading the data."""

import time
from collections.abc import Sequence
from concurrent.futures import Future, wait
from datetime import date
from typing import Any

import numpy as np

from ..engine.pool import PoolRunner
from ..engine.task import Job, Pending, Perform, Task, Value
from ..model import Assumptions, Counts, Distribution, Region, Series
from ..registry import Registry

DAYS = 60
# About what another worker would take to start and to load the estimators.
SECONDS_ALONE = 1.0


class StartedRunner:
    """A pool whose first worker does the `first_jobs` at once, and then any short work alone."""

    def __init__(self, pool: PoolRunner, registry: Registry, names: list[str]) -> None:
        self.batch_size, self.batches_ahead = pool.batch_size, pool.batches_ahead
        self._pool = pool
        self._latest: Future[Any] = pool.submit(first_jobs(registry, names))
        self._alone_until: float | None = None

    def submit(self, batch: Sequence[Job[Value]]) -> Pending[Value]:
        if self._alone_until is None:
            self._latest.result()
            self._alone_until = time.monotonic() + SECONDS_ALONE
        # While that worker is busy, the pool would give the batch to one that has yet to start.
        wait([self._latest], timeout=max(self._alone_until - time.monotonic(), 0))
        self._latest = self._pool.submit(batch)
        return self._latest


def first_jobs(registry: Registry, names: list[str]) -> list[Job[object]]:
    """Have built-in estimators load their libraries and compiled code, on a made-up wave.

    Other plugins are only imported, since they may be slow or keep a record of their calls.

    Args:
        names: The chosen estimators. An empty list stands for all.
    """
    wave = np.rint(20 + 500 * np.exp(-(((np.arange(DAYS) - 35) / 18) ** 2)))
    series = Series(Region("", ""), date(2020, 1, 1), {"cases": Counts.daily(wave)})
    assumptions = Assumptions(Distribution([0, 1, 2, 3, 2, 1]), Distribution([1, 2, 3, 2, 1]))
    tasks = [
        Task(name, series, assumptions)
        for name in names or registry.estimators
        if (plugin := registry.provider("estimator", name)) and plugin.built_in
        if "cases" in registry.estimators[name].signals
    ]
    return [*tasks] or [_only_start]


def _only_start(perform: Perform) -> None:
    """A worker starts, and imports the plugins, with its first job."""
