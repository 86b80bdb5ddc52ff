from datetime import date, timedelta
from functools import cache

import numpy as np
import pandas as pd
import pytest

from rtcompare import Counts, Region, Series
from rtcompare.ingest.repair import repair

START = date(2020, 1, 22)


@cache
def table(path):
    return pd.read_csv(path, encoding="latin1")


def repaired(counts):
    return repair(Series(Region("XX", "Test"), START, {"cases": counts})).signals["cases"]


def day(text):
    return (date.fromisoformat(text) - START).days


@pytest.fixture
def countries(shared):
    rows = table(shared / "data/csse/2023-03-09/time_series_covid19_confirmed_global.csv")
    return rows[rows["Province/State"].isna()].set_index("Country/Region").iloc[:, 3:]


@pytest.fixture
def country(countries):
    def until(name, last="2023-03-09"):
        return repaired(Counts.cumulative(countries.loc[name].to_numpy()[: day(last) + 1]))

    return until


def test_every_country_keeps_its_total(countries):
    for name, totals in countries.iterrows():
        count = repaired(Counts.cumulative(totals.to_numpy())).count
        assert np.nanmin(count) >= 0, name
        assert np.nansum(count) == pytest.approx(totals.iloc[-1]), name


@pytest.mark.parametrize("later", [0, 1, 400])
@pytest.mark.parametrize(("name", "when"), [("France", "2021-05-20"), ("Turkey", "2020-12-10")])
def test_the_largest_revision_and_backlog_leave_the_weeks_around_them(country, name, when, later):
    counts = country(name, str(date.fromisoformat(when) + timedelta(days=later)))
    week = slice(day(when) - 7, day(when))
    assert counts.count[week] == pytest.approx(counts.reported[week], rel=0.07)
    assert counts.count[day(when)] == pytest.approx(counts.reported[day(when) - 1], rel=0.3)
    assert counts.imputed[day(when)]


def test_turkeys_backlog_closes_the_step_of_its_new_definition(country):
    count, step = country("Turkey").count, day("2020-11-26")
    assert count[step : step + 7].sum() < 1.5 * count[step - 7 : step].sum()


def test_jackson_countys_typo_is_cancelled(shared):
    rows = table(shared / "data/usafacts/2021-01-08/covid_confirmed_usafacts.csv")
    counts = repaired(Counts.cumulative(rows[rows.iloc[:, 0] == 55053].iloc[0, 4:]))
    typo = int(np.argmax(counts.reported))
    assert counts.count[typo : typo + 2].sum() == pytest.approx(2359 - 2346)
    assert counts.count[typo - 20 : typo].tolist() == counts.reported[typo - 20 : typo].tolist()


@pytest.mark.parametrize(("name", "first"), [("Sweden", "2020-09-10"), ("Spain", "2020-07-04")])
def test_batches_leave_no_zero_and_the_last_zeros_are_not_reported(country, name, first):
    counts = country(name)
    last = np.flatnonzero(counts.reported)[-1]
    assert (counts.count[day(first) : last + 1] > 0).all()
    assert np.isnan(counts.count[last + 1 :]).all()
    assert sum(entry.kind == "batch" for entry in counts.repairs) < 5


@pytest.mark.parametrize("last", ["2020-05-28", "2020-06-14", "2023-03-09"])
def test_new_zealands_weeks_without_a_case_stay_zero(country, last):
    assert not country("New Zealand", last).count[day("2020-05-23") : day("2020-06-15")].any()


@pytest.mark.parametrize(
    ("name", "first"),
    [("South Africa", "2021-11-26"), ("India", "2021-12-26"), ("Korea, South", "2020-02-21")],
)
def test_real_surges_survive_as_they_happen(country, name, first):
    for later in range(12):
        counts = country(name, str(date.fromisoformat(first) + timedelta(days=later)))
        assert counts.count[day(first) :].sum() == pytest.approx(
            counts.reported[day(first) :].sum()
        )


def test_other_groups_clean_series_are_left_alone(shared):
    paths = [
        *shared.glob("reference/epiestim/*_incidence.csv"),
        *shared.glob("reference/grice/*.csv"),
    ]
    series = [table(path)["cases"] for path in paths]
    series += [
        rows["infections"]
        for _, rows in table(shared / "truth/rtestim/series.csv").groupby("scenario")
    ]
    for name, columns in {
        "gostic_seir": ["infections", "infections_nb10", "became_infectious"],
        "pyrenew_ca": ["infections", "ed_visits", "admissions"],
    }.items():
        series += [table(shared / "truth" / name / "series.csv")[column] for column in columns]
    assert len(series) == 29
    for values in series:
        assert repaired(Counts.daily(values)).count.tolist() == values.tolist()


def test_new_zealands_batches_stay_in_their_weeks_beside_its_territories_trickle(shared):
    rows = table(shared / "data/csse/2023-03-09/time_series_covid19_confirmed_global.csv")
    totals = rows[rows["Country/Region"] == "New Zealand"].iloc[:, 4:].sum()
    count = repaired(Counts.cumulative(totals)).count[day("2022-11-01") : day("2023-01-22")]
    assert 1000 < count.min() < count.max() < 8000


def test_frances_26843_of_april_2020_is_a_backlog(shared):
    rows = table(shared / "data/csse/2020-04-26/time_series_covid19_confirmed_global.csv")
    france = rows[(rows["Country/Region"] == "France") & rows["Province/State"].isna()]
    counts = repaired(Counts.cumulative(france.iloc[0, 4:]))
    assert counts.reported[day("2020-04-12")] == 26_843
    assert counts.count[day("2020-04-12")] < 5000
