"""What an operator is told, and what a trial or a passing lock must not cost."""

import errno
import os
from pathlib import Path

import pytest

from support.commands import QUICK, contents, invoke, write_cases
from support.http import Server

JOB = ["run", *QUICK]


@pytest.fixture
def chat(here):
    write_cases("cases.csv")
    with Server() as server:
        Path("rtcompare.toml").write_text(
            "[sources.file]\nlocation = 'cases.csv'\n[publishers.folder]\npath = 'www'\n"
            f"[notifiers.webhook]\nurl = '{server.url}hook'"
        )
        yield server


def test_a_dry_run_builds_a_site_apart_and_changes_nothing_else(chat):
    def state():
        kept = {name: data for name, data in contents(".").items() if "dry-run" not in name}
        return {name: data for name, data in kept.items() if "/." not in name}, len(chat.requests)

    assert "--dry-run" not in invoke(*JOB).err
    write_cases("cases.csv", days=75)
    before = state()
    done = invoke(*JOB, "--region=north", "--dry-run")
    assert done.code == 0, done.err
    assert "Publisher folder would have" in done.err
    assert state() == before
    assert len(list(Path("workspace/dry-run/site/regions").iterdir())) == 1


@pytest.mark.parametrize("option", ["--region=north", "--as-of=2021-02-20"])
def test_a_trial_that_would_go_public_says_so_first(chat, option):
    first_line = invoke(*JOB, option).err.splitlines()[0]
    assert "go to folder, webhook" in first_line
    assert "--dry-run" in first_line


def test_a_replay_that_was_left_in_the_settings_says_so_too(chat):
    settings = Path("rtcompare.toml")
    settings.write_text(f"as_of = 2021-02-20\n{settings.read_text()}")
    assert "This replay will replace" in invoke(*JOB).err.splitlines()[0]


def test_run_and_status_name_a_source_that_has_gone_quiet(chat):
    for done in (invoke(*JOB, "--strict"), invoke("status")):
        assert done.code == 0
        assert "Source file is stale: its newest report is of 2021-03-11" in done.err


@pytest.mark.parametrize(("refusals", "code"), [(2, 0), (100, 1)])
def test_a_finished_run_outlives_a_lock_on_its_files(chat, monkeypatch, refusals, code):
    replace, left = os.replace, [refusals]

    def as_on_windows(old, new):
        if Path(old).name.startswith(".draft-") and left[0]:
            left[0] -= 1
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(old, new)

    monkeypatch.setattr(os, "replace", as_on_windows)
    monkeypatch.setattr("rtcompare.store.disk.PAUSES_FOR_A_LOCK", (0, 0, 0))
    assert invoke(*JOB).code == code
    left[0] = 0
    assert "0 computed" in invoke(*JOB).err
    assert len(invoke("export", "headlines", "--run=1").table) == 2
