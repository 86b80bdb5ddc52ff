import gc
import hashlib
import re
import shutil
from contextlib import contextmanager
from datetime import date
from pathlib import Path

import pandas as pd
import pytest

from rtcompare import Counts, Region, Series
from rtcompare.config.schema import Config, SourceConfig
from rtcompare.pipeline.job import run_job
from rtcompare.pipeline.reporter import Reporter
from rtcompare.store import Workspace
from support.commands import FAULTY, QUICK, contents, invoke, write_cases

JOB = ["run", "--source=file=cases.csv", *QUICK]
PAPERS = {"grice", "boulmezaoud", "na", "murrell", "susanto-fit"}


@pytest.fixture
def cases(here):
    return write_cases(here / "cases.csv")


def computed(*arguments):
    done = invoke(*JOB, *arguments)
    assert done.code == 0, done.err
    return int(re.search(r"(\d+) computed", done.err)[1])


def latest():
    return Workspace(Path("workspace")).latest()


def test_every_paper_has_estimates_from_each_of_the_four_sources(here, shared):
    folders = [
        "csse/2020-12-30",
        "ecdc/2020-12-06",
        "usafacts/2021-01-08",
        "open-covid/2020-05-17_v1",
    ]
    sources = [f"--source={name.partition('/')[0]}={shared}/data/{name}" for name in folders]
    done = invoke("run", *sources, "--region=IT", "--region=US_NY", "--no-score", "--strict")
    assert done.code == 0, done.err
    estimates = invoke("export", "estimates", "--profile=aligned").table
    confident = estimates[estimates["flag"].isna() & estimates["r"].notna()]
    days = confident.groupby(["source", "estimator"]).size().unstack()
    assert len(days) == 4
    assert (days[list(PAPERS)] >= 14).all(axis=None), days
    # Italy's cases grew until late March, and fell through April under the lockdown.
    italy = confident[(confident["region"] == "IT") & confident["estimator"].isin(PAPERS)]
    assert italy[italy["date"].between("2020-02-25", "2020-03-03")]["r"].median() > 1.3
    assert italy[italy["date"].between("2020-04-05", "2020-04-25")]["r"].median() < 0.95


def test_offline_a_run_names_the_sources_it_lacks_and_publishes_the_synthetic_one(here):
    done = invoke("run", *QUICK)
    assert done.code == 0
    for name in ("csse", "ecdc", "usafacts", "open-covid", "rki"):
        assert f"Source {name} could not be read" in done.err
    assert set(invoke("export", "status").table["source"]) == {"synthetic"}
    assert str(here / "workspace/site/index.html") in done.err
    assert invoke("run", *QUICK, "--strict").code == 1


def test_the_manifest_traces_inputs_versions_settings_and_seed(cases):
    computed("--seed=7", "--param=cori.window=10")
    manifest = latest().manifest
    (file,) = manifest.sources["file"].inputs
    assert file.sha256 == hashlib.sha256(cases.read_bytes()).hexdigest()
    assert (manifest.format_version, manifest.seed) == (3, 7)
    assert re.fullmatch(r"\w+\+[0-9a-f]{10}", manifest.estimators["cori"].version)
    assert {p.name: p.value for p in manifest.estimators["cori"].parameters}["window"] == 10
    assert str(cases.parent) not in manifest.model_dump_json()


def test_only_what_changed_is_computed(cases):
    assert computed() == 2
    first = invoke("export", "estimates").out
    assert computed() == 0
    assert invoke("export", "estimates").out == first
    cases.write_text(re.sub(r"(2021-02-01,south,\d+)\d", r"\g<1>9", cases.read_text()))
    assert computed() == 1
    assert computed("--estimator=boulmezaoud") == 2
    for change in ("--param=cori.window=9", "--generation=gamma:3,1", "--delay=none", "--seed=1"):
        computed()
        assert computed(change) == 2, change


def test_an_edited_plugin_is_run_again_without_a_new_version(cases):
    Path("mine.py").write_bytes(FAULTY.read_bytes())
    computed("--plugin=mine.py", "--estimator=steady")
    Path("mine.py").write_text(FAULTY.read_text().replace("value=1.0", "value=1.25"))
    computed("--plugin=mine.py", "--estimator=steady")
    assert set(invoke("export", "estimates", "--estimator=steady").table["r"]) == {1.25}


def test_a_failed_task_is_tried_again(cases):
    assert [computed("--plugin", FAULTY, "--estimator=raises") for _ in range(2)] == [4, 2]


def test_a_damaged_file_of_the_last_run_is_computed_again(cases):
    computed()
    next((latest().folder / "estimates").iterdir()).write_bytes(b"PAR1 and no more")
    assert "cannot be read" in invoke("export", "estimates").error(code=1)
    assert computed() == 1
    assert set(invoke("export", "estimates").table["region"]) == {"north", "south"}


def test_a_replay_equals_a_run_on_the_data_of_that_day(cases):
    table = pd.read_csv(cases)
    # Repair would spread this backlog over the days before the cut, if it saw it.
    table.loc[table["date"] == "2021-02-16", "cases"] *= 40
    table.to_csv(cases, index=False)
    computed("--as-of=2021-02-15")
    replayed = invoke("export", "estimates").out
    table[table["date"] <= "2021-02-15"].to_csv(cases, index=False)
    computed("--workspace=fresh")
    assert invoke("export", "estimates", "--workspace=fresh").out == replayed


def test_a_range_stores_a_run_a_day_and_retention_keeps_the_newest(cases):
    Path("rtcompare.toml").write_text("keep_runs = 2")
    computed("--as-of=2021-02-10..2021-02-13")
    runs = Workspace(Path("workspace")).runs()
    assert [(run.id[:6], run.manifest.as_of.day) for run in runs] == [
        ("000003", 12),
        ("000004", 13),
    ]
    assert invoke("export", "data", "--run=3").table["date"].max() == "2021-02-12"


def test_the_site_is_deployed_and_can_be_rebuilt_from_the_store_alone(cases):
    Path("rtcompare.toml").write_text("[publishers.folder]\npath = 'www'")
    computed()
    assert contents("www") == contents("workspace/site")
    cases.unlink()
    before = contents("www")
    shutil.rmtree("workspace/site")
    assert invoke("publish").code == 0
    assert contents("www") == before


def test_a_failed_deployment_is_reported_and_fails_the_health_check(cases):
    Path("rtcompare.toml").write_text("[publishers.folder]\npath = 'cases.csv'")
    done = invoke(*JOB)
    assert (done.code, "Publisher folder failed" in done.err) == (0, True)
    assert invoke("status").code == 1


def test_the_store_stays_bounded_while_the_site_cannot_be_built(cases):
    Path("rtcompare.toml").write_text("keep_runs = 1\n[site]\ntemplates = 'mine'")
    assert "templates" in invoke(*JOB).error()
    assert not Path("workspace").exists()
    Path("mine").mkdir()
    Path("mine/base.html").write_text("{% if %}")
    assert all(invoke(*JOB).code for _ in range(3))
    assert [run.id[:6] for run in Workspace(Path("workspace")).runs()] == ["000002", "000003"]


def test_every_table_of_a_run_can_be_exported(cases):
    computed("--estimator=boulmezaoud")
    offered = invoke("export", "nothing").error().rpartition(": ")[2].rstrip(".").split(", ")
    assert {"estimates", "status", "agreement", "alerts", "headlines"} <= set(offered)
    assert "weight" in invoke("export", "weights").table.columns
    for name in set(offered) - {"weights", "hub"}:
        assert {"source", "pathogen"} <= set(invoke("export", name).table.columns), name


def test_two_workers_give_the_tables_and_pages_of_one(here):
    write_cases("cases.csv", days=40, regions=[f"r{number}" for number in range(101)])
    for workers in "12":
        computed("--estimator=boulmezaoud", f"--workers={workers}", f"--workspace={workers}")
    for name in ("estimates", "agreement", "headlines", "method_pairs"):
        one, two = (invoke("export", name, f"--workspace={workers}").table for workers in "12")
        assert len(one) >= 101
        assert one.equals(two), name
    assert contents("1/site/regions") == contents("2/site/regions")


def test_the_caller_holds_no_counts_once_they_are_read(here):
    write_cases("cases.csv", days=40, regions=[f"held{number}" for number in range(3)])
    # The search below must find this one, and no other.
    ours = Series(Region("held-here", "Here"), date(2021, 1, 1), {"cases": Counts.daily([1, 2])})
    held = {}

    class Counting(Reporter):
        @contextmanager
        def progress(self, label):
            yield lambda done, total: None
            gc.collect()
            series = (each for each in gc.get_objects() if type(each) is Series)
            held[label] = {each.region.key for each in series if each.region.key[:4] == "held"}

    config = Config(
        sources={"file": SourceConfig(location="cases.csv")},
        estimators=["cori"],
        score=False,
        forecasts={"replays": 0},
    )
    run_job(config, Counting())
    assert {"Reading sources", "Nowcasting", "Estimating", "Forecasting"} <= held.keys()
    assert all(keys == {ours.region.key} for keys in held.values())
