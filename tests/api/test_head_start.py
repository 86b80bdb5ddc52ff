"""The worker that `estimate` starts while it reads the data."""

import numpy as np
import pytest

from rtcompare.api import head_start
from rtcompare.engine.pool import PoolRunner
from rtcompare.engine.task import Task
from rtcompare.registry import Registry
from support.epidemics import assume, make_series

TELLING = """
import os, time
import rtcompare as rt

@rt.estimator("telling")
def telling(series, assumptions):
    time.sleep(0.3)
    return rt.Estimate(series.start, [1.0] * len(series), details={"process": os.getpid()})

@rt.hookimpl
def rtcompare_estimators():
    return [telling]
"""


@pytest.mark.parametrize(("seconds_alone", "processes"), [(600, 1), (0, 2)])
def test_a_second_worker_starts_only_for_long_work(tmp_path, monkeypatch, seconds_alone, processes):
    monkeypatch.setattr(head_start, "SECONDS_ALONE", seconds_alone)
    (plugin := tmp_path / "telling.py").write_text(TELLING)
    registry, task = Registry([plugin]), Task("telling", make_series(cases=np.ones(30)), assume())
    with PoolRunner(registry, 2, None) as pool:
        runner = head_start.StartedRunner(pool, registry, ["telling"])
        batches = [runner.submit([task]) for _ in range(3)]
        used = {batch.result()[0].estimate.details["process"] for batch in batches}
    assert len(used) == processes
