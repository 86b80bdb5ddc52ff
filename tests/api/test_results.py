"""`load`, `fit` and `open_run`."""

import numpy as np
import pandas as pd
import pytest

from rtcompare import Distribution, InputError, estimate, fit, load, open_run
from support.commands import QUICK, invoke

pytestmark = pytest.mark.filterwarnings("ignore::rtcompare.RtcompareWarning")
REGIONS = ["SIM-HOLIDAYS", "SIM-SLOW"]


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored")
    regions = [f"--region={region}" for region in REGIONS]
    done = invoke("run", "--source=synthetic", *regions, *QUICK, "--workspace", folder)
    assert done.code == 0, done.err
    return folder


def test_load_gives_the_publishers_totals(shared):
    folder = shared / "data/csse/2020-04-26"
    published = pd.read_csv(folder / "time_series_covid19_confirmed_global.csv", index_col=1)
    italy = load("csse", folder, region="IT", as_of="2020-04-01")["IT"]
    assert italy.counts("cases").sum() == pytest.approx(published.loc["Italy", "4/1/20"])
    assert italy.region.population > 5e7


def test_load_gives_the_table_of_the_command():
    printed = invoke("data", "synthetic", "--region=SIM-HOLIDAYS").table
    frame = load("synthetic", region="SIM-HOLIDAYS").to_frame()
    assert list(frame) == list(printed)
    np.testing.assert_allclose(frame[["reported", "count"]], printed[["reported", "count"]])


def test_a_datasets_series_gives_what_the_dataset_gives():
    dataset = load("synthetic", region=["SIM-HOLIDAYS", "SIM-WEEKLY"])
    whole = estimate(dataset, "cori").drop(columns="source")
    pd.testing.assert_frame_equal(estimate([*dataset.values()], "cori").iloc[:, 1:], whole)


def test_a_datasets_series_is_not_repaired_twice(shared):
    dataset = load("csse", shared / "data/csse/2023-03-09", region=["AW", "BD", "BR"])
    used = fit([*dataset.values()], "cori").table("data")
    np.testing.assert_array_equal(used["count"], dataset.to_frame()["count"])


def test_signal_and_region_choose_within_a_dataset():
    frame = estimate(load("synthetic", region=REGIONS), "cori", signal="deaths", region="SIM-SLOW")
    assert set(zip(frame["region"], frame["signal"], strict=True)) == {("SIM-SLOW", "deaths")}


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda: load("cse"), "Did you mean 'csse'"),
        (lambda: load("file"), "needs a file"),
        (lambda: load("synthetic", regions=["SIM-SLOW"]), "Did you mean 'region'"),
        (lambda: load("synthetic", region="IT"), "Unknown region"),
        (lambda: load("synthetic", region="SIM-SLOW", as_of="1990-01-01"), "No data is as old"),
        (lambda: estimate(load("synthetic", region="SIM-SLOW"), cumulative=True), "for reading"),
        (lambda: estimate(load("synthetic", region="SIM-SLOW").to_frame()), "rtcompare.load"),
        (lambda: open_run("nowhere"), "holds no run"),
    ],
)
def test_a_wrong_call_names_its_fix(call, advice):
    with pytest.raises(InputError, match=advice):
        call()


def test_by_products_of_a_fresh_estimate(cases):
    curves = fit(cases, "cori", generation=Distribution.fixed(5)).get("cori").curves
    np.testing.assert_allclose(curves["infectiousness"].values[5:], cases[:-5])


def test_a_stored_run_gives_what_a_fresh_estimate_gives(workspace):
    stored, fresh = open_run(workspace), fit(load("synthetic", region=REGIONS), "cori")
    for region, signal in [("SIM-SLOW", None), ("SIM-HOLIDAYS", "deaths")]:
        ours, theirs = (each.get("cori", region, signal=signal) for each in (stored, fresh))
        assert ours.start == theirs.start
        np.testing.assert_allclose(ours.r, theirs.r, rtol=1e-6)
        np.testing.assert_allclose(
            ours.curves["infectiousness"].values, theirs.curves["infectiousness"].values, rtol=1e-6
        )
    pd.testing.assert_frame_equal(stored.table("data"), fresh.table("data"))


def test_a_stored_run_can_be_narrowed(workspace):
    run = open_run(workspace, 1, region="SIM-SLOW")
    for table in ("estimates", "status", "agreement"):
        assert set(run.table(table)["region"]) == {"SIM-SLOW"}


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda run: run.get("cori"), "2 regions. Give one"),
        (lambda run: run.get("cori", "SIM-SLO"), "Did you mean 'SIM-SLOW'"),
        (lambda run: run.get("na", "SIM-SLOW"), "Unknown estimator"),
        (lambda run: run.get("cori", "SIM-SLOW", profile="published"), "Choose from: aligned"),
        (lambda run: run.table("scores"), "no scores"),
    ],
)
def test_an_unclear_request_is_refused(workspace, call, advice):
    with pytest.raises(InputError, match=advice):
        call(open_run(workspace))


def test_asking_for_a_skipped_estimate_gives_the_reason(cases):
    with pytest.raises(InputError, match="skipped: no deaths"):
        fit(cases, "na").get("na")
