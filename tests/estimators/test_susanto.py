import runpy
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from rtcompare import Counts, Decline, Distribution, InputError, Region, Series
from rtcompare_estimators.susanto import (
    susanto_fit,
    susanto_ratio,
    susanto_removed,
    susanto_richards,
)
from support.epidemics import START, assume, make_series, renewal_series, run

PUBLISHED = assume(profile="published")
ALL = [susanto_fit, susanto_removed, susanto_ratio, susanto_richards]


def each(*methods):
    return pytest.mark.parametrize("method", methods, ids=lambda method: method.name)


def on(estimate, day):
    return estimate.r[(day - estimate.start).days]


def shown(estimate):
    return np.isin(estimate.flag, ["", "provisional"]) & np.isfinite(estimate.r)


def sir(beta, recovery=0.04, death=0.01, susceptible=2e5, active=100.0):
    """Daily counts of the paper's Eqs. 7 to 9 for one beta a day, and Eq. 6 for each day."""
    population = susceptible + active
    counts, r = [(active, 0, 0)], []
    for rate in beta:
        r.append(rate * susceptible / population / (recovery + death))
        new = rate * susceptible * active / population
        counts.append((new, recovery * active, death * active))
        susceptible, active = susceptible - new, active + new - (recovery + death) * active
    cases, recovered, deaths = np.transpose(counts)[:, :-1]
    return {"cases": cases, "recovered": recovered, "deaths": deaths}, np.array(r)


@pytest.fixture(scope="module")
def italy(shared):
    signals = {}
    for signal, name in {
        "cases": "confirmed",
        "recovered": "recovered",
        "deaths": "deaths",
    }.items():
        path = shared / "data/csse/2020-04-26" / f"time_series_covid19_{name}_global.csv"
        row = pd.read_csv(path, index_col="Country/Region").loc["Italy", "1/22/20":]
        signals[signal] = Counts.cumulative(row.to_numpy(dtype=float))
    return Series(Region("IT", "Italy"), date(2020, 1, 22), signals)


class TestThePapersItaly:
    @pytest.mark.parametrize(
        ("breaks", "period", "optimum"),
        [
            ("2020-03-23", 0, (96667, 0.279, 0.0216, 0.0176)),
            ("2020-03-23", 1, (163165, 0.119, 0.0177, 0.0078)),
            ("none", 0, (168305, 0.239, 0.0173, 0.0084)),
        ],
    )
    def test_the_fit_finds_the_least_squares_optimum(self, italy, breaks, period, optimum):
        found = run(susanto_fit, italy, PUBLISHED, breaks=breaks).details["periods"][period]
        assert found["susceptible"] == pytest.approx(optimum[0], rel=1e-4)
        assert found["beta"] == pytest.approx(optimum[1], abs=5e-4)
        assert (found["recovery_rate"], found["death_rate"]) == pytest.approx(optimum[2:], abs=5e-5)

    def test_fitted_r_crosses_one_on_19_april(self, italy):
        estimate = run(susanto_fit, italy, PUBLISHED, breaks="2020-03-23")
        assert on(estimate, date(2020, 4, 18)) > 1 > on(estimate, date(2020, 4, 19))

    def test_the_single_period_that_the_paper_rejects_is_flagged(self, italy):
        assert shown(run(susanto_fit, italy, PUBLISHED, breaks="none")).sum() < 10
        assert shown(run(susanto_fit, italy, PUBLISHED, breaks="2020-03-23")).sum() > 45

    def test_equation_12_gives_the_known_values(self, italy):
        estimate = run(susanto_removed, italy, PUBLISHED)
        assert on(estimate, date(2020, 3, 22)) == pytest.approx(3.4685, abs=5e-5)
        assert on(estimate, date(2020, 4, 20)) == pytest.approx(0.9912, abs=5e-5)

    def test_richards_curve_reaches_the_gompertz_limit(self, italy):
        (wave,) = run(susanto_richards, italy, PUBLISHED).details["waves"]
        assert wave["rmse"] == pytest.approx(1496, abs=1)
        assert wave["nu"] < 1e-3


def test_the_example_draws_the_papers_six_panels(shared):
    figure = Figure()
    script = Path(__file__).parents[2] / "examples/figures/susanto.py"
    runpy.run_path(str(script))["draw"](shared, figure)
    assert [len(axes.lines) for axes in figure.axes] == [3, 3, 3, 3, 3, 2]


class TestFit:
    def test_it_recovers_an_exact_sir_epidemic_as_one_period(self):
        counts, r = sir(np.full(90, 0.2))
        estimate = run(susanto_fit, make_series(**counts), PUBLISHED)
        (period,) = estimate.details["periods"]
        found = [period[name] for name in ("susceptible", "beta", "recovery_rate", "death_rate")]
        assert found == pytest.approx([2e5, 0.2, 0.04, 0.01], rel=1e-5)
        np.testing.assert_allclose(estimate.r, r, rtol=1e-5)

    def test_its_projection_continues_the_epidemic(self):
        counts, _ = sir(np.full(90, 0.2))
        series = make_series(**counts)[:60]
        projected = run(susanto_fit, series, PUBLISHED, horizon=30).curves["projected_deaths"]
        assert projected.start == START + timedelta(60)
        np.testing.assert_allclose(projected.values, counts["deaths"].cumsum()[60:], rtol=1e-4)

    def test_it_finds_a_lockdown_by_itself(self):
        counts, r = sir(np.repeat([0.2, 0.04], [35, 45]))
        estimate = run(susanto_fit, make_series(**counts), PUBLISHED)
        starts = [
            (date.fromisoformat(p["first"]) - START).days for p in estimate.details["periods"]
        ]
        assert min(abs(day - 35) for day in starts) <= 2
        np.testing.assert_allclose(estimate.r[shown(estimate)], r[shown(estimate)], rtol=0.2)

    def test_constant_r_has_no_finite_susceptible_population(self):
        series = make_series(cases=np.full(80, 400.0))
        (period,) = run(susanto_fit, series).details["periods"]
        assert period["susceptible"] is None or period["susceptible"] > 1e9
        assert period["beta"] == pytest.approx(1 / 4.8, rel=1e-6)

    def test_breaks_parse_from_text_and_those_outside_the_series_are_ignored(self):
        series = make_series(cases=np.full(80, 400.0))
        periods = run(susanto_fit, series, breaks="2020-04-10, 2019-01-01,2020-03-21").details
        assert [p["first"] for p in periods["periods"]] == [
            "2020-03-01",
            "2020-03-21",
            "2020-04-10",
        ]


class TestRemovals:
    def test_equation_12_is_exact_on_the_discrete_model(self):
        counts, r = sir(0.1 + 0.05 * np.sin(np.arange(80) / 5))
        estimate = run(susanto_removed, make_series(**counts), PUBLISHED)
        np.testing.assert_allclose(estimate.r[1:], r[:-1], rtol=1e-12)

    @each(susanto_fit, susanto_removed)
    def test_aligned_ignores_reported_recoveries_and_flags_nothing_imputed(self, method):
        counts, _ = sir(np.full(90, 0.2))
        estimate = run(method, make_series(**counts))
        np.testing.assert_array_equal(estimate.r, run(method, make_series(cases=counts["cases"])).r)
        assert not estimate.flags["imputed"].any()

    @each(susanto_fit, susanto_removed)
    def test_published_derives_and_flags_removals_once_recoveries_stop(self, method):
        counts, r = sir(np.full(90, 0.2))
        counts["recovered"][60:] = np.nan
        estimate = run(method, make_series(**counts), PUBLISHED)
        assert not estimate.flags["imputed"][:60].any()
        assert estimate.flags["imputed"][60:].all()
        assert estimate.r[40] == pytest.approx(r[40], rel=0.05)

    @pytest.mark.parametrize("recovered", [0, 1], ids=["none", "fewer than deaths"])
    def test_token_recoveries_are_not_used(self, recovered):
        days = np.ones(60)
        series = make_series(cases=500 * days, deaths=10 * days, recovered=recovered * days)
        estimate = run(susanto_removed, series, PUBLISHED)
        assert estimate.details == {"gamma": 0.026, "days_with_reported_removals": 0}
        np.testing.assert_allclose(estimate.r[1:], 1)

    def test_recoveries_that_fall_ever_further_behind_are_dropped(self):
        series = make_series(cases=np.full(300, 500), recovered=[0] + 299 * [250])
        # Active cases first exceed those of 90 days on day 179, and were overdue 60 days before.
        assert run(susanto_removed, series, PUBLISHED).details["days_with_reported_removals"] == 119

    def test_a_given_gamma_or_generation_interval_wins_when_published(self):
        series = make_series(**sir(np.full(60, 0.2))[0])
        own_interval = assume(profile="published", generation=Distribution.fixed(10))
        for estimate in (
            run(susanto_removed, series, PUBLISHED, gamma=0.1),
            run(susanto_removed, series, own_interval),
        ):
            assert estimate.details == {"gamma": 0.1, "days_with_reported_removals": 0}
            assert not estimate.flags["imputed"].any()

    def test_reported_removals_can_be_asked_for_when_aligned(self):
        counts, r = sir(np.full(60, 0.2))
        estimate = run(susanto_removed, make_series(**counts), removals="reported", smoothing=1)
        np.testing.assert_allclose(estimate.r[1:], r[:-1])


class TestGrowth:
    def test_unsmoothed_ratio_is_equation_17(self):
        cases = np.random.default_rng(0).poisson(1000, 30)
        estimate = run(susanto_ratio, make_series(cases=cases), PUBLISHED, gamma=0.25)
        np.testing.assert_allclose(estimate.r[1:], 1 + 4 * np.log(cases[1:] / cases[:-1]))

    def test_richards_recovers_its_own_curve(self):
        total = 1e5 * (1 + 0.6 * np.exp(-0.12 * (np.arange(-1, 100) - 50))) ** (-1 / 0.6)
        cases = np.diff(total)
        estimate = run(susanto_richards, make_series(cases=cases), gamma=0.2)
        (wave,) = estimate.details["waves"]
        found = [wave[name] for name in ("size", "rate", "peak_day", "nu")]
        assert found == pytest.approx([1e5, 0.12, 50, 0.6], rel=1e-4)
        np.testing.assert_allclose(estimate.r[1:], 1 + 5 * np.diff(np.log(cases)), atol=1e-4)

    def test_richards_fits_each_wave(self):
        series = renewal_series(1 + 0.3 * np.cos(np.arange(400) * 2 * np.pi / 130))
        waves = run(susanto_richards, series).details["waves"]
        starts = [(date.fromisoformat(wave["first"]) - START).days for wave in waves]
        # Cases bottom out a reporting delay, less the lead of growth, after R rises through 1.
        assert starts[1:] == pytest.approx(97.5 + 8.3 + 130 * np.arange(3), abs=2)

    def test_a_fall_faster_than_gamma_is_blank_not_negative(self):
        cases = 1e6 * np.exp(-np.cumsum(np.repeat([0.0, 0.3], 20)))
        r = run(susanto_ratio, make_series(cases=cases)).r
        assert r[10] == pytest.approx(1)
        assert np.isnan(r[30:]).all()


@each(susanto_fit, susanto_richards)
def test_curve_fits_follow_several_waves_and_one_curve_for_all_is_flagged(method):
    truth = 1 + 0.3 * np.cos(np.arange(400) * 2 * np.pi / 130)
    series = renewal_series(truth)
    estimate = run(method, series)
    days = np.flatnonzero(shown(estimate)) + (estimate.start - START).days
    errors = np.abs(estimate.r[shown(estimate)] - truth[days.clip(min=0)])
    assert len(errors) > 250
    assert errors.mean() < 0.1
    assert (run(method, series, breaks="none").flag == "model_violation").mean() > 0.6


@each(susanto_removed, susanto_ratio)
@pytest.mark.parametrize(("before", "after"), [(1.3, 0.8), (0.9, 1.3)])
def test_aligned_estimates_are_halfway_through_a_step_within_two_days(method, before, after):
    estimate = run(method, renewal_series(np.repeat([before, after], 60)))
    passed = (estimate.r[30:] - before) / (after - before) >= 0.5
    assert abs(30 + passed.argmax() + (estimate.start - START).days - 60) <= 2


@each(*ALL)
@pytest.mark.parametrize("days", range(70, 77, 2))
def test_a_weekday_pattern_does_not_move_the_newest_estimate(method, days):
    cases = np.resize([1400, 1300, 1200, 1200, 1100, 500, 300], days)
    estimate = run(method, make_series(cases=cases))
    assert estimate.r[-1] == pytest.approx(1, abs=0.1 if method is susanto_richards else 0.01)
    assert estimate.flags["provisional"][-1]


@each(*ALL)
def test_a_backlog_leaves_no_unflagged_wave(method):
    cases = np.full(140, 100.0)
    cases[60] = 50_000
    estimate = run(method, make_series(cases=cases))
    np.testing.assert_allclose(estimate.r[shown(estimate)], 1, atol=0.25)


@each(*ALL)
def test_no_estimate_is_dated_after_the_data(method):
    series = make_series(cases=np.full(40, 100))
    estimate = run(method, series, assume(delay=Distribution.fixed(0)))
    assert estimate.dates[-1] == series.dates[-1]


@each(*ALL)
def test_under_two_weeks_of_data_are_declined(method):
    with pytest.raises(Decline, match="needs 14 days"):
        run(method, make_series(cases=np.full(13, 100)))


@pytest.mark.parametrize("values", [{"smoothing": "4"}, {"gamma": "0"}, {"breaks": "March"}])
def test_a_bad_parameter_is_named(values):
    with pytest.raises(InputError, match=f"susanto-fit.{next(iter(values))}"):
        susanto_fit.parse(values)
