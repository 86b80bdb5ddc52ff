"""A workspace that format 1 wrote must keep opening. Never write this fixture again.

It is one run of `cori` and `boulmezaoud` on `write_cases(days=40, regions=["north"])`, scored on
the scenario `clean`.
"""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from support.commands import FAULTY, QUICK, contents, invoke, start, wait_until, write_cases


@pytest.fixture(autouse=True)
def old_workspace(here):
    shutil.copytree(Path(__file__).with_name("format_1"), here / "workspace")


def test_its_tables_are_whole():
    cases = pd.read_csv(write_cases("cases.csv", days=40, regions=["north"]))["cases"]
    assert invoke("export", "data").table["reported"].tolist() == cases.tolist()
    # Growth of 3% a day with a generation interval of 4.8 days.
    last = invoke("export", "estimates", "--estimator=cori").table["r"].tail(14)
    assert last.mean() == pytest.approx(1.03**4.8, abs=0.01)
    assert set(invoke("export", "scores").table["scenario"]) == {"clean"}
    assert "growing" in set(invoke("export", "agreement").table["verdict"])


def test_its_site_can_be_built():
    assert invoke("publish").code == 0
    assert "north" in Path("workspace/site/index.html").read_text(encoding="utf-8")


def test_a_new_run_carries_its_history_on():
    write_cases("cases.csv", days=41, regions=["north"])
    assert invoke("run", "--source=file=cases.csv", *QUICK).code == 0
    assert invoke("export", "history").table["last_date"].tolist() == ["2021-02-09", "2021-02-10"]


def test_its_series_are_of_the_pathogen_that_it_assumed():
    for table in ("estimates", "status", "headlines", "history", "method_pairs"):
        assert set(invoke("export", table).table["pathogen"]) == {"covid-19"}, table


def test_a_new_run_changes_none_of_its_files_and_keeps_its_alerts_and_revisions():
    (old,) = Path("workspace/store").glob("0*")
    files, alerts = contents(old), invoke("export", "alerts").table
    write_cases("cases.csv", days=41, regions=["north"])
    assert invoke("run", "--source=file=cases.csv", "--pathogen=measles", *QUICK).code == 0
    assert contents(old) == files
    assert len(alerts)
    assert invoke("export", "alerts").table["id"].tolist() == alerts["id"].tolist()
    assert set(invoke("export", "history").table["pathogen"]) == {"measles"}
    assert set(invoke("export", "revisions").table["previous_last_date"]) == {"2021-02-09"}


def test_the_counts_that_it_was_made_from_are_no_revision():
    write_cases("cases.csv", days=40, regions=["north"])
    before = invoke("export", "revisions").table
    assert invoke("run", "--source=file=cases.csv", "--pathogen=measles", *QUICK).code == 0
    assert len(invoke("export", "revisions").table) == len(before)


def test_its_notes_on_whole_sources_do_not_become_snapshots():
    write_cases("cases.csv", days=41, regions=["north"])
    assert invoke("run", "--source=file=cases.csv", "--pathogen=measles", *QUICK).code == 0
    newest = max(Path("workspace/store").glob("0*"))
    assert set(pd.read_parquet(newest / "snapshots.parquet")["region"]) == {"north"}


def test_it_still_opens_after_the_first_new_run_was_killed(here):
    before = invoke("export", "history").out
    write_cases("cases.csv")
    job = [
        "run",
        "--source=file=cases.csv",
        "--no-score",
        f"--plugin={FAULTY}",
        "--estimator=hangs",
    ]
    run = start(*job, log="log", env={"HANG_MARKER": str(here / "hanging")})
    wait_until((here / "hanging").exists)
    run.kill()
    run.wait()
    assert invoke("export", "history").out == before
    assert invoke("run", "--source=file=cases.csv", *QUICK).code == 0
    assert len(invoke("export", "history").table) == 3
