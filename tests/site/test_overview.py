"""The front page's sentences, maps and tables, and the top of a region's page."""

import re
import shutil
from datetime import date, timedelta

import pandas as pd
import pytest

from rtcompare import Region, open_run
from rtcompare.site import words
from rtcompare.site.areas import area_of
from rtcompare.site.headline import EarlierAnswer, Headline
from rtcompare.store import Run, Workspace
from support.pages import Page, assert_links_hold, text

DAY = date(2021, 3, 20)


def test_each_disease_has_a_dated_sentence_and_the_one_that_grows_comes_first(winter):
    page = text(winter, "index.html")
    influenza = "Influenza was growing or likely growing in 3 of 4 US states with enough data."
    rsv = "RSV was growing or likely growing in none of 5 US states, and declining or likely "
    assert page.index(influenza) < page.index(rsv + "declining in 5.")
    assert re.search(r"For infections of \d+ May 2021\. Another 1 has too little", page)
    assert "United States as a whole: Growing" in page
    assert_links_hold(winter)


def test_the_front_page_says_that_a_sudden_turn_may_not_show(winter):
    assert "many places can wrongly read as growing at once" in text(winter, "index.html")


def test_a_tile_has_its_trend_in_words_and_as_a_sign(winter):
    page = text(winter, "index.html")
    assert re.search(r"Texas: growing, >?9\d% chance of growthTX▲", page)
    assert re.search(r"New York: declining, <?\d% chance of growthNY▼", page)
    assert "Vermont: too little dataVT○" in page
    assert not [tag for tag in Page(winter / "index.html").tags if "onerror" in tag[1]]


def test_what_changed_since_the_previous_release_is_named(winter):
    page = text(winter, "index.html")
    assert "(counts to 6 May 2021) Now growing or likely growing: California Data up to" in page
    assert "California Growing was: declining" in page
    assert "No place has changed direction." in page


def test_the_level_is_the_last_weeks_total_per_100000(winter):
    # 500 a day, growing by 7% from two weeks before the end, among 10 million people.
    level = sum(500 * 2.718282 ** (0.07 * day) for day in range(7, 14)) / 100
    page = text(winter, "index.html")
    assert "Level: hospital admissions a week per 100,000" in page
    assert re.search(rf"Texas Growing \S+ \S+ \S+ {level:.0f} ", page)


def test_a_region_lists_its_diseases_and_says_how_fast_and_on_what_assumptions(winter):
    page = text(winter, "regions/US_TX.html")
    assert re.search("Influenza .*Growing .*RSV .*Declining .*Influenza in Texas was growing", page)
    # log(2) / 0.07 and log(2) / 0.03.
    assert "infections double in about 10 days" in page
    assert "infections halve in about 23 days" in page
    assert "It assumes 2.6 days on average from one infection to the next, 4.8 days from" in page
    order = ["Weekly hospital admissions", "R, by day of", "What each method says", "How we did"]
    assert sorted(order, key=page.index) == order


def test_an_earlier_answer_stands_against_todays_estimate_for_its_day(winter):
    page = text(winter, "regions/US_NY.html")
    assert "lies within the 90% interval that we gave for 1 of 1." in page
    assert re.search(r"\d+ (Apr|May) 2021 (0\.8\d) declining \2 declining", page)


def stored_forecasts(winter, table):
    rows = open_run(winter.parent, region="US_NY", pathogen="influenza").table(table)
    return rows[rows["model"] == "default-forecast"].reset_index(drop=True)


def test_a_region_has_its_stored_forecast_and_how_the_earlier_ones_did(winter):
    page = Page(winter / "regions/US_NY.html")
    assert "forecast band" in [attributes.get("class") for _, attributes in page.tags]
    last = stored_forecasts(winter, "forecasts").query("horizon == 1").set_index("quantile")
    median, low, high = (f"{float(f'{last.value[q]:.3g}'):,.0f}" for q in (0.5, 0.05, 0.95))
    assert f"about {median} in the week to 20 May 2021 ({low} to {high})" in page.text

    record = stored_forecasts(winter, "track_record").dropna(subset="observed")
    wide = record.pivot_table("value", ["forecast_date", "horizon", "observed"], "quantile")
    held = wide.reset_index()["observed"].between(wide[0.05].values, wide[0.95].values)
    assert f"for {held.sum()} of {len(held)} forecasts" in page.text
    assert "All of them were replayed afterwards" in page.text
    assert "There is no forecast: every count of hosp" in text(winter, "regions/US_VT.html")


@pytest.mark.parametrize(("table", "levels"), [("forecasts", 23), ("track_record", 7)])
def test_the_forecasts_downloads_are_the_exported_rows(winter, table, levels):
    file = winter / f"data/v1/bulk/states.influenza/{table}-1.csv.gz"
    published = pd.read_csv(file, parse_dates=["forecast_date", "target_end_date"])
    published = published.query("region == 'US_NY'").reset_index(drop=True)
    exported = stored_forecasts(winter, table)
    exported = exported[exported["quantile"].isin(published["quantile"])].reset_index(drop=True)
    assert published["quantile"].nunique() == levels
    pd.testing.assert_frame_equal(published, exported, check_dtype=False)


def test_the_whole_speaks_where_its_parts_have_too_little_data(winter, build, tmp_path):
    run = Run(shutil.copytree(Workspace(winter.parent).latest().folder, tmp_path / "run"))
    headlines = run.table("headlines")
    headlines.loc[headlines["region"] != "US", "verdict"] = "too little data"
    headlines.to_parquet(run.table_file("headlines"))
    page = text(build(run), "index.html")
    assert page.index("Influenza was growing in the United States.") < page.index(
        "any of 5 US states"
    )


def test_a_site_of_simulations_alone_says_what_it_is(make_run, tmp_path):
    make_run(tmp_path, sources={"synthetic": {"regions": "SIM-WAVES"}, "broken": {}})
    page = Page(tmp_path / "site/index.html")
    assert "Nothing here is about today." in page.text
    assert "simulated epidemics, whose true R is known" in page.text
    assert "gave no counts in this run" in page.text
    assert "It said" not in page.text
    assert ["open" in attributes for tag, attributes in page.tags if tag == "details"] == [True]


def answer(key, trend, days_old=0, verdict="unclear", **more):
    day = DAY - timedelta(days_old)
    return Headline("s", Region(key, key), verdict, "aligned", date=day, trend=trend, **more)


def test_a_sentence_counts_only_answers_of_about_the_same_day():
    members = [
        *(answer(key, "growing") for key in "AB"),
        answer("week behind", "likely growing", 7),
        answer("further behind", "growing", 8),
        answer("stopped", "growing", lapsed=True),
        answer("thin", None, verdict="too little data"),
        answer("split", "growing", verdict="methods disagree"),
    ]
    area = area_of(members, None)
    assert (area.on_side("growing"), len(area.counted)) == (3, 4)
    assert area.dates == [date(2021, 3, 13), DAY]
    assert area.tally[-1] == ("too little or older data", "sparse", 3)


def test_one_place_that_reports_early_does_not_outdate_the_others():
    members = [answer("early", "growing", -10), *(answer(key, "declining") for key in "AB")]
    assert len(area_of(members, None).counted) == 3


def test_a_change_within_one_direction_is_no_news():
    members = [
        answer(key, "growing", before=EarlierAnswer(earlier, DAY))
        for key, earlier in [("A", "likely growing"), ("B", "no clear trend")]
    ]
    assert area_of(members, None).changes == {"growing": members[1:]}


@pytest.mark.parametrize(
    ("first", "written"),
    [
        (DAY, "20 March 2021"),
        (date(2021, 3, 13), "13 to 20 March 2021"),
        (date(2021, 2, 27), "27 February to 20 March 2021"),
        (date(2020, 3, 20), "20 March 2020 to 20 March 2021"),
    ],
)
def test_a_span_of_days_names_both_ends(first, written):
    assert words.period([first, DAY]) == written
