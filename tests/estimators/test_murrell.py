import runpy
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

from rtcompare import QUANTILES, Counts, Decline, Distribution, InputError, Region, Series
from rtcompare.ingest.repair import repair
from rtcompare_estimators.murrell import murrell, murrell_difference
from rtcompare_estimators.murrell.bayes import GRID, NEGLIGIBLE, bayes_filter
from rtcompare_estimators.murrell.kernels import exp_of_negative
from rtcompare_estimators.murrell.pool import nowcast
from support.epidemics import START, assume, make_series, renewal_series, run

BOTH = pytest.mark.parametrize("method", [murrell, murrell_difference], ids=lambda m: m.name)
NATIONAL_COLUMNS = {
    "cases": ["mlrt", "low", "high"],
    "deaths": ["death_rt", "death_low", "death_high"],
}
NO_DELAY = Distribution.fixed(0)


def reference(shared, name):
    return pd.read_csv(shared / f"reference/murrell/{name}.csv", index_col=0, parse_dates=True)


def from_totals(totals, signal):
    daily = totals.asfreq("D")
    counts = Counts.cumulative(daily.interpolate())
    return Series(Region("ZA", "South Africa"), daily.index[0].date(), {signal: counts})


def mode_and_interval(estimate):
    curves = estimate.curves
    return np.c_[estimate.r, curves["interval_low"].values, curves["interval_high"].values]


@pytest.mark.parametrize("signal", NATIONAL_COLUMNS)
def test_defaults_give_every_row_of_the_national_table(shared, signal):
    series = from_totals(reference(shared, "national_input")[f"total_{signal}"], signal)
    table = reference(shared, "national_published")[NATIONAL_COLUMNS[signal]].dropna()
    pool = reference(shared, "national_pool_recomputed")[f"pool_{signal}"].dropna()

    estimate = run(murrell, series, assume(signal, "published"))

    assert estimate.start == table.index[0].date()
    np.testing.assert_allclose(estimate.curves["pool"].values, pool, rtol=1e-12)
    np.testing.assert_array_equal(mode_and_interval(estimate), table)
    assert not estimate.flags["model_violation"].any()


@pytest.mark.parametrize("signal", NATIONAL_COLUMNS)
def test_the_national_table_survives_repair_with_its_interval_as_q05_and_q95(shared, signal):
    totals = reference(shared, "national_input")[f"total_{signal}"].asfreq("D")
    series = Series(Region("ZA", "ZA"), date(2020, 3, 6), {signal: Counts.cumulative(totals)})
    table = reference(shared, "national_published")[NATIONAL_COLUMNS[signal]].dropna()

    estimate = run(murrell, repair(series), assume(signal, "published"))

    assert set(estimate.quantiles) == {0.05, 0.95}
    ours = np.c_[estimate.r, estimate.quantiles[0.05], estimate.quantiles[0.95]]
    np.testing.assert_allclose(ours[30:], table[30:], atol=0.0101)


# The other two provinces have weeks with a negative total, which repair never lets through.
@pytest.mark.parametrize("province", ["EC", "FS", "GP", "KZN", "LP", "NW", "WC"])
def test_daily_smoothing_gives_the_provincial_table(shared, province):
    series = from_totals(reference(shared, "provincial_input")[province], "cases")
    table = reference(shared, "provincial_published").query("location == @province")

    estimate = run(murrell, series, assume("cases", "published"), smooth="daily", skip=0)

    np.testing.assert_array_equal(mode_and_interval(estimate), table[["mlrt", "low", "high"]])


def test_the_filter_alone_gives_every_provincial_row(shared):
    tables = dict(list(reference(shared, "provincial_published").groupby("location")))
    pools = dict(list(reference(shared, "provincial_pool_recomputed").groupby("location")))
    assert len(pools) == 10
    for location, rows in pools.items():
        ours = bayes_filter(rows["pool"].to_numpy(), 7, 0.18)
        expected = tables[location][["mlrt", "low", "high"]]
        np.testing.assert_array_equal(np.c_[ours.mode, ours.low, ours.high], expected)


def whole_grid_posteriors(pool, growth, step_sd):
    """Section 5 as written, in logarithms and with nothing left out."""
    log_step = stats.norm.logpdf(GRID[:, None], GRID, step_sd)
    log_posterior = stats.gamma.logpdf(GRID, max(1, 2 + 7 * np.log(pool[1] / pool[0])))
    for day, size in enumerate(pool):
        if day:
            log_posterior = special.logsumexp(log_step + log_posterior, axis=1)
            log_posterior += stats.poisson.logpmf(np.floor(size), pool[day - 1] * growth)
        yield special.softmax(log_posterior)


@pytest.mark.parametrize(
    ("pool", "linear", "step_sd"),
    [
        ([0.4, 0.9, 2.5, 3.1, 2.2, 1.4, 6.0], False, 0.18),
        ([300, 330, 380, 390, 360, 310], True, 0.05),
        ([4e6, 4.2e6, 4.3e6, 9e6, 9.1e6, 5e6, 5e6], False, 0.18),
        ([900, 910, 920, 2500, 2600, 2000, 2010], False, 0.18),
    ],
    ids=["few", "linear", "millions with a leap", "hundreds with a leap"],
)
def test_limiting_the_band_changes_neither_mode_nor_quantiles(pool, linear, step_sd):
    growth = 1 + (GRID - 1) / 7 if linear else np.exp((GRID - 1) / 7)

    ours = bayes_filter(np.array(pool, dtype=float), 7, step_sd, linear=linear)

    for day, posterior in enumerate(whole_grid_posteriors(pool, growth, step_sd)):
        assert ours.mode[day] == GRID[posterior.argmax()]
        edges, cumulative = np.r_[-0.005, GRID + 0.005], np.r_[0, posterior.cumsum()]
        expected = np.interp(QUANTILES, cumulative, edges).clip(min=0)
        assert [ours.quantiles[q][day] for q in QUANTILES] == pytest.approx(expected, abs=1e-6)


def test_the_vectorised_exponential_has_ten_digits_wherever_the_filter_uses_it():
    logs = np.linspace(np.log(min(NEGLIGIBLE)), 0, 1000)
    np.testing.assert_allclose([exp_of_negative(x) for x in logs], np.exp(logs), rtol=1e-10)


def test_steady_intervals_have_the_width_of_a_kalman_filter():
    noise, step = 7**2 / 7000, 0.18**2
    variance = (np.sqrt(step**2 + 4 * step * noise) - step) / 2

    series = make_series(cases=np.full(80, 1000))
    estimate = run(murrell, series, assume("cases", "published"), interval="quantiles")

    width = estimate.quantiles[0.95][30] - estimate.quantiles[0.05][30]
    assert width == pytest.approx(2 * stats.norm.ppf(0.95) * np.sqrt(variance), rel=0.01)


@pytest.mark.parametrize(
    ("method", "parameters", "expected"),
    [
        (murrell, {}, 1 + 7 * 0.1),
        (murrell, {"infectious_days": 3.5}, 1 + 3.5 * 0.1),
        (murrell, {"growth": "linear"}, 1 + 7 * np.expm1(0.1)),
        (murrell_difference, {}, 1 + 7 * np.expm1(0.1)),
    ],
)
def test_exponential_growth_gives_the_r_of_the_sir_model(method, parameters, expected):
    series = make_series(cases=1000 * np.exp(0.1 * np.arange(70)))
    estimate = run(method, series, assume("cases", "published"), **parameters)
    np.testing.assert_allclose(estimate.r[estimate.flag == ""], expected, atol=0.005)
    assert (estimate.flag == "").sum() > 30


def test_the_nowcast_is_a_repeated_straight_line_through_the_logarithms():
    logs = list(np.random.default_rng(1).normal(5, 0.3, 14))
    counts = np.exp(logs)
    for _ in range(5):
        logs.append(np.polyval(np.polyfit(np.arange(14), logs[-14:], 1), 14))
    np.testing.assert_allclose(nowcast(counts, 14, 5), np.exp(logs[14:]))


def test_the_nowcast_holds_the_level_after_a_zero():
    np.testing.assert_array_equal(nowcast(np.array([3.0, 0, 1, 2]), 14, 3), [2, 2, 2])


@pytest.mark.parametrize(("parameters", "advance"), [({}, 3), ({"advance": 0}, 0)])
def test_onsets_lie_a_weibull_delay_before_their_reports(parameters, advance):
    cases = np.zeros(120)
    cases[70] = 7000
    estimate = run(murrell, make_series(cases=cases), onset_shape=2, onset_scale=10, **parameters)
    onsets = estimate.curves["onsets"]
    centre = np.average(np.arange(119) + (onsets.start - START).days, weights=onsets.values)
    assert onsets.values.sum() == pytest.approx(7000)
    assert centre == pytest.approx(73 - advance - stats.weibull_min.mean(2, scale=10), abs=0.05)


@BOTH
@pytest.mark.parametrize("signal", ["cases", "deaths"])
@pytest.mark.parametrize(("before", "after"), [(1.5, 0.7), (0.8, 1.3), (1.2, 0.9)])
def test_aligned_r_is_halfway_through_its_change_within_two_days(method, signal, before, after):
    series = renewal_series(np.repeat([before, after], 70), seed_infections=1e6)
    estimate = run(method, series, assume(signal))
    day = np.arange(len(estimate)) + (estimate.start - START).days
    halfway = estimate.r[np.isin(day, [40, 110])].mean()
    passed = (estimate.r - halfway) * (after - before) > 0
    assert abs(day[passed & (day > 40)][0] - 70) <= 2


def test_the_pages_table_of_steps_is_what_both_estimators_give():
    root = Path(__file__).parents[2]
    page = (root / "docs/methods/murrell.md").read_text(encoding="utf-8")
    example = runpy.run_path(str(root / "examples/step_dates.py"))
    for step in [(1.3, 0.8), (0.9, 1.3), (0.8, 1.5), (1.0, 1.3), (2.0, 0.8), (1.3, 0.3)]:
        series, row = example["step"](*step), "| {} to {} |".format(*step)
        for method in (murrell, murrell_difference):
            for signal in ("cases", "deaths"):
                estimate = run(method, series, assume(signal))
                day = np.arange(len(estimate)) + (estimate.start - series.start).days - 59.5
                own_levels = np.interp([-32, 32], day, estimate.r)
                row += f" {example['days_late'](estimate, series, own_levels):+.1f} |"
        assert row in page


@BOTH
@pytest.mark.parametrize("generation", [(2, 1), (4.8, 2.3), (25, 10)])
def test_aligned_estimates_end_on_the_last_day_of_data_without_sagging(method, generation):
    series = make_series(cases=np.full(90, 5000))
    assumptions = assume(generation=Distribution.gamma(*generation, first_day=1), delay=NO_DELAY)
    estimate = run(method, series, assumptions)
    assert estimate.dates[-1] == series.dates[-1]
    np.testing.assert_allclose(estimate.r, 1, atol=1e-6)


def test_the_narrowest_interval_has_the_dates_of_r():
    estimate = run(murrell, make_series(cases=np.full(60, 500)))
    assert estimate.curves["interval_low"].start == estimate.start


@BOTH
def test_days_that_are_not_provisional_barely_move_with_later_data(method):
    cases = np.r_[np.full(100, 2000.0), np.full(40, 1000.0)]
    early, late = run(method, make_series(cases=cases[:100])), run(method, make_series(cases=cases))
    settled = ~early.flags["provisional"]
    revision = np.abs(early.r - late.r[: len(early)])
    assert revision[settled].max() < 0.03
    assert revision[~settled].max() > 0.1


@BOTH
def test_an_empty_pool_is_blank_and_a_small_one_is_flagged(method):
    cases = np.r_[np.full(60, 200), np.zeros(80), np.full(60, 3)]
    estimate = run(method, make_series(cases=cases), assume(delay=NO_DELAY))
    day = np.arange(len(estimate)) + (estimate.start - START).days
    assert np.isnan(estimate.r[(day > 75) & (day < 130)]).all()
    assert set(estimate.flag[day > 150]) == {"low_count"}


@BOTH
def test_a_leap_in_reporting_leaves_no_large_r_unflagged(method):
    series = make_series(cases=np.where(np.arange(120) == 60, 1e6, 50))
    estimate = run(method, series, assume("cases", "published"))
    assert np.nanmax(estimate.r) > 5
    assert np.nanmax(estimate.r[estimate.flag == ""]) < 2


@BOTH
def test_a_short_series_is_declined_with_the_days_needed(method):
    with pytest.raises(Decline, match="needs 8 days of cases, and has 3"):
        run(method, make_series(cases=[5, 6, 7]))


def test_the_difference_scheme_refuses_the_filters_options():
    with pytest.raises(InputError, match="step_sd"):
        murrell_difference.parse({"step_sd": "0.1"})
