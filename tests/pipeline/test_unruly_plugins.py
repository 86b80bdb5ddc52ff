"""Sources and publishers that print, exit, hang or quote their secrets."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from rtcompare.pipeline import fetch
from rtcompare.store import Workspace
from support.commands import (
    COMMAND,
    FAULTY,
    QUICK,
    contents,
    invoke,
    start,
    wait_until,
    write_cases,
)

PLUGIN = """
import datetime, os, signal, sys, time
import pydantic
import rtcompare as rt

print("importing")

class Options(rt.Parameters):
    token: pydantic.SecretStr = pydantic.SecretStr("")

def read(request):
    {reading}
    counts = rt.Counts.daily(range(100, 100 + {days}))
    yield rt.Series(rt.Region("A", "A"), datetime.date(2001, 1, 1), dict(cases=counts))

def publish(site, options):
    sys.exit("denied for " + options.token.get_secret_value())

@rt.hookimpl
def rtcompare_sources():
    return [rt.Source("mine", read, options=Options)]

@rt.hookimpl
def rtcompare_publishers():
    return [rt.Publisher("mine", publish, options=Options)]
"""


def install(settings="", reading="pass", days=50):
    write_cases("cases.csv", regions=["north"])
    Path("mine.py").write_text(PLUGIN.format(reading=reading, days=days))
    Path("rtcompare.toml").write_text(f"plugins = ['mine.py']\n{settings}")


def test_a_table_holds_nothing_that_a_plugin_prints_and_its_reader_may_stop_early(here):
    install(reading="os.write(1, b'reading')", days=5000)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*COMMAND, "data", "mine"], text=True, **pipes) as process:
        assert process.stdout.readline().startswith("source,region,")
        process.stdout.close()
        assert process.stderr.read().split() == ["importing", "reading"]
    assert process.returncode == 0


def test_a_publisher_that_exits_fails_alone_and_no_secret_is_shown_or_stored(here):
    tables = "[sources.mine]\ntoken = 's3cret'\n[publishers.mine]\ntoken = 's3cret'\n"
    install(tables + "[publishers.folder]\npath = 'www'")
    done = invoke("run", *QUICK)
    assert (done.code, Path("www/index.html").is_file()) == (0, True)
    assert "Publisher mine failed: SystemExit: denied for ..." in done.err
    assert [name for name, data in contents("workspace").items() if b"s3cret" in data] == []


def test_a_sources_secret_is_not_in_the_files_that_wait_for_the_workers(here):
    install("[sources.mine]\ntoken = 's3cret'")
    job = ["run", *QUICK, f"--plugin={FAULTY}", "--estimator=hangs"]
    with start(*job, log="log", env={"HANG_MARKER": str(here / "hanging")}) as process:
        wait_until((here / "hanging").exists)
        process.kill()
    left = contents("workspace").values()
    assert any(b"ChosenSource" in data for data in left)
    assert not any(b"s3cret" in data for data in left)
    assert invoke("run", *QUICK).code == 0
    assert not list(Path("workspace/store").glob(".draft-*"))


def test_a_source_may_be_of_a_class_that_no_worker_could_load(here):
    install()
    own_class = 'type("Own", (rt.Source,), {})'
    Path("mine.py").write_text(Path("mine.py").read_text().replace("rt.Source", own_class))
    assert invoke("run", "--source=mine", *QUICK).code == 0
    assert len(invoke("export", "headlines").table) == 1


def test_a_secret_of_the_wrong_type_is_not_shown(here):
    install("[publishers.mine]\ntoken = 123456")
    assert "123456" not in invoke("run", *QUICK).error()


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_sigterm_inside_a_plugin_stops_the_run_and_is_not_taken_for_its_fault(here):
    install(reading=f"os.kill({os.getpid()}, signal.SIGTERM); time.sleep(5)")
    done = invoke("run", "--source=mine=cases.csv", "--source=file=cases.csv", *QUICK)
    assert (done.code, Workspace(Path("workspace")).runs()) == (143, [])


def test_a_source_that_hangs_is_given_up(here, monkeypatch):
    monkeypatch.setattr(fetch, "SECONDS_PER_SOURCE", 0.1)
    install(reading="time.sleep(30)")
    done = invoke("run", "--source=mine", "--source=file=cases.csv", *QUICK)
    assert (done.code, "Source mine could not be read: It was given up" in done.err) == (0, True)
