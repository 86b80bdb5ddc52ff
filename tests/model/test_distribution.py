import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtcompare import Distribution, Epidemiology, InputError

FAMILIES = [Distribution.gamma, Distribution.lognormal, Distribution.weibull]


@given(st.sampled_from(FAMILIES), st.floats(4, 25), st.floats(0.3, 0.6), st.sampled_from([0, 1]))
def test_discretising_keeps_the_mean_and_adds_a_sixth_to_the_variance(family, mean, cv, first_day):
    distribution = family(mean, cv * mean, first_day=first_day)
    assert distribution.mean == pytest.approx(mean, abs=1e-3)
    assert distribution.sd**2 == pytest.approx((cv * mean) ** 2 + 1 / 6, rel=0.01)
    assert not distribution.probabilities[:first_day].any()


@pytest.mark.parametrize(("mean", "sd"), [(2.6, 1.5), (4.7, 2.9)])
def test_a_generation_interval_equals_epiestims(shared, mean, sd):
    theirs = pd.read_csv(shared / f"reference/epiestim/discr_si_mean{mean}_sd{sd}.csv").iloc[:30, 1]
    ours = Distribution.gamma(mean, sd, first_day=1).probabilities[:30]
    np.testing.assert_allclose(ours, theirs, atol=1e-9)


def test_adding_convolves():
    coin = Distribution([1, 1])
    assert (coin + coin + Distribution.fixed(1)).probabilities.tolist() == [0, 0.25, 0.5, 0.25]


def test_convolving_counts_starts_at_day_zero():
    assert Distribution([0, 3, 1]).convolve([4, 0, 0, 8]).tolist() == [0, 3, 1, 0]


def test_truncating_renormalises():
    assert Distribution([1, 1, 2]).truncated(0.5).probabilities.tolist() == [0.5, 0.5]


@pytest.mark.parametrize("weights", [[], [0, 0], [1, -1, 1], [np.nan, 1], [[1, 2]]])
def test_impossible_probabilities_are_refused(weights):
    with pytest.raises(InputError, match="A distribution needs"):
        Distribution(weights)


@pytest.mark.parametrize(("mean", "sd"), [(-3, 1), (3, 0), (np.nan, 1), (900, 5)])
def test_impossible_moments_are_refused(mean, sd):
    with pytest.raises(InputError, match="days"):
        Distribution.gamma(mean, sd)


def test_a_generation_interval_may_not_start_on_day_zero():
    with pytest.raises(InputError, match="day 0"):
        Epidemiology(Distribution([0.2, 0.8]))


def test_the_median_is_that_of_the_continuous_family():
    assert Distribution.fixed(4).median == 4
    assert Distribution.lognormal(20, 8).median == pytest.approx(20 / np.sqrt(1.16), abs=0.02)
