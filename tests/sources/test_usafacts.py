import pytest

from support.http import Server
from support.publishers import load, release, write

FILES = {
    "covid_confirmed_usafacts.csv": "State,County Name,StateFIPS,countyFIPS,2020-03-01,2020-03-02\n"
    "NY,Statewide Unallocated,36,0,1,2\nNY,New York City Unallocated/Probable,36,1,0,10\n"
    "NY,Kings County ,36,36047,100,300\nCA,Grand Princess Cruise Ship,6,6000,21,21\n"
    "GA,Richmond County,13,13243,2,8\nGA,Randolph County,13,13243,0,1\n"
    "VT,Washington County,50,50023,1,1\nVT,Washington County,50,50023,0,1\n",
    "covid_county_population_usafacts.csv": "countyFIPS,County Name,State,population\n"
    "0,Statewide Unallocated,NY,0\n36047,Kings County,NY,2500\n36081,Queens County,NY,2200\n",
}


@pytest.fixture
def small(tmp_path):
    return load("usafacts", write(tmp_path, FILES), level=2)


def test_unallocated_rows_and_ships_count_for_the_state_only(small):
    assert small.reported("US_NY") == [101, 211]
    assert small.reported("US_CA") == [21, 0]
    assert [key for key in small if key.startswith(("US_NY_", "US_CA_"))] == ["US_NY_36047"]


def test_a_repeated_code_is_corrected_by_name_or_else_summed(small):
    assert small.reported("US_GA_13245") == [2, 6]
    assert small.reported("US_GA_13243") == [0, 1]
    assert small.reported("US_VT_50023") == [1, 1]


def test_a_states_population_is_that_of_its_counties(small):
    assert small["US_NY"].region.population == 4700
    assert small["US_VT"].region.population is None


def test_states_are_downloaded_by_default_and_nothing_for_other_countries(tmp_path):
    with Server(write(tmp_path / "served", FILES)) as server:
        assert not load("usafacts", server.url, regions=["IT"], cache=tmp_path)
        assert not server.requests
        loaded = load("usafacts", server.url, cache=tmp_path)
    assert list(loaded) == ["US_CA", "US_GA", "US_NY", "US_VT"]
    assert "There are no deaths" in loaded.notes


def test_january_2021_has_its_known_values(shared):
    loaded = release(shared, "usafacts", "2021-01-08")
    assert loaded.total("US_NY", "2021-01-08") == 1_094_213
    assert loaded.total("US_CA_06037", "2021-01-08") == 853_187
    jackson = loaded.reported("US_WI_55053")
    assert jackson[jackson.index(23_359 - 2_346) + 1] == 2_359 - 23_359


@pytest.mark.parametrize(
    ("folder", "deaths"),
    [("2020-03-20", 244), ("2020-05-01", 64_066), ("2021-02-04", 447_356), ("2021-04-09", 554_865)],
)
def test_in_every_layout_the_states_add_up_to_the_last_column(shared, folder, deaths):
    loaded = load("usafacts", shared / "data/usafacts" / folder)
    assert len(loaded) == 51
    assert sum(loaded.total(key, signal="deaths") for key in loaded) == deaths
