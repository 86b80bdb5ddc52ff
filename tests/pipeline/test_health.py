from datetime import timedelta

import pytest

from rtcompare.config.schema import ScheduleSettings
from rtcompare.pipeline import health
from rtcompare.store import Workspace


@pytest.mark.parametrize(
    ("cron", "hours", "state"),
    [
        (None, 25, "ok"),
        (None, 27, "overdue"),
        ("@hourly", 1.9, "ok"),
        ("@hourly", 3.1, "overdue"),
    ],
)
def test_a_run_is_overdue_two_hours_after_its_time(tmp_path, cron, hours, state):
    workspace = Workspace(tmp_path)
    with (
        workspace.locked(),
        health.recorded(workspace, cron and ScheduleSettings(cron=cron)) as run,
    ):
        assert health.assess(Workspace(tmp_path), None, run.started).state == "running"
    assert health.assess(workspace, None, run.started + timedelta(hours=hours)).state == state


def test_a_damaged_record_is_not_taken_for_health(tmp_path):
    (tmp_path / "status.json").write_text("{")
    assert not health.read(Workspace(tmp_path)).healthy
