from datetime import date

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from rtcompare import Counts, Decline, InputError, Region
from support.epidemics import make_series

nan = np.nan


def test_a_total_after_a_gap_covers_the_gap():
    counts = Counts.cumulative([nan, 2, 2, nan, nan, 11])
    assert_array_equal(counts.reported, [nan, 2, 0, nan, nan, 9])
    assert counts.span.tolist() == [0, 1, 1, 0, 0, 3]
    assert [part.tolist() for part in counts.totals()] == [[1, 2, 5], [1, 1, 3], [2, 0, 9]]


def test_a_missing_day_is_interpolated_and_a_zero_is_kept():
    assert make_series(cases=[2, nan, 6, 0]).counts("cases").tolist() == [2, 4, 6, 0]


def test_trimming_keeps_the_dates():
    series = make_series(cases=[nan, 1, 2, nan], deaths=[5, 6, 7, 8]).trimmed("cases")
    assert (series.start, series.end) == (date(2020, 3, 2), date(2020, 3, 3))
    assert series.counts("deaths").tolist() == [6, 7]


def test_a_cut_includes_its_day():
    series = make_series(cases=[1, 2, 3])
    assert [len(series.until(date(2020, *day))) for day in [(2, 1), (3, 2), (9, 9)]] == [0, 2, 3]


def test_an_unreported_signal_is_declined():
    with pytest.raises(Decline, match="no deaths"):
        make_series(cases=[1], deaths=[nan]).counts("deaths")


def test_signals_must_be_known_and_equally_long():
    with pytest.raises(InputError, match="Did you mean 'deaths'"):
        make_series(death=[1])
    with pytest.raises(InputError, match="same number of days"):
        make_series(cases=[1], deaths=[1, 2])


def test_a_key_gives_parent_and_level():
    county, country = Region.from_key("US_CA_06037", "Los Angeles"), Region.from_key("IT", "Italy")
    assert (county.parent, county.level, country.parent, country.level) == ("US_CA", 2, None, 0)
