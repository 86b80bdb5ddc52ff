import numpy as np
import pytest

from rtcompare.ingest.repair import repair
from rtcompare_estimators._reported import as_reported
from rtcompare_estimators.na import na
from rtcompare_estimators.susanto import susanto_fit, susanto_removed, susanto_richards
from support.epidemics import make_series, run


def test_a_batch_that_repair_spread_is_back_on_its_day():
    cases = np.r_[np.full(30, 500), 0, 1000, np.full(30, 500)]
    repaired = repair(make_series(cases=cases))
    assert repaired.counts("cases")[30] > 0
    np.testing.assert_array_equal(as_reported(repaired).counts("cases"), cases)


def test_a_fall_comes_off_the_days_before_it():
    repaired = repair(make_series(cases=[50, 60, 70, -80, 40, 50]))
    np.testing.assert_allclose(as_reported(repaired).counts("cases"), [50, 50, 0, 0, 40, 50])


@pytest.mark.parametrize("method", [na, susanto_fit, susanto_removed, susanto_richards])
def test_gaps_and_falls_still_give_an_estimate(method):
    counts = np.tile([300.0, 320, np.nan, 650, 0, -40, 900], 20)
    series = repair(make_series(cases=counts, deaths=counts))
    assert np.nanmedian(run(method, series, counts="reported").r) == pytest.approx(1, abs=0.1)
