from datetime import date

import numpy as np
import pandas as pd
import pytest

from support.own_files import COUNTS, DAYS, FIRST, WEEKS, csv, daily, load, reader, reports, weekly

TOTALS = np.cumsum(COUNTS).tolist()
DEATHS = [count // 4 for count in COUNTS]
N = len(COUNTS)
DAY_ONE = date(2000, 1, 1)


@pytest.fixture
def read(tmp_path):
    return reader(tmp_path)


@pytest.mark.parametrize(
    "text",
    [
        csv("date,cases", DAYS, COUNTS),
        csv("date,cases", DAYS[::-1], COUNTS[::-1]),
        csv("Anzahl,Datum", COUNTS, [f"{day:%d.%m.%Y}" for day in DAYS]),
        csv("dates,I", DAYS, COUNTS),
        csv("date,cases", DAYS, [f"{count:.3E}" for count in COUNTS]),
        csv("when,measles", DAYS, COUNTS),
        csv("date,count", [f"{day:%Y%m%d}" for day in DAYS], COUNTS),
        csv("date,count", range(43892, 43892 + N), COUNTS),
        csv(",date,day,cases", range(N), DAYS, range(1, N + 1), COUNTS),
        csv("year,month,day,cases", [2020] * N, [3] * N, range(2, N + 2), COUNTS),
        csv("date,updated,cases", DAYS, ["2020-04-01"] * N, COUNTS),
        csv(
            "date,weekday,week,cases", DAYS, [f"{d:%A}" for d in DAYS], [10] * 7 + [11] * 7, COUNTS
        ),
        csv("date,total_cases", DAYS, TOTALS),
        csv("date,cumCasesByPublishDate", DAYS, TOTALS),
        csv("date,total", DAYS, COUNTS),
        csv("date,total_cases,new_cases,new_tests", DAYS, TOTALS, COUNTS, TOTALS),
        csv("date,cases,new_cases", DAYS, TOTALS, COUNTS),
        csv("date,cases_per_100k,cases,cases_7day_avg", DAYS, [0.5] * N, COUNTS, [1.5] * N),
        csv("date,incidence,cases", DAYS, [0.5] * N, COUNTS),
        csv("date,male_cases,cases", DAYS, DEATHS, COUNTS),
        csv("date,count,temperature", DAYS, COUNTS, DEATHS),
        ",".join(map(str, DAYS)) + "\n" + ",".join(map(str, COUNTS)),
        csv("", DAYS, COUNTS),
    ],
    ids=lambda text: text[:30],
)
def test_one_daily_series_is_found_unaided(read, text):
    (series,) = read(text).series
    assert reports(series) == daily()
    assert (series.region.key, series.region.name, series.region.level) == ("town", "town", 0)


@pytest.mark.parametrize(
    "text",
    [
        csv("date,region,cases", DAYS * 2, ["North_1"] * N + ["NA"] * N, COUNTS + DEATHS),
        csv("date,ward,n", DAYS * 2, ["North_1"] * N + ["NA"] * N, COUNTS + DEATHS),
        csv(
            "iso_code,continent,location,date,new_cases",
            ["N"] * N + ["S"] * N,
            ["A"] * N + ["B"] * N,
            ["North_1"] * N + ["NA"] * N,
            DAYS * 2,
            COUNTS + DEATHS,
        ),
        csv("date,North_1,NA", DAYS, COUNTS, DEATHS),
        csv(
            "name,lat," + ",".join(map(str, DAYS)),
            ["North_1", "NA"],
            [1, 2],
            *zip(COUNTS, DEATHS, strict=True),
        ),
    ],
    ids=lambda text: text[:30],
)
def test_regions_keep_the_users_text_in_long_and_wide_tables(read, text):
    namibia, north = read(text).series
    assert (north.region.key, north.region.level, north.region.parent) == ("North_1", 0, None)
    assert reports(north) == daily()
    assert (namibia.region.name, reports(namibia)) == ("NA", daily(DEATHS))


def test_two_columns_name_a_region_where_neither_does_alone(read):
    text = csv(
        "date,county,state,cases",
        DAYS * 3,
        ["Lake"] * 2 * N + ["Pike"] * N,
        ["OH"] * N + ["IL"] * 2 * N,
        COUNTS * 3,
    )
    assert [s.region.key for s in read(text).series] == ["Lake, IL", "Lake, OH", "Pike, IL"]


def test_a_region_with_few_rows_does_not_stop_the_others(read):
    text = csv("date,region,cases", DAYS + DAYS[::3], "A" * N + "B" * 5, COUNTS + COUNTS[:5])
    _, sparse = read(text).series
    assert reports(sparse) == list(zip(DAYS[::3], [1] * 5, COUNTS, strict=False))


def test_spellings_of_one_region_are_joined(read):
    spellings = ["Zürich"] * (N - 2) + ["ZÜRICH", "Zu\N{COMBINING DIAERESIS}rich"]
    (series,) = read(csv("date,region,cases", DAYS, spellings, COUNTS)).series
    assert (series.region.key, reports(series)) == ("Zürich", daily())


def test_only_the_wanted_regions_are_given(read):
    (series,) = read(csv("date,a,b", DAYS, COUNTS, DEATHS), regions=["b"]).series
    assert reports(series) == daily(DEATHS)


@pytest.mark.parametrize(
    "text",
    [
        csv("date,Deaths,Cases", DAYS, DEATHS, COUNTS),
        csv("date,count,deaths", DAYS, COUNTS, DEATHS),
        csv("date,new_deaths,total_cases", DAYS, DEATHS, TOTALS),
        csv("date,indicator,value", DAYS * 2, ["cases"] * N + ["deaths"] * N, COUNTS + DEATHS),
        csv("," + ",".join(map(str, DAYS)), ["cases", "deaths"], *zip(COUNTS, DEATHS, strict=True)),
    ],
    ids=lambda text: text[:30],
)
def test_several_signals_are_read_and_named_in_a_note(read, text):
    loaded = read(text)
    (series,) = loaded.series
    assert (reports(series), reports(series, "deaths")) == (daily(), daily(DEATHS))
    assert any("deaths from" in note for note in loaded.notes)


def test_a_folder_joins_the_signals_of_its_files(tmp_path):
    (tmp_path / "cases.csv").write_text(csv("date,region,n", DAYS, ["X"] * N, COUNTS))
    (tmp_path / "deaths.csv").write_text(
        csv("date,region,n", DAYS[2:], ["X"] * (N - 2), DEATHS[2:])
    )
    (tmp_path / "README.md").write_text("Not a table")
    (series,) = load(tmp_path).series
    assert (reports(series), reports(series, "deaths")) == (daily(), daily(DEATHS)[2:])


def test_imported_cases_and_population_are_read(read):
    (series,) = read(csv("date,cases,imported,population", DAYS, COUNTS, DEATHS, [5000] * N)).series
    assert reports(series) == daily()
    assert series.imported.tolist() == DEATHS
    assert series.region.population == 5000


def test_local_and_imported_cases_add_up(read):
    (series,) = read(csv("dates,local,imported", DAYS, COUNTS, DEATHS)).series
    assert reports(series) == daily(np.add(COUNTS, DEATHS))
    assert series.imported.tolist() == DEATHS


@pytest.mark.parametrize("header", ["day,cases", "t,cases", ",cases"])
def test_day_numbers_get_a_stated_calendar(read, header):
    loaded = read(csv(header, range(1, N + 1), COUNTS))
    assert reports(loaded.series[0]) == daily(first=DAY_ONE)
    assert any("--day-one" in note for note in loaded.notes)
    assert read(csv(header, range(1, N + 1), COUNTS), day_one="2020-03-02").series[0].start == FIRST


@pytest.mark.parametrize("headers", ["1,2,3,4", "Day 1,Day 2,Day 3,Day 4"])
def test_day_numbers_may_run_across(read, headers):
    _, series = read(f"region,{headers}\nA,5,6,3,8\nB,9,4,2,7\n").series
    assert reports(series) == daily([9, 4, 2, 7], DAY_ONE)


def test_places_with_misleading_names_are_regions(read):
    text = csv("date,Fall River,Long Island,New York", DAYS, COUNTS, COUNTS, COUNTS)
    assert len(read(text).series) == 3


def test_an_empty_line_in_a_lone_column_is_a_missing_day(read):
    (series,) = read("cases\n5\n3\n\n8\n2\n").series
    np.testing.assert_array_equal(series.signals["cases"].reported, [5, 3, np.nan, 8, 2])


def test_a_missing_day_is_not_reported_unless_the_user_says_otherwise(read):
    text = "date,cases\n2020-03-01,5\n2020-03-02,\n2020-03-04,9\n2020-03-05,0\n"
    loaded = read(text)
    np.testing.assert_array_equal(
        loaded.series[0].signals["cases"].reported, [5, np.nan, np.nan, 9, 0]
    )
    assert any("--missing-days" in note for note in loaded.notes)
    zeros = read(text, missing_days="zero").series[0].signals["cases"]
    assert zeros.reported.tolist() == [5, 0, 0, 9, 0]
    assert read(text, missing_days="in-next").series[0].signals["cases"].span.tolist() == [
        1,
        0,
        0,
        3,
        1,
    ]


def test_a_running_total_after_a_gap_covers_the_gap(read):
    (series,) = read("date,cumulative\n2020-03-01,5\n2020-03-04,9\n2020-03-05,10\n").series
    assert [report[1:] for report in reports(series)] == [(1, 5), (3, 4), (1, 1)]


SUNDAY, SATURDAY = date(2020, 3, 8), date(2020, 3, 7)
NUMBERS = range(10, 10 + N)


@pytest.mark.parametrize(
    ("text", "options", "first_end"),
    [
        (csv("week,cases", [f"2020-W{n}" for n in NUMBERS], COUNTS), {}, SUNDAY),
        (csv("week,cases", [f"2020-W{n}" for n in NUMBERS], COUNTS), {"weeks": "mmwr"}, SATURDAY),
        (csv("year_week,cases", [f"2020-{n}" for n in NUMBERS], COUNTS), {}, SUNDAY),
        (csv("epiweek,cases", [f"2020{n}" for n in NUMBERS], COUNTS), {}, SATURDAY),
        (csv("KW,Fälle", [f"{n}/2020" for n in NUMBERS], COUNTS), {}, SUNDAY),
        (csv("year,week,cases", [2020] * N, NUMBERS, COUNTS), {}, SUNDAY),
        (csv("MMWR Year,MMWR Week,cases", [2020] * N, NUMBERS, COUNTS), {}, SATURDAY),
        (csv("week,total cases", [f"2020W{n}" for n in NUMBERS], TOTALS), {}, SUNDAY),
        (csv("week,cases", range(1, N + 1), COUNTS), {}, date(2000, 1, 7)),
        (csv("date,cases", WEEKS, COUNTS), {}, SUNDAY),
        (csv("date,cases", WEEKS, COUNTS), {"weeks": "ending"}, FIRST),
        (csv("date,cases", WEEKS, COUNTS), {"missing_days": "zero"}, SUNDAY),
        (csv("week_ending,cases", WEEKS, COUNTS), {}, FIRST),
        (csv("date,cumulative", WEEKS, TOTALS), {}, FIRST),
        (",".join(f"2020-W{n}" for n in NUMBERS) + "\n" + ",".join(map(str, COUNTS)), {}, SUNDAY),
    ],
    ids=lambda value: str(value)[:26],
)
def test_weekly_totals_cover_their_week(read, text, options, first_end):
    assert reports(read(text, **options).series[0]) == weekly(first_end)


def test_weeks_cross_a_year_of_53(read):
    text = "week,cases\n2020-W52,9\n2020-W53,4\n2021-W01,7\n"
    assert reports(read(text).series[0]) == weekly(date(2020, 12, 27), [9, 4, 7])
    # The CDC's week 53 of 2020 ended on 2 January 2021.
    assert reports(read(text, weeks="mmwr").series[0])[1][0] == date(2021, 1, 2)


def test_a_missing_week_is_not_covered_by_the_next(read):
    (series,) = read(csv("week_end,cases", WEEKS[:4] + WEEKS[5:], COUNTS[:4] + COUNTS[5:])).series
    assert reports(series) == weekly(FIRST)[:4] + weekly(FIRST)[5:]


def test_a_change_from_daily_to_weekly_rows_is_noticed(read):
    (series,) = read(csv("date,cases", DAYS[:8] + WEEKS[2:8], COUNTS)).series
    assert [span for _, span, _ in reports(series)] == [1] * 8 + [7] * 6


@pytest.mark.parametrize(
    "header", ["id,onset,age,sex", "case_id,date_of_onset,age_years,gender", "case,date,age,name"]
)
def test_a_line_list_is_counted_and_its_empty_days_are_zero(read, header):
    days = [DAYS[day] for day in (4, 0, 0, 1, 4, 4)] + [""]
    loaded = read(csv(header, range(1, 8), days, [34, 8, 71, 34, 5, 60, 2], "fmffmmf"))
    assert reports(loaded.series[0]) == daily([2, 1, 0, 0, 3])
    assert any("without a date" in note for note in loaded.notes)


def test_a_line_list_gives_each_region_the_whole_calendar_and_its_imported_cases(read):
    days = [DAYS[day] for day in (0, 1, 1, 2)]
    a, b = read(csv("onset,district,imported", days, "ABBA", ["yes", "no", "no", "no"])).series
    assert (reports(a), reports(b)) == (daily([1, 0, 1]), daily([0, 2, 0]))
    assert a.imported.tolist() == [1, 0, 0]


INDEXES = {
    "dates": pd.date_range(FIRST, periods=N),
    "named": pd.date_range(FIRST, periods=N, name="date"),
    "zoned": pd.date_range(FIRST, periods=N, tz="Pacific/Auckland"),
    "timed": pd.date_range("2020-03-02 23:30", periods=N, tz="America/New_York"),
    "periods": pd.period_range(FIRST, periods=N, freq="D"),
}


@pytest.mark.parametrize("index", INDEXES)
@pytest.mark.parametrize("name", [None, "cases"])
@pytest.mark.parametrize("dtype", [int, float])
def test_what_pandas_writes_is_read(read, index, name, dtype):
    text = pd.Series(COUNTS, INDEXES[index], dtype, name).to_csv()
    assert reports(read(text).series[0]) == daily()


@pytest.mark.parametrize("name", [None, "cases"])
def test_pandas_row_numbers_and_weeks_are_read(read, name):
    (series,) = read(pd.Series(COUNTS, name=name).to_csv()).series
    assert series.signals["cases"].reported.tolist() == COUNTS
    for index in (
        pd.period_range(FIRST, periods=N, freq="W"),
        pd.date_range(FIRST, periods=N, freq="W"),
    ):
        assert reports(read(pd.Series(COUNTS, index, name=name).to_csv()).series[0]) == weekly(
            SUNDAY
        )


def test_a_pandas_frame_with_two_index_levels_is_read(read):
    index = pd.MultiIndex.from_product([["A", "B"], INDEXES["dates"]])
    a, b = read(pd.DataFrame({"cases": COUNTS + DEATHS}, index).to_csv()).series
    assert (reports(a), reports(b)) == (daily(), daily(DEATHS))


def test_a_workbook_with_a_title_is_read(tmp_path):
    frame = pd.DataFrame({"Date": pd.to_datetime(DAYS), "New cases": COUNTS})
    with pd.ExcelWriter(tmp_path / "book.xlsx") as writer:
        frame.to_excel(writer, index=False, startrow=2)
        writer.sheets["Sheet1"]["A1"] = "Measles in the north"
    assert reports(load(tmp_path / "book.xlsx").series[0]) == daily()


@pytest.mark.parametrize(
    ("file", "options", "signal", "column", "running"),
    [
        *[
            (f"reference/epiestim/{name}_incidence.csv", {}, "cases", "cases", False)
            for name in (
                "Flu1918",
                "Flu2009",
                "Measles1861",
                "SARS2003",
                "Smallpox1972",
                "timing_1000day",
            )
        ],
        ("reference/grice/nz_cases_april2020.csv", {}, "cases", "cases", False),
        ("reference/murrell/national_input.csv", {}, "cases", "total_cases", True),
        (
            "reference/murrell/national_input.csv",
            {"signal": "deaths"},
            "deaths",
            "total_deaths",
            True,
        ),
        ("reference/murrell/provincial_input.csv", {"column": "total"}, "cases", "total", True),
        (
            "reference/murrell/provincial_input.csv",
            {"column": "NW", "cumulative": True},
            "cases",
            "NW",
            True,
        ),
        ("reference/na/cumulative_deaths.csv", {"column": "italy"}, "deaths", "italy", True),
        ("truth/gostic_seir/series.csv", {}, "cases", "infections", False),
        (
            "truth/gostic_seir/series.csv",
            {"column": "became_infectious"},
            "cases",
            "became_infectious",
            False,
        ),
        ("truth/pyrenew_ca/series.csv", {"column": "infections"}, "cases", "infections", False),
        ("truth/pyrenew_ca/series.csv", {"column": "ed_visits"}, "cases", "ed_visits", False),
        ("truth/pyrenew_ca/series.csv", {}, "hospitalizations", "admissions", False),
    ],
)
def test_other_groups_files_are_read(shared, file, options, signal, column, running):
    expected = pd.read_csv(shared / file)[column].dropna().to_numpy()
    (series,) = load(shared / file, **options).series
    found = [value for _, _, value in reports(series, signal)]
    np.testing.assert_allclose(np.cumsum(found) if running else found, expected)


def test_weekly_totals_among_daily_rows_cover_their_weeks(shared):
    path = shared / "truth/pyrenew_ca/series.csv"
    (series,) = load(path, column="admissions_week_ending").series
    totals = pd.read_csv(path)["admissions_week_ending"].dropna()
    assert reports(series, "hospitalizations") == weekly(date(2023, 11, 11), totals)


@pytest.mark.parametrize(
    ("file", "options", "regions"),
    [
        ("truth/rtestim/series.csv", {}, 16),
        ("reference/murrell/provincial_input.csv", {"cumulative": True}, 10),
        ("reference/na/cumulative_deaths.csv", {}, 2),
        (
            "data/csse/2020-04-26/time_series_covid19_confirmed_global.csv",
            {"cumulative": True},
            264,
        ),
    ],
)
def test_other_groups_regions_are_found(shared, file, options, regions):
    assert len(load(shared / file, **options).series) == regions
