"""A cluster's workers read a source only where they get what the caller would."""

import os
import threading
from dataclasses import replace
from pathlib import Path

import pytest

from rtcompare.config.schema import Config
from rtcompare.config.selection import choose_sources
from rtcompare.engine.cache_keys import series_key
from rtcompare.engine.cluster import DaskRunner
from rtcompare.model import InputError
from rtcompare.pipeline import fetch
from rtcompare.pipeline.reading import read_sources
from rtcompare.registry import Registry
from support.cluster import await_workers, scheduler, spy_on, worker
from support.commands import write_cases

PLUGIN = """
import datetime, os
import rtcompare as rt

def read(request):
    region = rt.Region(os.environ["OUR_REGION"], "Ours")
    yield rt.Series(region, datetime.date(2001, 1, 1), dict(cases=rt.Counts.daily([1, 2, 3])))

@rt.hookimpl
def rtcompare_sources():
    return [rt.Source("mine", read)]
"""


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    with scheduler(folder) as address, worker(address, folder / "a"):
        await_workers(address, 1)
        yield address


@pytest.fixture
def read(here, address):
    def read_with_cluster(sources, before_each_job=lambda: None, **settings):
        config = Config(sources=sources, **{"dask": address, **settings})
        registry = Registry(config.plugins)
        with DaskRunner(address, folders=[here]) as runner:
            submit = runner.submit
            runner.submit = lambda batch: before_each_job() or submit(batch)
            chosen = choose_sources(config, registry)
            done = read_sources(chosen, config, registry, runner, here, lambda *_: None)
        return [source.fetched.load().loaded for source in done]

    return read_with_cluster


@pytest.fixture
def read_by_caller(monkeypatch):
    return spy_on(monkeypatch, fetch, "load_source")


def test_a_worker_gets_the_same_series_notes_and_checksums_from_real_files(
    read, read_by_caller, shared
):
    data = Path(os.path.relpath(shared / "data"))
    folders = {
        "ecdc": data / "ecdc/2020-12-14",
        "open-covid": data / "open-covid/2020-05-24_v2",
        **dict.fromkeys(("nhsn", "ukhsa", "jhu-measles"), data),
    }
    sources = {name: {"location": str(folder)} for name, folder in folders.items()}
    on_worker = read(sources)
    assert not read_by_caller
    for theirs, ours in zip(on_worker, read(sources, dask=None), strict=True):
        assert replace(theirs, series=[]) == replace(ours, series=[])
        assert ours.series
        for one, other in zip(theirs.series, ours.series, strict=True):
            assert (one.region, series_key(one)) == (other.region, series_key(other))
    assert len(read_by_caller) == len(sources)


def test_a_worker_that_finds_another_file_at_the_path_leaves_it_to_the_caller(read, read_by_caller):
    sources = {"file": {"location": write_cases("cases.csv", regions=["old"])}}
    (loaded,) = read(sources, lambda: write_cases("cases.csv", regions=["newer"]) and None)
    assert len(read_by_caller) == 1
    assert [series.region.key for series in loaded.series] == ["newer"]


def test_a_bad_file_is_refused_in_the_same_words_as_without_a_cluster(read):
    Path("cases.csv").write_text("region,cases\nnorth,3\n")
    messages = []
    for settings in ({}, {"dask": None}):
        with pytest.raises(InputError, match="date") as refused:
            read({"file": {"location": "cases.csv"}}, **settings)
        messages.append(str(refused.value))
    assert messages[0] == messages[1]


def test_a_plugins_source_is_read_in_the_callers_environment(read, monkeypatch):
    Path("mine.py").write_text(PLUGIN)
    monkeypatch.setenv("OUR_REGION", "HERE")
    (loaded,) = read({"mine": {"location": write_cases("cases.csv")}}, plugins=["mine.py"])
    assert [series.region.key for series in loaded.series] == ["HERE"]


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_no_worker_is_asked_to_read_a_pipe(read):
    content = Path(write_cases("cases.csv")).read_bytes()
    os.mkfifo("pipe.csv")
    threading.Thread(target=Path("pipe.csv").write_bytes, args=[content], daemon=True).start()
    (loaded,) = read({"file": {"location": "pipe.csv"}}, lambda: pytest.fail("a job was sent"))
    assert [series.region.key for series in loaded.series] == ["north", "south"]
