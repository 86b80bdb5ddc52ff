"""What a worker does while the process that started it is still reading the data."""

from datetime import date

import numpy as np

from ..engine.task import Job, Perform, Task
from ..model import Assumptions, Counts, Distribution, Region, Series
from ..registry import Registry

DAYS = 60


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
