from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from scipy.stats import linregress

from rtcompare import Decline, Distribution, InputError
from rtcompare_estimators.boulmezaoud import boulmezaoud, boulmezaoud_cori, steps
from rtcompare_estimators.boulmezaoud.options import SERIAL_INTERVALS
from support.epidemics import START, assume, make_series, renewal_series, run

PUBLISHED = assume(profile="published")
DU = np.array(SERIAL_INTERVALS["du"]) / 9956
both = pytest.mark.parametrize("method", [boulmezaoud, boulmezaoud_cori], ids=lambda m: m.name)


def wave(level=300, days=90):
    return np.random.default_rng(0).poisson(level * np.exp(np.sin(np.arange(days) / 15)))


def dated(estimate):
    return pd.Series(np.where(estimate.flag == "", estimate.r, np.nan), estimate.dates)


def ecdc(shared, country, last):
    table = pd.read_csv(shared / "data/ecdc/2020-12-06/casedistribution.csv")
    table = table[table["geoId"] == country]
    table.index = pd.to_datetime(table["dateRep"], dayfirst=True)
    daily = table.sort_index()[["cases", "deaths"]].loc[:last].asfreq("D").clip(lower=0)
    return make_series(daily.index[0].date(), cases=daily["cases"], deaths=daily["deaths"])


def test_the_serial_intervals_are_those_printed(shared):
    printed = pd.read_csv(shared / "reference/boulmezaoud/serial_intervals_as_printed.csv")
    assert {name: tuple(rows["weight"]) for name, rows in printed.groupby("name")} == (
        SERIAL_INTERVALS
    )


def test_the_filter_keeps_the_first_three_days_and_loses_the_last_three():
    filtered = steps.centred_filter(np.array([9.0, 1, 8, 2, 7, 3, 40, 2]), 7)
    assert list(filtered.median) == [9, 1, 8, 7, 3]
    assert list(filtered.mean) == [9, 1, 8, 10, 9]


def test_the_ratio_and_its_band_follow_the_papers_steps():
    cases = wave(level=8)
    filtered = [*cases[:3], *(np.median(cases[k - 3 : k + 4]) for k in range(3, 87))]
    expected = []
    for day in range(87):
        s = sum(DU[k] * filtered[day - k] for k in range(min(day + 1, 21)))
        expected.append(min(3.5, filtered[day] / (s + 5 / (1 + s))))
    estimate = run(boulmezaoud, make_series(cases=cases), PUBLISHED)
    assert estimate.start == START
    np.testing.assert_allclose(estimate.r, expected)
    assert np.isnan(estimate.quantiles[0.975][:19]).all()
    for day in (19, 50, 86):
        recent = expected[day - 19 : day + 1]
        line = linregress(range(20), recent)
        half_width = 2 * np.std(recent - line.intercept - line.slope * np.arange(20))
        assert estimate.quantiles[0.975][day] == pytest.approx(expected[day] + half_width)
        assert estimate.quantiles[0.025][day] == pytest.approx(max(0, expected[day] - half_width))


def test_coris_form_follows_algorithms_6_to_11():
    cases, day = wave(level=3), 40
    numerator = 1 + cases[day - 6 : day + 1].sum()
    denominator = 1 / 5 + sum(cases[s - k] * DU[k] for s in range(34, 41) for k in range(21))
    estimate = run(boulmezaoud_cori, make_series(cases=cases), PUBLISHED)
    assert estimate.r[day] == pytest.approx(numerator / (denominator + 5 / (1 + denominator)))
    assert estimate.curves["sd"].values[day] == pytest.approx(np.sqrt(numerator) / denominator)


def test_the_adaptive_prior_has_the_mean_and_sd_of_lemma_1():
    cases, day = wave(), 40
    total = cases[34:41].sum()
    pressure = sum(cases[s - k] * DU[k] for s in range(34, 41) for k in range(21))
    series = make_series(cases=cases)
    estimate = run(boulmezaoud_cori, series, PUBLISHED, prior="adaptive", prior_shape=500)
    assert estimate.r[day] == pytest.approx(total / pressure)
    sd = np.sqrt(total) / (np.sqrt(500 / total + 1) * pressure)
    assert estimate.curves["sd"].values[day] == pytest.approx(sd)


@pytest.mark.parametrize("outbreak", ["Flu1918", "SARS2003"])
def test_coris_form_is_epiestim_but_for_the_tempering(shared, outbreak):
    folder = shared / "reference/epiestim"
    cases = pd.read_csv(folder / f"{outbreak}_incidence.csv").iloc[:, -1]
    generation = Distribution(pd.read_csv(folder / f"{outbreak}_si.csv").iloc[:, -1])
    expected = pd.read_csv(folder / f"{outbreak}_estimate_R_nonparametric.csv").dropna()
    given = assume(profile="published", generation=generation)
    estimate = run(boulmezaoud_cori, make_series(cases=cases), given, max_r=100)
    days, rate = expected["t_end"] - 1, expected["mean"] / expected["std"] ** 2
    tempering = rate / (rate + 5 / (1 + rate))
    np.testing.assert_allclose(estimate.r[days], tempering * expected["mean"], rtol=1e-6)
    np.testing.assert_allclose(estimate.curves["sd"].values[days], expected["std"], rtol=1e-6)
    for level, column in ((0.025, "q025"), (0.5, "median"), (0.95, "q95")):
        theirs = tempering * expected[column]
        np.testing.assert_allclose(estimate.quantiles[level][days], theirs, rtol=1e-6)


@pytest.mark.parametrize(("signal", "tolerance"), [("cases", 0.005), ("deaths", 0.07)])
def test_the_two_agree_on_france_as_in_figure_5(shared, signal, tolerance):
    """Only tempering and prior part them, and both fade as counts grow."""
    france, given = ecdc(shared, "FR", "2020-11-03"), assume(signal, "published")
    ratio = dated(run(boulmezaoud, france, given, filter="mean"))
    cori = dated(run(boulmezaoud_cori, france, given)).shift(-3, freq="D")
    difference = (ratio / cori - 1).dropna().abs()
    assert len(difference) > 150
    assert difference.max() < tolerance


def test_the_two_agree_on_the_same_dates_when_aligned():
    series = make_series(cases=wave(level=5000))
    ratio, cori = run(boulmezaoud, series, filter="mean"), run(boulmezaoud_cori, series)
    # They treat the first three days differently, so wait until those have stopped infecting.
    difference = (dated(ratio) - dated(cori)).loc["2020-03-12":].dropna()
    assert len(difference) > 60
    assert difference.abs().max() < 1e-3


def test_italys_deaths_follow_its_cases_by_about_six_days_as_in_figure_6(shared):
    italy = ecdc(shared, "IT", "2020-06-15")
    cases = dated(run(boulmezaoud, italy, PUBLISHED))

    def misfit(shift):
        deaths = run(boulmezaoud, italy, assume("deaths", "published"), death_shift=shift)
        return (cases - dated(deaths)).loc["2020-03-15":"2020-05-31"].abs().mean()

    assert abs(min(range(15), key=misfit) - 6) <= 2


@both
@pytest.mark.parametrize("name", SERIAL_INTERVALS)
@pytest.mark.parametrize("first_day", [0, 1])
def test_steady_growth_gives_the_euler_lotka_value(method, name, first_day):
    series = make_series(cases=1000 * np.exp(0.1 * np.arange(60)))
    weights = np.array(SERIAL_INTERVALS[name])
    expected = weights.sum() / (weights @ np.exp(-0.1 * (first_day + np.arange(len(weights)))))
    estimate = run(method, series, serial_interval=name, first_day=first_day)
    assert estimate.r[-1] == pytest.approx(expected)


@both
@pytest.mark.parametrize("signal", ["cases", "deaths"])
def test_aligned_recovers_a_steady_r(method, signal):
    estimate = run(method, renewal_series(np.full(60, 1.3), 1e5), assume(signal))
    assert estimate.r[-1] == pytest.approx(1.3, abs=1e-3)


@both
@pytest.mark.parametrize(("before", "after"), [(1.3, 0.8), (0.8, 1.4), (1.0, 1.3)])
def test_aligned_is_halfway_through_a_step_within_two_days(method, before, after):
    estimate = run(method, renewal_series(np.repeat([before, after], [70, 60]), 1e5))
    days = np.arange(len(estimate)) + (estimate.start - START).days
    passed = (days > 40) & ((estimate.r - (before + after) / 2) * (after - before) > 0)
    assert abs(days[passed][0] - 70) <= 2


@both
def test_a_large_step_without_a_delay_is_dated_within_two_days(method):
    r, weights = np.repeat([2.0, 0.8], 50), assume().generation
    cases = np.full(100, 100.0)
    for day in range(1, 100):
        cases[day] = r[day] * weights.convolve(cases)[day]
    estimate = run(method, make_series(cases=cases), assume(delay=Distribution.fixed(0)))
    days = np.arange(len(estimate)) + (estimate.start - START).days
    assert abs(days[(days > 30) & (estimate.r < 1.4)][0] - 50) <= 2


@pytest.mark.parametrize(
    ("assumptions", "options", "days"),
    [
        (assume("deaths", "published"), {}, 6),
        (assume("deaths", "published"), {"death_shift": "13"}, 13),
        (assume("deaths", "published", delay=Distribution.fixed(17)), {}, 17),
        (assume("deaths"), {}, 19),
        (assume("deaths"), {"death_shift": 13}, 13),
        (assume("icu", "published"), {"death_shift": 13}, 0),
        (assume("hospitalizations"), {"death_shift": 13}, 10),
    ],
)
def test_r_from_deaths_is_moved_back_once(assumptions, options, days):
    series = make_series(**{assumptions.signal: wave()})
    assert run(boulmezaoud, series, assumptions, **options).start == START - timedelta(days)


def test_the_median_ignores_a_spike_that_the_mean_spreads():
    series = make_series(cases=[1000] * 50 + [6000] + [1000] * 30)
    assert run(boulmezaoud, series).r[30:] == pytest.approx(1, abs=1e-4)
    assert run(boulmezaoud, series, filter="mean").r[30:].max() > 1.5
    assert run(boulmezaoud_cori, series, filter="median").r[30:] == pytest.approx(1, abs=1e-3)


@both
def test_a_capped_value_is_flagged(method):
    estimate = run(method, make_series(cases=100 * np.exp(0.4 * np.arange(30))))
    assert estimate.r[-1] == 3.5
    assert estimate.flag[-1] == "model_violation"


def test_a_value_that_tempering_holds_down_is_flagged():
    estimate = run(boulmezaoud, make_series(cases=np.full(60, 3)))
    assert estimate.r[-1] == pytest.approx(3 / (3 + 5 / 4))
    assert estimate.flag[-1] == "low_count"


@both
def test_it_is_blank_without_infectors_and_burns_in_after_them(method):
    estimate = run(method, make_series(cases=np.repeat([0, 1000], 50)), PUBLISHED)
    assert np.isnan(estimate.r[:50]).all()
    assert estimate.r[55] > 1.2
    assert dated(estimate).dropna().to_numpy() == pytest.approx(1, abs=0.06)


@both
def test_a_backlog_leaves_no_unflagged_swing(method):
    estimate = run(method, make_series(cases=[100] * 50 + [100_000] + [100] * 50), filter="mean")
    assert np.nanmin(estimate.r) < 0.1
    assert dated(estimate).dropna().to_numpy() == pytest.approx(1, abs=0.2)


@both
def test_it_declines_a_series_shorter_than_its_filter(method):
    with pytest.raises(Decline, match="needs 7 days"):
        run(method, make_series(cases=[50] * 6))


def test_only_the_centred_filter_needs_an_odd_width():
    assert boulmezaoud_cori.parse({"window": "14"}).window == 14
    with pytest.raises(InputError, match="odd number"):
        boulmezaoud.parse({"window": "14"})
