import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtcompare.site import addresses


def test_the_promised_addresses():
    assert addresses.region("US_CA_06037") == "regions/US_CA_06037.html"
    assert addresses.region("SIM-WAVES", "open-covid") == "regions/SIM-WAVES.html?source=open-covid"
    assert addresses.method("susanto-fit") == "methods/susanto-fit.html"
    assert addresses.source("csse") == "sources/csse.html"
    assert addresses.scenario("sir-ramp") == "scenarios/sir-ramp.html"
    assert addresses.series_data("csse", "US_CA") == "data/v1/sources/csse/US/CA"
    assert addresses.bulk("csse", "hubverse", 1) == "data/v1/bulk/csse/hubverse-1.csv.gz"


def test_another_key_gets_its_letters_and_the_start_of_its_sha256():
    # SHA-256 of "abc" is the first example in FIPS 180.
    assert addresses.region("abc") == "regions/abc~ba7816bf8f01.html"


@given(st.text() | st.text("AB./\\_-:\n~ ", max_size=8))
def test_no_key_or_name_can_leave_its_folder(text):
    for address in (addresses.region(text), addresses.series_data(text, text)):
        for segment in address.split("/"):
            assert re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_~-]{0,63}(\.html)?", segment)


def test_keys_that_differ_only_in_case_or_punctuation_get_different_files():
    keys = ["UP", "up", "Up", "U P", "U/P", "U_P", "U__P", "UP_", "UP\n", "", "A" * 99, "A" * 98]
    assert len({addresses.series_data("s", key).casefold() for key in keys}) == len(keys)


@pytest.mark.parametrize("key", ["CON", "MX_NUL", "COM1"])
def test_names_that_windows_reserves_are_avoided(key):
    assert "~" in addresses.region_slug(key)
