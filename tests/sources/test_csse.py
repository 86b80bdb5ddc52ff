from datetime import date

import numpy as np
import pytest

from rtcompare import InputError
from support.http import Server
from support.publishers import load, release, write

HEADER = "Province/State,Country/Region,Lat,Long,3/1/20,3/2/20,3/3/20,3/4/20\n"
US_HEADER = "FIPS,Admin2,Province_State,Country_Region,Population,3/1/20,3/2/20,3/3/20,3/4/20\n"
CONFIRMED = "time_series_covid19_confirmed_global.csv"
FILES = {
    CONFIRMED: HEADER
    + "Ontario,Canada,0,0,1,2,4,8\nQuebec,Canada,0,0,0,1,1,2\nGrand Princess,Canada,0,0,0,0,1,1\n"
    + ",Denmark,0,0,5,9,8,12\nGreenland,Denmark,0,0,0,0,1,1\n"
    + ',"Korea, South",0,0,10,,30,35\n,Namibia,0,0,1,-1,2,2\n,MS Zaandam,0,0,9,9,9,9\n',
    "time_series_covid19_recovered_global.csv": HEADER
    + ",Denmark,0,0,0,3,0,0\n,Namibia,0,0,0,0,0,0\n",
    "time_series_covid19_confirmed_US.csv": US_HEADER
    + "6037.0,Los Angeles,California,US,1000,1,3,6,10\n90006.0,Unassigned,California,US,0,0,1,1,0\n"
    + ",Kansas City,Missouri,US,500,0,0,2,2\n88888.0,,Diamond Princess,US,0,4,4,4,4\n",
}


@pytest.fixture
def small(tmp_path):
    return load("csse", write(tmp_path, FILES), level=2)


def test_provinces_are_summed_and_territories_are_not(small):
    assert small.reported("CA") == [1, 2, 3, 5]
    assert small.reported("DK") == [5, 4, -1, 4]
    assert small["GL"].region.level == 0
    assert small["CA_ON"].start == date(2020, 3, 1)


def test_ships_are_no_regions(small):
    assert list(small) == [
        *["CA", "CA_ON", "CA_QC", "DK", "GL", "KR", "NA"],
        *["US_CA", "US_CA_06037", "US_MO"],
    ]
    assert "MS Zaandam" in small.notes


def test_a_blank_or_negative_total_is_covered_by_the_next(small):
    assert small.reported("KR") == [10, None, 20, 5]
    assert small.reported("NA") == [1, None, 1, 0]
    assert small["KR"].signals["cases"].span.tolist() == [1, 0, 2, 1]


def test_notes_are_about_the_wanted_regions(small, tmp_path):
    assert "Negative totals are taken as not reported: NA." in small.notes
    assert "Negative" not in load("csse", tmp_path, regions=["DK"]).notes


def test_recoveries_that_fall_to_zero_or_never_start_are_missing(small):
    assert small.reported("DK", "recovered") == [0, 3, None, None]
    assert "recovered" not in small["NA"].signals


def test_unassigned_rows_count_for_the_state_only(small):
    assert small.reported("US_CA") == [1, 3, 3, 3]
    assert small.reported("US_CA_06037") == [1, 2, 3, 4]
    assert small["US_CA_06037"].region.population == 1000


@pytest.mark.parametrize("folder", ["csse_covid_19_time_series/", ""])
@pytest.mark.parametrize(("key", "unneeded"), [("DK", "_US"), ("US_CA", "_global")])
def test_only_the_needed_files_are_downloaded(small, tmp_path, folder, key, unneeded):
    with Server() as server:
        server.files = {folder + name: text.encode() for name, text in FILES.items()}
        loaded = load("csse", server.url, regions=[key], cache=tmp_path / "cache")
    assert loaded.reported(key) == small.reported(key)
    assert not any(unneeded in path for path in server.paths)
    assert "There are no populations" in loaded.notes


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"download.csv": FILES[CONFIRMED]}, "put confirmed, deaths or recovered in it"),
        ({"download.csv": "<html>Not found</html>"}, "HTML"),
        ({f"{day}/{CONFIRMED}": FILES[CONFIRMED] for day in "12"}, "folder of one release"),
        ({CONFIRMED: FILES[CONFIRMED][:-6]}, "cut off"),
        ({CONFIRMED: FILES[CONFIRMED].replace("3/4/20", "3/14/02")}, "years from the other"),
    ],
)
def test_files_that_cannot_be_trusted_are_refused(tmp_path, files, message):
    with pytest.raises(InputError, match=message):
        load("csse", write(tmp_path, files))


def test_the_final_release_has_its_known_values(shared):
    final = release(shared, "csse", "2023-03-09")
    assert final.total("CA", "2023-03-09") == 4_617_095
    assert final.on("FR", "2021-05-20") == -349_116
    assert final.on("TR", "2020-12-10") == 823_225
    assert final.on("IT", "2020-03-21") == 6_557
    assert {"KR", "TW", "XK", "NA", "HK", "RE", "AU_NSW", "CN_HB"} <= set(final)
    assert final["FR"].region.population == 65_249_843
    assert "left out: Channel Islands; Diamond Princess; MS Zaandam; Summer" in final.notes


@pytest.mark.parametrize(("key", "last"), [("US", "2020-12-13"), ("IT", "2021-08-04")])
def test_recoveries_end_when_they_were_abandoned(shared, key, last):
    final = release(shared, "csse", "2023-03-09")
    reported = final[key].signals["recovered"].reported
    assert np.flatnonzero(~np.isnan(reported))[-1] == final.index(key, last)


def test_the_us_files_add_up_to_the_global_row_but_for_ships(shared):
    loaded = release(shared, "csse", "2020-12-30")
    assert loaded.total("US_CA_06037", "2020-12-30") == 756_116
    states = [key for key, series in loaded.items() if series.region.parent == "US"]
    assert len(states) == 56
    assert sum(map(loaded.total, states)) == pytest.approx(loaded.total("US"), abs=200)
    assert "US_UT_49057" not in loaded  # Weber, which is reported with Morgan


def test_the_layout_of_march_2020_is_read(shared):
    march = release(shared, "csse", "2020-03-23")
    assert march.on("IT", "2020-03-21") == 6_557
    assert march["IT"].end == date(2020, 3, 22)
    assert march.total("US", "2020-03-22") == 33_272
    # Washington's counts move from its counties' rows to its own on 2020-03-10.
    assert march.total("US_WA", "2020-03-09") == 83 + 31 + 4 + 4 * 1
    assert march.total("US_WA", "2020-03-10") == 267


def test_each_release_of_april_2020_adds_a_day(shared):
    for day in range(19, 28):
        italy = load("csse", shared / f"data/csse/2020-04-{day}", regions=["IT"])["IT"]
        assert italy.end == date(2020, 4, day)
