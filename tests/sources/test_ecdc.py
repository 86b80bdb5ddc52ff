from datetime import date

import pytest

from rtcompare import InputError
from rtcompare.ingest.repair import repair
from support.http import Server
from support.publishers import load, release, write

HEADER = "dateRep,day,month,year,cases,deaths,countriesAndTerritories,geoId,popData2019\n"
WEEKLY = (
    "location_name,location,indicator,year_week,value\n"
    "Greece,GR,cases,2020-52,70\nGreece,GR,cases,2020-53,NA\nGreece,GR,cases,2021-01,140\n"
    "EU/EEA (total),NA,cases,2020-52,999\n"
)


def daily(cases, name="Namibia", code="NA"):
    """Rows for March 2020 by day of the month, newest first."""
    return "".join(
        f"{day:02}/03/2020,{day},3,2020,{cases[day]},0,{name},{code},2500\n"
        for day in sorted(cases, reverse=True)
    )


@pytest.fixture
def read(tmp_path):
    return lambda text: load("ecdc", write(tmp_path, {"download": text}))


def test_ecdcs_own_codes_become_common_keys(read):
    places = [("Greece", "EL"), ("United_Kingdom", "UK"), ("Namibia", "NA"), ("Ship", "JPG11668")]
    loaded = read(HEADER + "".join(daily({2: 1}, *place) for place in places))
    assert list(loaded) == ["GB", "GR", "NA"]
    assert loaded["NA"].region.population == 2500


def test_a_count_is_dated_the_day_before_its_report_and_covers_missing_dates(read):
    loaded = read(HEADER + daily({2: 1, 3: -2, 6: 9}))
    assert loaded["NA"].start == date(2020, 3, 1)
    assert loaded.reported("NA") == [1, -2, None, None, 9]
    assert loaded["NA"].signals["cases"].span.tolist() == [1, 1, 0, 0, 3]


def test_final_zeros_are_placeholders_only_after_high_counts(read):
    high, low = daily({1: 50, 2: 0, 3: 60, 4: 0}), daily({1: 1, 2: 2, 3: 0}, "Greece", "EL")
    loaded = read(HEADER + high + low)
    assert loaded.reported("NA") == [50, 0, 60]
    assert loaded.reported("GR") == [1, 2, 0]


def test_the_eueea_table_keeps_its_dates_and_its_opening_total_makes_no_wave(read):
    rows = daily({1: 460_000} | dict.fromkeys(range(2, 20), 2000), "Austria", "AT")
    austria = read(HEADER.replace("2019", "2020") + rows)["AT"]
    assert austria.start == date(2020, 3, 1)
    assert repair(austria).counts("cases").max() == 2000


def test_a_week_is_a_total_on_its_sunday(read):
    loaded = read(WEEKLY)
    assert list(loaded) == ["GR"]
    assert (loaded["GR"].start, loaded["GR"].end) == (date(2020, 12, 21), date(2021, 1, 10))
    ends, spans, totals = loaded["GR"].signals["cases"].totals()
    assert (ends.tolist(), spans.tolist(), totals.tolist()) == ([6, 20], [7, 7], [70, 140])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + daily({1: 1}) + daily({1: 2}), "row 2: 2020-02-29 is there twice"),
        (HEADER + daily({1: 1, 2: 1}).replace(",1,3,2020", ",1,3,2202"), "row 3.*'2202'"),
        (WEEKLY.replace("2021-01", "2021-53"), "row 4: '2021-53' is no ISO week"),
        ("date,count\n2020-03-01,5\n", "no column 'dateRep'"),
    ],
)
def test_a_faulty_table_is_refused_with_its_row(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_the_dataset_option_or_an_address_picks_the_table(tmp_path):
    with Server() as server:
        server.files["casedistribution/csv"] = (HEADER + daily({2: 1})).encode()
        server.files["nationalcasedeath/csv"] = WEEKLY.encode()
        assert list(load("ecdc", server.url, cache=tmp_path)) == ["NA"]
        assert list(load("ecdc", server.url, cache=tmp_path, dataset="weekly")) == ["GR"]
        assert list(load("ecdc", server.url + "nationalcasedeath/csv", cache=tmp_path)) == ["GR"]
        assert not load("ecdc", server.url, cache=tmp_path, regions=["US_NY"])
    assert len(server.requests) == 3


@pytest.mark.parametrize(
    "folder", ["2020-03-23", "2020-04-23", "2020-04-27", "2020-12-06", "2020-12-14", "2022-05-04"]
)
def test_every_daily_layout_dates_italy_as_csse_does(shared, folder):
    loaded = release(shared, "ecdc", folder)
    assert loaded.on("IT", "2020-03-21") == 6_557
    assert {"GB", "GR"} <= set(loaded)


def test_the_final_worldwide_release_has_all_its_territories(shared):
    final = release(shared, "ecdc", "2020-12-14")
    assert final.total("NA") == 16_536
    assert len(final) == 213  # 214 with the ship
    assert final["CW"].region.name == "Curaçao"
    assert final.reported("ES")[-1] == 10_519


def test_the_weekly_layouts_are_read(shared):
    european = release(shared, "ecdc", "2023-11-24")
    assert len(european) == 30
    assert european.on("IT", "2020-03-22") == 36_663
    assert len(release(shared, "ecdc", "2023-11-17")) == 30
    world = release(shared, "ecdc", "2021-weekly")
    assert world.total("US", signal="deaths") == 567_216  # the file's own cumulative_count
