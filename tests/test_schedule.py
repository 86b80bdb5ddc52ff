"""The real scheduler, as a real process."""

import json
import signal
import sys
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path

import pytest

from rtcompare.store import Workspace
from support.commands import FAULTY, QUICK, invoke, start, wait_until, write_cases
from support.http import Reply, Server

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")

JOB = ["--source=file=cases.csv", *QUICK]
EVERY_SECOND = "--cron=* * * * * *"
YEARLY = "--cron=0 0 1 1 *"


@contextmanager
def scheduled(*arguments, **env):
    with start("schedule", *arguments, log="log", env=env) as process:
        try:
            yield
        finally:
            process.send_signal(signal.SIGTERM)
    assert process.returncode == 0
    assert log().endswith("The schedule has stopped.\n")
    assert "Traceback" not in log()


def log():
    return Path("log").read_text()


def runs():
    return Workspace(Path("workspace")).runs()


def test_it_survives_a_failed_run_and_never_overlaps(here):
    with scheduled(*JOB, EVERY_SECOND):
        wait_until(lambda: "The run failed with exit status 2" in log())
        write_cases(here / "draft.csv").rename("cases.csv")
        wait_until(lambda: len(runs()) >= 3)
    assert "in use" not in log()
    assert all(a.manifest.finished < b.manifest.started for a, b in pairwise(runs()))


def test_it_catches_up_once_after_downtime_and_not_otherwise(here):
    write_cases("cases.csv")
    assert invoke("run", *JOB).code == 0
    with scheduled(*JOB, YEARLY):
        wait_until(lambda: "Next run" in log())
    assert len(runs()) == 1

    record = Path("workspace/status.json")
    record.write_text(
        json.dumps({**json.loads(record.read_text()), "last_success": "2020-06-01T00:00Z"})
    )
    assert "overdue" in invoke("status").err
    with scheduled(*JOB, YEARLY):
        wait_until(lambda: "Next run" in log())
    assert "the run of 2021-01-01 00:00 UTC was missed" in log()
    assert (len(runs()), invoke("status").code) == (2, 0)


def test_sigterm_in_the_middle_of_a_run_stops_it_cleanly(here):
    write_cases("cases.csv")
    marker = here / "hanging"
    with scheduled(*JOB, YEARLY, "--plugin", FAULTY, "--estimator=hangs", HANG_MARKER=str(marker)):
        wait_until(marker.exists)
    assert Workspace(Path("workspace")).holder() is None
    assert not list(Path("workspace/store").glob("*0001*"))


def test_a_run_that_hangs_is_stopped_and_the_schedule_goes_on(here):
    write_cases("cases.csv")
    Path("rtcompare.toml").write_text("[schedule]\nhours_per_run = 0.0001")
    with scheduled(*JOB, YEARLY, "--plugin", FAULTY, "--estimator=hangs"):
        wait_until(lambda: "Next run" in log())
    assert "stopped after 0.0001 hours" in log()


def test_a_wrong_date_shows_before_the_schedule_starts(here):
    assert "is no date" in invoke("schedule", *JOB, "--as-of=soon").error()


class Calendar(Server):
    """Serves the next release whenever a run has been stored, and stalls after the last."""

    def __init__(self, releases):
        super().__init__()
        self.releases = releases

    def _answer(self, request):
        day = len(runs())
        if day == len(self.releases):
            self.always = Reply(delay=600)
        else:
            self.folder = self.releases[day]
        request.path = request.path.rpartition("/")[2]
        return super()._answer(request)


def test_nine_releases_give_nine_runs_with_revisions_and_no_repeated_alert(here, shared):
    releases = sorted((shared / "data/csse").glob("2020-04-*"))
    with Calendar(releases) as server, Server() as chat:
        Path("rtcompare.toml").write_text(f"[notifiers.webhook]\nurl = '{chat.url}hook'")
        options = [f"--source=csse={server.url}", "--no-score", "--profile=aligned", EVERY_SECOND]
        options += [f"--region={key}" for key in ("FR", "IT", "US", "AU", "UA", "CA", "MX")]
        options += [f"--estimator={name}" for name in ("cori", "boulmezaoud", "murrell-difference")]
        with scheduled(*options, RTCOMPARE_OFFLINE="0"):
            wait_until(lambda: server.always, seconds=600)
    last_days = [str(run.manifest.sources["csse"].last_date) for run in runs()]
    assert last_days == [f"2020-04-{day}" for day in range(19, 28)]
    revisions = invoke("export", "revision_history").table
    assert revisions["last_date"].nunique() == 8
    assert revisions["revision"].max() > 0
    alerts = invoke("export", "alerts").table
    assert "source_revised" in set(alerts["kind"])
    assert not alerts.duplicated(["kind", "source", "region", "estimator"]).any()
    assert 0 < len(chat.requests) == len({request.body for request in chat.requests}) <= 9
