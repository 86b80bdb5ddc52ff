import subprocess
import sys

import pytest

from support.commands import execute, invoke

PLUGIN = """
import os, time
import numpy as np
from rtcompare import Estimate, estimator, hookimpl

@estimator("mine")
def mine(series, assumptions):
    print("chatter")
    if len(series) == 3:
        {on_three_days}
    return Estimate(series.start, np.ones(len(series)))

@hookimpl
def {hook}():
    return [mine]
"""


def plugin(tmp_path, on_three_days="pass", hook="rtcompare_estimators"):
    file = tmp_path / "mine.py"
    file.write_text(PLUGIN.format(on_three_days=on_three_days, hook=hook))
    return file


def test_a_built_in_passes_and_gets_a_score():
    done = execute("check", "cori")
    assert done.code == 0, done.err
    assert "[ok] scores: mean absolute error 0.0" in done.out + done.err


@pytest.mark.parametrize(
    ("fault", "report"),
    [
        ("time.sleep(1e6)", "stopped after 5 s while running on three days (cases, aligned)"),
        ("os._exit(7)", "died (exit status 7) while running on three days"),
    ],
)
def test_a_hang_or_a_death_is_a_failed_check(tmp_path, fault, report):
    done = invoke("check", "mine", "--plugin", plugin(tmp_path, fault), "--time-limit", 5)
    lines = (done.out + done.err).splitlines()
    assert done.code == 1
    assert any(line.startswith("[FAILED] three days") and report in line for line in lines)
    assert any(line.startswith("[FAILED] direction") for line in lines)
    assert "[skipped] scores: not run, since `three days` failed" in lines


def test_a_misspelt_hook_is_named(tmp_path):
    file = plugin(tmp_path, hook="rtcompare_estimator")
    assert (
        "Did you mean 'rtcompare_estimators'" in invoke("check", "mine", "--plugin", file).error()
    )


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [(["csse"], "is a source"), (["cori", "--param", "cori.windw=3"], "Did you mean 'window'")],
)
def test_a_wrong_call_is_refused(arguments, advice):
    assert advice in invoke("check", *arguments).error()


def test_two_lines_of_pytest_report_each_check(tmp_path):
    (tmp_path / "test_mine.py").write_text(
        "from rtcompare.testing import conformance\n"
        "test_conformance = conformance(lambda cases: cases * 0 + 1)\n"
    )
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-rA", "-k", "steady or direction or quantiles"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert "FAILED test_mine.py::test_conformance[direction]" in done.stdout
    assert "1 failed, 1 passed, 1 skipped" in done.stdout
