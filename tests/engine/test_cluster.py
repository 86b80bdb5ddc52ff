"""Whole runs on a Dask cluster."""

import os
import shutil
import socket
import sys

import numpy as np
import pandas as pd
import pytest

from rtcompare.engine import cluster
from rtcompare.pipeline import fetch, preparation
from rtcompare.processes import ChildLost
from rtcompare.site import build
from rtcompare.store import release_log
from support.cluster import APART, await_workers, scheduler, spy_on, worker
from support.commands import (
    FAULTY,
    QUICK,
    contents,
    execute,
    invoke,
    start,
    wait_until,
    write_cases,
)


@pytest.fixture
def address(here):
    with scheduler(here) as address:
        yield address


@pytest.mark.parametrize("files", [{}, APART], ids=["shared files", "no shared files"])
def test_results_equal_the_local_pools_although_a_worker_is_killed(here, address, files):
    write_cases("cases.csv", days=40, regions=[f"r{number}" for number in range(50)])
    (here / "mine.py").write_bytes(FAULTY.read_bytes())
    job = ["run", "--plugin=mine.py", "--source=file=cases.csv", "--no-score", "--profile=aligned"]
    job += [f"--estimator={name}" for name in ("cori", "grice", "slow", "raises")]
    (here / "theme").mkdir()
    (here / "theme/base.html").write_text(
        '{% extends "theme/base.html" %}{% block footer %}Our office{% endblock %}'
    )
    (here / "rtcompare.toml").write_text("site.templates = 'theme'\nforecasts.replays = 12")
    busy = here / "busy"
    with (
        worker(address, here / "a", **files),
        worker(address, here / "b", SLOW_MARKER=str(busy), **files) as doomed,
    ):
        await_workers(address, 2)
        run = start(*job, "--workspace=cluster", f"--dask={address}", log="log")
        wait_until(lambda: busy.exists() or run.poll() is not None)
        assert run.poll() is None, (here / "log").read_text()
        doomed.kill()
        assert run.wait(300) == 0, (here / "log").read_text()
    assert invoke(*job, "--workspace=local").code == 0
    for table in ("estimates", "headlines", "method_pairs", "track_record", "status"):
        cluster, local = (
            invoke("export", table, f"--workspace={name}").table.drop(
                columns="seconds", errors="ignore"
            )
            for name in ("cluster", "local")
        )
        assert cluster.equals(local)
    assert local.groupby("status").size().to_dict() == {"failed": 50, "ok": 150}

    built_on_the_cluster = contents("cluster/site")
    shutil.rmtree("cluster/site")
    assert invoke("publish", "--workspace=cluster").code == 0
    assert contents("cluster/site") == built_on_the_cluster
    pages = [page for name, page in built_on_the_cluster.items() if name.startswith("regions/")]
    assert [b"Our office" in page for page in pages] == [True] * 50


def run_on_a_release(days, *options):
    """Counts that fill in late, of which the pathogen picks 50 series out of 51."""
    dates = pd.date_range("2025-01-06", periods=days)
    counts = 500 * 1.02 ** np.arange(days) * (1 - 0.5 ** np.arange(days, 0, -1))
    series = [("influenza", number) for number in range(50)] + [("rsv", 0)]
    table = pd.concat(
        pd.DataFrame({"date": dates, "cases": (counts * (1 + number)).astype(int)}).assign(
            region=f"r{number}", pathogen=pathogen
        )
        for pathogen, number in series
    )
    table.to_csv("cases.csv", index=False)
    done = invoke("run", "--source=file=cases.csv", "--pathogen=influenza", *QUICK, *options)
    assert done.code == 0, done.err


@pytest.mark.parametrize("files", [{}, APART], ids=["shared files", "no shared files"])
def test_a_daily_run_leaves_to_the_workers_all_that_they_can_see(here, address, files, monkeypatch):
    (here / "rtcompare.toml").write_text("keep_runs = 1\nforecasts.replays = 0")
    for days in (40, 44, 48):
        run_on_a_release(days, "--workspace=local")
    shutil.copytree("local", "cluster")
    run_on_a_release(49, "--workspace=local")
    steps = [(release_log.ReleaseLog, "read"), (preparation, "with_nowcasts"), (build, "cache_key")]
    steps += [(fetch, "load_source")]
    spies = [spy_on(monkeypatch, *step) for step in steps]
    deleted = spy_on(monkeypatch, os, "unlink")
    page = next((here / "cluster/site/regions").iterdir())
    with worker(address, here / "a", **files):
        await_workers(address, 1)
        run_on_a_release(49, "--workspace=cluster", f"--dask={address}")
        assert [bool(calls) for calls in spies] == [files == APART] * len(spies)
        for suffix in (page.name, ".zst"):
            assert any(str(name).endswith(suffix) for name in deleted) == (files == APART)

    assert [each.name for each in (here / "cluster").rglob(".*draft*")] == []
    assert len(list((here / "cluster/store").glob("0*"))) == 1
    for folder in ("store/releases", "site/regions", "site/assets/series"):
        assert contents(f"cluster/{folder}") == contents(f"local/{folder}")
    for table in ("data", "estimates", "history"):
        assert len(local := invoke("export", table, "--workspace=local").table)
        assert invoke("export", table, "--workspace=cluster").table.equals(local)
    # Half of the newest count is in, and the nowcast has learnt that.
    newest = invoke("export", "data", "--workspace=cluster").table.iloc[-1]
    assert newest["count"] / newest["reported"] == pytest.approx(2, rel=0.1)
    # The workers' cache keys are those of the caller.
    made_on_the_cluster = page.stat().st_ino
    assert invoke("publish", "--workspace=cluster").code == 0
    assert page.stat().st_ino == made_on_the_cluster


def test_a_worker_that_joins_late_without_the_files_is_sent_them(here, address):
    job = ["run", "--plugin=mine.py", "--source=file=cases.csv", "--no-score", "--profile=aligned"]
    job += ["--estimator=cori", "--estimator=slow"]
    (here / "mine.py").write_bytes(FAULTY.read_bytes())
    (here / "rtcompare.toml").write_text("forecasts.replays = 0")
    regions, busy = [f"r{number}" for number in range(6)], here / "busy"
    write_cases("cases.csv", days=40, regions=regions)
    assert invoke(*job, "--workspace=local").code == 0
    shutil.copytree("local", "cluster")
    write_cases("cases.csv", days=47, regions=regions)
    with worker(address, here / "a", SLOW_MARKER=str(busy)) as first:
        await_workers(address, 1)
        run = start(*job, "--workspace=cluster", f"--dask={address}", log="log")
        wait_until(lambda: busy.exists() or run.poll() is not None)
        first.kill()
        with worker(address, here / "b", **APART):
            assert run.wait(300) == 0, (here / "log").read_text()
    assert invoke(*job, "--workspace=local").code == 0
    for table in ("estimates", "track_record"):
        cluster, local = (
            invoke("export", table, f"--workspace={name}").table for name in ("cluster", "local")
        )
        assert len(local)
        assert cluster.equals(local)
    assert not list((here / "cluster").rglob(".draft-*"))


def install_plugin(folder, version):
    """A distribution that only a process with this folder on its path can see."""
    (folder / "extra-1.dist-info").mkdir(parents=True)
    (folder / "extra-1.dist-info/METADATA").write_text("Name: extra\nVersion: 1\n")
    (folder / "extra-1.dist-info/entry_points.txt").write_text("[rtcompare]\nextra = extra\n")
    code = FAULTY.read_text().replace('("steady")', f'("steady", version="{version}")')
    (folder / "extra.py").write_text(code)
    return str(folder)


def test_a_worker_with_other_plugins_is_reported_before_work_starts(here, address):
    write_cases("cases.csv")
    ours, theirs = install_plugin(here / "ours", 1), install_plugin(here / "theirs", 2)
    with worker(address, here / "a"), worker(address, here / "b", PYTHONPATH=theirs):
        await_workers(address, 2)
        job = ["run", "--source=file=cases.csv", "--estimator=steady", f"--dask={address}"]
        error = execute(*job, env={"PYTHONPATH": ours}).error(code=1)
    assert "lacks estimator steady" in error
    assert "has version 2+" in error
    assert not any(name.endswith(".parquet") for name in contents("workspace"))


def test_a_process_that_keeps_dying_is_not_taken_for_a_lost_cluster(here, address):
    with worker(address, here / "a"):
        await_workers(address, 1)
        with cluster.DaskRunner(address) as runner, pytest.raises(ChildLost, match="process died"):
            # A job is called with `perform`, and this one then ends its process.
            runner.submit([sys.exit]).result()


def test_a_malformed_address_is_one_line(here):
    done = invoke("run", "--source=synthetic", "--dask=tcp://127.0.0.1:x")
    assert "is no address" in done.error()


def test_the_client_keeps_no_message_that_it_has_sent(address):
    with cluster._connect(address) as client:
        client.submit(len, "a series")
        wait_until(lambda: client.scheduler_comm.byte_count)
        assert not client.scheduler_comm.recent_message_log


def test_an_unreachable_scheduler_is_one_line(here):
    write_cases("cases.csv")
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unanswered.getsockname()[1]}"
        done = execute("run", "--source=file=cases.csv", f"--dask={address}")
    assert f"No Dask scheduler answers at {address}" in done.error(code=1)
    assert done.err.splitlines()[:-1] == ["Starting the run."]
