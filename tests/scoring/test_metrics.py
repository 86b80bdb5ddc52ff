import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from rtcompare import QUANTILES
from rtcompare.scoring.metrics import all_quantiles, daily_loss, daily_metrics, interval_score


def estimate(r, quantiles=None):
    return np.array([[r, *((quantiles or {}).get(level, np.nan) for level in QUANTILES)]])


def test_the_interval_score_equals_one_worked_by_hand():
    quantiles = np.array([0.6, 0.7, 0.9, 1.0, 1.1, 1.3, 1.4])
    # Half the error of 0.2; alpha / 2 times each width; and 0.1 beyond the 50% interval.
    expected = (0.1 + 0.25 * 0.2 + 0.05 * 0.6 + 0.025 * 0.8 + 0.1) / 3.5
    assert interval_score(quantiles, np.array(1.2)) == pytest.approx(expected)


def test_the_interval_score_equals_that_of_scoringrules():
    import scoringrules

    rng = np.random.default_rng(0)
    quantiles, truth = np.sort(rng.gamma(4, 0.3, (200, 7))), rng.gamma(4, 0.3, 200)
    # Its numpy backend adds the median itself in place of the median's error.
    theirs = scoringrules.weighted_interval_score(
        truth,
        quantiles[:, 3],
        quantiles[:, :3],
        quantiles[:, :3:-1],
        np.array([0.05, 0.1, 0.5]),
        backend="numba",
    )
    assert interval_score(quantiles, truth) == pytest.approx(theirs)


def test_a_point_estimate_scores_its_absolute_error_and_has_no_coverage():
    metrics = daily_metrics(estimate(1.3), np.array([0.9]))
    assert metrics["wis"] == pytest.approx([0.4])
    assert np.isnan(metrics["coverage90"]).all()
    assert metrics["side_of_one"] == [0]


@pytest.mark.parametrize("levels", [(0.05, 0.95), (0.025, 0.5, 0.975), (0.25, 0.95), QUANTILES])
def test_missing_levels_of_a_normal_estimate_are_recovered(levels):
    normal = norm(1.5, 0.2)
    filled = all_quantiles(estimate(1.5, {level: normal.ppf(level) for level in levels}))
    assert filled[0] == pytest.approx(normal.ppf(QUANTILES))


def test_given_levels_are_kept_when_the_point_lies_outside_them():
    filled = all_quantiles(estimate(0.2, {0.05: 0.5, 0.95: 1.5}))[0]
    assert (filled[1], filled[5]) == (0.5, 1.5)
    assert (np.diff(filled) >= 0).all()


@given(st.floats(0, 1e6), st.floats(0, 1e3), st.floats(0, 10))
def test_no_estimate_is_worse_than_none(r, width, truth):
    answered = daily_loss(estimate(r, {0.05: r, 0.95: r + width}), np.array([truth]))
    assert 0 <= answered[0] <= daily_loss(estimate(np.nan), np.array([truth]))[0]
