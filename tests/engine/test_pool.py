from itertools import count, islice

import numpy as np

from rtcompare.engine.pool import PoolRunner
from rtcompare.engine.task import Task
from support.commands import FAULTY
from support.epidemics import assume, make_series

SERIES = make_series(cases=np.full(30, 100.0))


def outcomes(names, workers=2, time_limit=120):
    tasks = [Task(name, SERIES, assume(), tag=lambda: "cannot be pickled") for name in names]
    with PoolRunner([FAULTY], workers, time_limit) as runner:
        done = list(runner.run(tasks))
    assert [task for task, _ in done] == tasks
    return [outcome for _, outcome in done]


def test_a_faulty_estimator_fails_only_its_own_tasks():
    faults = ["raises", "declines", "kills", "nonsense", "chatters"]
    done = outcomes([name for fault in faults for name in (fault, *["steady"] * 7)])
    assert [(outcome.status, outcome.reason) for outcome in done[::8]] == [
        ("failed", "ZeroDivisionError: <b>no</b> luck"),
        ("skipped", "too little of everything"),
        ("failed", "its worker process died (exit status 9)"),
        ("failed", "returned str, not an rtcompare.Estimate"),
        ("ok", ""),
    ]
    del done[::8]
    assert {outcome.status for outcome in done} == {"ok"}


def test_a_hang_is_stopped_and_not_waited_for_again_and_again():
    done = outcomes(["hangs", "steady"] * 5, workers=1, time_limit=1.5)
    assert [outcome.reason[:25] for outcome in done[::2]] == (
        ["stopped at the time limit"] * 3 + ["not tried: it reached the"] * 2
    )
    assert {outcome.status for outcome in done[1::2]} == {"ok"}


def test_tasks_are_drawn_only_as_needed():
    endless = (Task("steady", SERIES, assume(), tag=number) for number in count())
    with PoolRunner([FAULTY], 1, 120) as runner:
        assert [task.tag for task, _ in islice(runner.run(endless), 40)] == list(range(40))
