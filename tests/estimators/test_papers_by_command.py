"""The papers' results from their own files, with reading and repair in front of the estimators."""

import numpy as np
import pandas as pd
import pytest

import rtcompare
from support.commands import invoke

PUBLISHED = ["--profile", "published", "--workers", "1"]


def estimate(file, *options):
    return invoke("estimate", file, *PUBLISHED, *options).table.dropna(subset="r")


def run(workspace, source, region, *options):
    place = ["--workspace", workspace, "--source", source, "--region", region]
    done = invoke("run", *place, "--offline", "--no-score", *PUBLISHED, *options)
    assert done.code == 0, done.err
    return invoke("export", "estimates", "--workspace", workspace).table


def test_the_baselines_give_epiestims_means(shared):
    folder = shared / "reference/epiestim"
    methods = ["--estimator", "cori", "--estimator", "wallinga-teunis"]
    table = estimate(folder / "SARS2003_incidence.csv", *methods, "--generation", "gamma:8.4,3.8")
    for method, name in [
        ("cori", "estimate_R_parametric"),
        ("wallinga-teunis", "wallinga_teunis_parametric_window7"),
    ]:
        expected = pd.read_csv(folder / f"SARS2003_{name}.csv")["mean"].dropna()
        np.testing.assert_allclose(table.r[table.estimator == method], expected, atol=1e-6)


def test_murrell_gives_every_mode_and_interval_of_the_national_table(shared):
    folder = shared / "reference/murrell"
    table = estimate(folder / "national_input.csv", "--estimator", "murrell").set_index("date")
    published = pd.read_csv(folder / "national_published.csv", index_col="date")
    for signal, columns in [
        ("cases", ["mlrt", "low", "high"]),
        ("deaths", ["death_rt", "death_low", "death_high"]),
    ]:
        ours, expected = table[table.signal == signal], published[columns].dropna()
        assert list(ours.index) == list(expected.index)
        np.testing.assert_allclose(ours[["r", "q05", "q95"]], expected, atol=1e-6)


@pytest.mark.parametrize(
    ("counts", "summary", "limit"), [("repaired", np.median, 0.02), ("reported", np.max, 0.002)]
)
def test_na_gives_the_authors_r_for_italy(shared, counts, summary, limit):
    folder = shared / "reference/na"
    options = ["--param", "na.deaths_window=3", "--param", f"na.counts={counts}"]
    file = folder / "cumulative_deaths.csv"
    table = estimate(file, "--column", "italy", "--estimator", "na", *options)
    expected = pd.read_csv(folder / "italy_mean18.8_output_clarabel.csv").dropna(subset="R")
    assert list(table.date) == list(expected.date)
    assert summary(np.abs(table.r.to_numpy() - expected.R.to_numpy())[21:]) < limit


def test_susanto_gives_the_optimum_and_the_crossing_for_italy(shared, tmp_path):
    options = ["--estimator", "susanto-fit", "--estimator", "susanto-removed"]
    options += ["--param", "susanto-fit.breaks=2020-03-23"]
    options += ["--param", "susanto-fit.counts=reported"]
    table = run(tmp_path, f"csse={shared}/data/csse/2020-04-26", "IT", *options)
    r = table.pivot(index="date", columns="estimator", values="r")
    assert (r["susanto-fit"] < 1).idxmax() == "2020-04-19"
    removed = r["susanto-removed"][["2020-03-22", "2020-04-20"]]
    np.testing.assert_allclose(removed, [3.4685, 0.9912], atol=5e-5)
    fit = rtcompare.open_run(tmp_path).get("susanto-fit", profile="published")
    found = [period["susceptible"] for period in fit.details["periods"]]
    assert found == pytest.approx([96667, 163165], rel=1e-4)


def test_boulmezaouds_two_estimators_agree_on_frances_cases(shared, tmp_path):
    options = ["--estimator", "boulmezaoud", "--estimator", "boulmezaoud-cori"]
    options += ["--param", "boulmezaoud.filter=mean", "--as-of", "2020-11-03"]
    table = run(tmp_path, f"ecdc={shared}/data/ecdc/2020-12-06", "FR", *options)
    plain = table[(table.signal == "cases") & table.flag.isna()]
    r = plain.assign(date=pd.to_datetime(plain.date)).pivot(
        index="date", columns="estimator", values="r"
    )
    ratio = (r["boulmezaoud"] / r["boulmezaoud-cori"].shift(-3, freq="D")).dropna()
    assert len(ratio) > 150
    np.testing.assert_allclose(ratio, 1, atol=0.005)
