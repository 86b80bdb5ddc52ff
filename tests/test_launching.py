"""A worker that is started before it is needed."""

import os

import pytest

from rtcompare.launching import launch, one_launched_ahead
from support.commands import execute, write_cases


@pytest.mark.parametrize(("arguments", "code"), [([], 0), (["--profile=none"], 2)])
def test_estimate_leaves_nothing_behind_whether_or_not_it_used_its_worker(here, arguments, code):
    (temporary := here / "temporary").mkdir()
    command = ["estimate", write_cases("cases.csv"), "--estimator=cori", *arguments]
    done = execute(*command, env={"TMPDIR": str(temporary)})
    assert done.code == code
    assert "Traceback" not in done.err
    assert not list(temporary.iterdir())


def test_a_worker_whose_parent_dies_before_using_it_ends_and_tidies_up():
    with one_launched_ahead():
        worker = launch()
    worker.process.stdin.close()
    assert worker.process.wait(120) == 0
    assert not os.access(worker.temporary, os.F_OK)
    worker.tidy_up()
