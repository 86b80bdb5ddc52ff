from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from rtcompare import Completeness, Counts, InputError, Releases, Source
from rtcompare.nowcasting.delays import REGIONS_AT_ONCE
from rtcompare.pipeline.preparation import allow_for_late_reports
from support.late_reports import HALVING, MONDAY, late_series, series_from

FLAT = np.full(70, 1000)
GROWING = 200 * 1.04 ** np.arange(70)


def publisher(*usual):
    return Source("publisher", list, current=True, completeness=usual)


def prepared(series, source=None):
    return allow_for_late_reports([series], source)[0]


def expected(series, source=None):
    values = prepared(series, source).signals["cases"].as_expected()
    return values[~np.isnan(values)]


@pytest.mark.parametrize("step", [1, 7])
def test_steady_delays_are_undone_during_growth(step):
    series = late_series(GROWING, step=step)
    assert expected(series) == pytest.approx(GROWING, rel=0.02)
    assert prepared(series).signals["cases"].reported[-1] == pytest.approx(GROWING[-1] / 2, abs=1)


def test_counts_that_are_revised_downwards_are_lowered():
    assert expected(late_series(FLAT, [1.3, 1.1])) == pytest.approx(FLAT, rel=0.01)


def idle_on(is_idle):
    """Each working release brings in half of what is out."""
    return lambda day: 1 - 0.5 ** np.cumsum([not is_idle(day + age) for age in range(20)])


@pytest.mark.parametrize("days", range(64, 71))
def test_releases_that_add_nothing_at_weekends_are_allowed_for(days):
    series = late_series(FLAT[:days], idle_on(lambda day: day % 7 >= 5))
    weekend_days = max(0, (days - 1) % 7 - 4)
    assert expected(series)[: days - weekend_days] == pytest.approx(1000, rel=0.03)
    first_left_out = series.date(days - weekend_days) if weekend_days else None
    assert prepared(series).incomplete_from == first_left_out


def test_what_a_holiday_held_back_is_still_expected():
    series = late_series(FLAT, idle_on(lambda day: day == 69))
    # Taken for an ordinary day, the release would make 667 of the day before's 500.
    assert expected(series)[-4:-1] == pytest.approx(1000, rel=0.03)


@pytest.mark.parametrize(
    "skipped", [range(40, 62), [day for day in range(70) if day % 7 != 6]], ids=["gap", "weekly"]
)
def test_missing_releases_do_no_harm(skipped):
    assert expected(late_series(FLAT, skipped=set(skipped))) == pytest.approx(FLAT, rel=0.02)


def test_old_days_that_came_with_the_first_release_do_not_count_as_late():
    assert expected(late_series(FLAT, skipped=range(60))) == pytest.approx(FLAT, rel=0.02)


def test_cases_that_were_all_entered_when_the_outbreak_was_noticed_do_not_count_as_late():
    def shares(day):
        return np.where(day + np.arange(70) < 58, 0, np.append(HALVING, np.ones(58)))

    assert expected(late_series(FLAT, shares)) == pytest.approx(FLAT, rel=0.02)


def test_the_day_on_which_a_release_was_first_seen_makes_no_difference():
    series = late_series(GROWING[:30], step=7)
    history = series.releases["cases"]
    seen = history.as_of + history.as_of.astype(int) // 7 % 5
    later = series_from(Releases.of(history.day, seen, history.value, 7))
    assert expected(later) == pytest.approx(expected(series))


def test_a_release_that_is_repeated_under_a_later_date_changes_nothing():
    series = late_series(FLAT)
    history, again = series.releases["cases"], series.releases["cases"].newest()
    repeated = Releases.of(
        np.append(history.day, again.day),
        np.append(history.as_of, np.full(70, history.dates[-1] + 2)),
        np.append(history.value, again.value),
    )
    assert expected(series_from(repeated)) == pytest.approx(expected(series))


def test_a_count_that_was_once_far_too_high_teaches_nothing():
    series = late_series(FLAT[:8], lambda week: [10.0 if week == 5 else 0.8], step=7)
    assert expected(series)[-1] == pytest.approx(1000, rel=0.02)


def test_a_zero_so_far_is_not_taken_for_a_final_zero():
    series = late_series(np.full(70, 4), lambda day: [0 if day == 69 else 0.25, 0.5, 0.75])
    assert 2 < expected(series)[-1] < 4


def test_a_small_region_borrows_the_delays_and_a_large_one_keeps_its_own():
    large = late_series(FLAT)
    prompt = late_series(FLAT, [1.0], key="prompt")
    new = late_series(np.append(np.zeros(69), 200), key="new")
    _, prompt, new = allow_for_late_reports([large, prompt, new])
    assert prompt.signals["cases"].as_expected()[-1] == pytest.approx(1000, rel=0.01)
    # The two others together have three quarters at first.
    assert new.signals["cases"].as_expected()[-1] == pytest.approx(100 / 0.75, rel=0.1)


def test_each_of_many_large_regions_keeps_its_own_delays():
    first_shares = np.linspace(0.4, 0.9, 2 * REGIONS_AT_ONCE + 3)
    pool = [late_series(100 * FLAT, [share], key=str(share)) for share in first_shares]
    for series in allow_for_late_reports(pool):
        assert series.signals["cases"].as_expected() == pytest.approx(100 * FLAT, rel=0.01)


def test_pathogens_do_not_share_their_delays():
    slow = late_series(np.full(70, 10))
    other = replace(late_series(FLAT, [1.0]), pathogen="rsv")
    together = allow_for_late_reports([slow, other])[0].signals["cases"].as_expected()
    assert together == pytest.approx(expected(slow))


def test_a_fall_is_believed_where_reports_have_always_been_complete():
    counts = prepared(late_series(np.append(FLAT, [100] * 3), [1.0])).signals["cases"]
    assert (counts.nowcast, counts.incomplete) == (None, None)


@pytest.mark.parametrize(("low_weeks", "doubted"), [({8, 19}, True), ({19}, False)])
def test_an_unexplained_drop_is_doubted_where_a_week_has_fallen_short_before(low_weeks, doubted):
    series = late_series(FLAT[:20], lambda week: [0.2 if week in low_weeks else 0.9], step=7)
    assert (prepared(series).signals["cases"].incomplete is not None) == doubted


def test_two_releases_are_too_few_and_their_low_end_is_doubted():
    counts = prepared(late_series(FLAT, skipped=range(68))).signals["cases"]
    assert counts.nowcast is None
    assert counts.incomplete[-1]


def test_a_triangle_of_zeros_stays_as_it_is():
    counts = prepared(late_series(np.zeros(70))).signals["cases"]
    assert (counts.nowcast, counts.incomplete) == (None, None)


def test_the_errors_follow_how_much_the_delays_have_varied():
    rng = np.random.default_rng(1)
    errors = []
    for sd in (0.02, 0.1):
        first = 0.7 * np.exp(rng.normal(0, sd, 40))
        series = late_series(np.full(40, 100_000), lambda week, s=first: [s[week]], step=7)
        nowcast = prepared(series).signals["cases"].nowcast
        errors.append(np.hypot(nowcast.shared_sd[-1], nowcast.own_sd[-1]))
    assert errors == pytest.approx([0.02, 0.1], rel=0.4)


def without_history(values, **changes):
    return replace(late_series(FLAT), signals={"cases": Counts.daily(values)}, **changes)


def test_a_first_release_gets_the_usual_completeness_of_its_weekday():
    source = publisher(Completeness((0.8,), weekday=1), Completeness((0.5, 0.9), weekday=0))
    series = without_history([*FLAT[:68], 900, 500], releases={})
    assert series.released.weekday() == 0
    assert expected(series, source) == pytest.approx(FLAT, rel=0.01)


def test_the_usual_completeness_is_not_moved_to_where_a_file_was_cut():
    series = without_history([*FLAT[:69], 500], releases={}, released=None)
    source = publisher(Completeness((0.5,)))
    for days in (68, 40):
        cut = series.known_on(MONDAY + timedelta(days))
        assert prepared(cut, source).signals["cases"].nowcast is None


def test_the_usual_completeness_gives_way_to_the_releases():
    source = publisher(Completeness((0.5,), span=7))
    newest = [
        expected(late_series(FLAT[:40], [0.8], step=7, skipped=range(40 - releases)), source)[-1]
        for releases in (1, 2, 6, 40)
    ]
    assert newest == sorted(newest, reverse=True)
    assert [newest[0], newest[-1]] == pytest.approx([1500, 1000], rel=0.07)


def test_a_negative_share_is_refused():
    with pytest.raises(InputError, match="`shares`"):
        Completeness((-0.5,))
