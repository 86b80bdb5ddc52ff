"""The protocol and the supervision of a program. None of this needs R."""

import os
import shutil
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest

import rtcompare
from rtcompare.engine import remote
from rtcompare.engine.pool import PoolRunner
from rtcompare.engine.task import Task, perform
from rtcompare.registry import Registry
from support.browser import unavailable
from support.commands import wait_until
from support.environments import ROOT
from support.epidemics import assume, make_series
from support.programs import assert_no_traces, is_running, write_program

SERIES = make_series(cases=np.arange(100.0, 130.0) + 1 / 3)


def task(conduct="good"):
    return Task("outside", SERIES, assume(), {"conduct": conduct})


def in_a_worker(file, *conducts):
    with PoolRunner(Registry([file]), 1, None) as runner:
        return runner.submit([task(conduct) for conduct in conducts]).result()


def in_this_process(file, *conducts):
    return [perform(task(conduct), rtcompare.external_estimator(file)) for conduct in conducts]


anywhere = pytest.mark.parametrize("run", [in_a_worker, in_this_process])


@anywhere
def test_one_program_answers_task_after_task_exactly_whatever_it_prints(tmp_path, run):
    estimates = [result.estimate for result in run(write_program(tmp_path), "chatter", "good")]
    assert estimates[0].details["pid"] == estimates[1].details["pid"]
    for estimate in estimates:
        assert np.array_equal(estimate.r, SERIES.counts("cases") / 100)


@anywhere
@pytest.mark.parametrize(
    ("conduct", "reason"),
    [("hang", "stopped at the time limit of 1.5 s"), ("crash", "died (exit status 137)")],
)
def test_a_hang_or_crash_costs_one_task_and_leaves_nothing(tmp_path, run, conduct, reason):
    lost, following = run(write_program(tmp_path, "time_limit = 1.5"), conduct, "good")
    assert (lost.status, following.status) == ("failed", "ok")
    assert reason in lost.reason
    assert_no_traces(tmp_path)


def test_what_is_no_message_costs_one_task(tmp_path):
    lost, following = in_this_process(write_program(tmp_path), "babble", "good")
    assert "broke the protocol: it sent b'R is about one" in lost.reason
    assert following.status == "ok"


def test_a_program_that_keeps_crashing_is_given_up(tmp_path, monkeypatch):
    monkeypatch.setattr("rtcompare.engine.supervisor.CRASHES_TOLERATED", 1)
    with PoolRunner(Registry([write_program(tmp_path)]), 1, None) as runner:
        runner.submit([task("crash")]).result()
        assert runner.submit([task()]).result()[0].reason.startswith("not tried")


def test_loading_is_outside_the_time_limit_and_the_end_of_a_run_leaves_nothing(
    tmp_path, monkeypatch
):
    monkeypatch.setenv("SECONDS_TO_LOAD", "2")
    assert in_a_worker(write_program(tmp_path, "time_limit = 1.5"), "litter")[0].status == "ok"
    assert_no_traces(tmp_path)


def test_a_connection_without_the_key_is_not_listened_to(tmp_path, monkeypatch):
    monkeypatch.setenv("WRONG_KEY_FIRST", "1")
    assert in_this_process(write_program(tmp_path), "good")[0].estimate.r.max() < 2


def test_a_program_that_died_between_tasks_costs_none(tmp_path):
    file = write_program(tmp_path)
    in_this_process(file, "litter")
    program, relay = map(int, (tmp_path / "traces").read_text().splitlines()[1:3])
    os.kill(program, signal.SIGKILL)
    wait_until(lambda: not is_running(relay))
    assert in_this_process(file, "good")[0].status == "ok"
    assert_no_traces(tmp_path)


def test_ctrl_c_stops_the_program_and_the_next_call_gets_its_own_answer(tmp_path):
    def interrupt():
        wait_until((tmp_path / "traces").exists)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    file = write_program(tmp_path)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        in_this_process(file, "hang")
    signal.signal(signal.SIGINT, handler)
    assert_no_traces(tmp_path)
    assert in_this_process(file, "good")[0].status == "ok"


@pytest.mark.parametrize("workers", [None, 1])
def test_a_killed_caller_takes_a_busy_program_along(tmp_path, workers):
    call = (
        "import rtcompare, sys; from support.epidemics import make_series;"
        "rtcompare.fit(make_series(cases=[9, 8] * 20), 'outside', plugin=sys.argv[1],"
        f"param={{'outside.conduct': 'hang'}}, workers={workers})"
    )
    paths = {"PYTHONPATH": os.pathsep.join(sys.path), "TMPDIR": str(tmp_path)}
    command = [sys.executable, "-W", "ignore", "-c", call, write_program(tmp_path)]
    with subprocess.Popen(command, env=os.environ | paths) as caller:
        wait_until(lambda: (tmp_path / "traces").exists() or caller.poll() is not None)
        caller.kill()
    assert_no_traces(tmp_path)


def test_an_edit_to_the_program_replaces_the_running_one(tmp_path):
    file, code = write_program(tmp_path), tmp_path / "fake_program.py"
    (before,) = in_this_process(file, "good")
    code.write_text(code.read_text().replace("count / 100", "count / 50"))
    (after,) = in_this_process(file, "good")
    assert np.allclose(after.estimate.r, 2 * before.estimate.r)
    assert not is_running(int(before.estimate.details["pid"]))


def test_the_example_in_c_finds_r_once_it_is_compiled(tmp_path):
    if not shutil.which("cc"):
        unavailable("no C compiler on PATH")
    for name in ("ratio.c", "ratio.toml"):
        shutil.copy(ROOT / "examples/in_c" / name, tmp_path)
    assert "cc -o ratio" in rtcompare.external_estimator(tmp_path / "ratio.toml").unavailable
    subprocess.run(["cc", "-o", "ratio", "ratio.c"], cwd=tmp_path, check=True)
    doubling = make_series(cases=100 * 2 ** (np.arange(40) / 5))
    five_days = assume(generation=rtcompare.Distribution.fixed(5))
    estimate = rtcompare.external_estimator(tmp_path / "ratio.toml")(doubling, five_days)
    assert estimate.r[15:] == pytest.approx(2)


def test_a_dask_worker_gets_the_programs_files_and_keeps_its_time_limit(tmp_path):
    file = write_program(tmp_path, "time_limit = 1.5")
    registry = Registry([file])
    versions = {"outside": registry.pinned(registry.estimators["outside"]).version}
    spec = remote.RunSpec("run", remote.core_version(), versions, (remote.pack(file),), None)
    (tmp_path / "fake_program.py").unlink()
    try:
        good, hung = remote.work(spec, [task(), task("hang")], None, name_files=False)
    finally:
        remote.release("run")
    assert (good.status, hung.reason) == ("ok", "stopped at the time limit of 1.5 s")
