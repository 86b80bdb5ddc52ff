"""Every built-in estimator passes the suite that strangers' must, and holds on generated input."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtcompare import Decline
from rtcompare.ingest.repair import repair
from rtcompare.registry import Registry
from rtcompare.testing import accuracy, inputs
from rtcompare.testing.subject import Subject
from rtcompare.testing.suite import findings
from support.epidemics import START, assume, make_series, run

REGISTRY = Registry()
BUILT_IN = {
    name: estimator
    for name, estimator in REGISTRY.estimators.items()
    if REGISTRY.provider("estimator", name).origin.startswith("rtcompare ")
}
each_built_in = pytest.mark.parametrize("estimator", BUILT_IN.values(), ids=BUILT_IN)
few = settings(max_examples=8)
profiles = st.sampled_from(["aligned", "published"])
seeds = st.integers(0, 2**32 - 1)


def series_of(counts, start=START):
    return repair(make_series(start, 1e10, cases=counts, deaths=counts))


@st.composite
def waves(draw):
    """Overdispersed counts around a level that rises and falls."""
    rng = np.random.default_rng(draw(seeds))
    day = np.arange(draw(st.integers(70, 130)))
    level = draw(st.floats(30, 1e5)) * np.exp(draw(st.floats(0, 2)) * np.sin(day / 20))
    return rng.poisson(level * rng.gamma(50, 1 / 50, len(day))).astype(float)


def columns(estimate):
    return np.array([estimate.r, *estimate.quantiles.values()])


@each_built_in
def test_passes_every_conformance_check(estimator):
    found = list(findings(Subject(estimator, {}, REGISTRY)))
    assert [finding for finding in found if finding.status == "failed"] == []
    assert {f.check for f in found if f.status == "skipped"} <= {"alignment", "quantiles"}


def test_only_the_two_curve_fits_and_the_case_estimators_are_exempt_from_alignment():
    assert {n for n, e in BUILT_IN.items() if e.fits_curve} == {"susanto-fit", "susanto-richards"}
    assert {n for n, e in BUILT_IN.items() if e.estimand == "case"} == {"na", "wallinga-teunis"}


@pytest.mark.parametrize("step", accuracy.STEPS, ids=str)
@pytest.mark.parametrize(
    "name", [n for n, e in BUILT_IN.items() if e.estimand != "case" and not e.fits_curve]
)
def test_on_cases_the_estimate_is_halfway_within_two_days_of_a_step(name, step):
    estimate = run(BUILT_IN[name], repair(inputs.step(*step)))
    day = (estimate.dates - np.datetime64(inputs.START)).astype(int) - (inputs.STEP_DAY - 0.5)
    before, after = np.interp([-2, 2], day, estimate.r)
    assert min(before, after) < np.mean(step) < max(before, after)


@each_built_in
@few
@given(level=st.integers(100, 1_000_000), days=st.integers(100, 160), profile=profiles)
def test_steady_counts_give_r_near_one(estimator, level, days, profile):
    assumptions = assume(estimator.signals[0], profile)
    # Every case is removed in the end, so steady removals match steady cases.
    counts = {"cases": level, "deaths": level * 0.2, "recovered": level * 0.8}
    series = make_series(population=1e12, **{k: np.full(days, v) for k, v in counts.items()})
    estimate = run(estimator, series, assumptions)
    middle = estimate.r[len(estimate) // 3 : 2 * len(estimate) // 3]
    assert np.nanmedian(middle) == pytest.approx(1, abs=0.05)


@each_built_in
@few
@given(counts=waves(), move=st.integers(-20_000, 20_000), profile=profiles)
def test_moving_the_dates_moves_the_result(estimator, counts, move, profile):
    assumptions = assume(estimator.signals[0], profile)
    here = run(estimator, series_of(counts), assumptions)
    there = run(estimator, series_of(counts, START + timedelta(move)), assumptions)
    assert (there.start - here.start).days == move
    np.testing.assert_allclose(columns(there), columns(here), atol=1e-5)


@each_built_in
@few
@given(counts=waves(), seed=seeds, profile=profiles)
def test_a_seed_fixes_the_result_and_its_quantiles_are_ordered(estimator, counts, seed, profile):
    assumptions = replace(assume(estimator.signals[0], profile), seed=seed)
    first, second = (run(estimator, series_of(counts), assumptions) for _ in range(2))
    np.testing.assert_array_equal(columns(first), columns(second))
    assert not (np.diff(columns(first)[1:], axis=0) < -1e-9).any()


@each_built_in
@given(
    counts=st.lists(
        st.one_of(st.just(0), st.integers(-5, 30), st.integers(0, 10**6), st.just(np.nan)),
        min_size=1,
        max_size=90,
    ),
    repeats=st.integers(1, 4),
    profile=profiles,
)
def test_any_counts_give_an_estimate_or_a_reason(estimator, counts, repeats, profile):
    try:
        answer = run(estimator, series_of(counts * repeats), assume(estimator.signals[0], profile))
    except Decline as decline:
        answer = str(decline)
    assert answer.strip() if isinstance(answer, str) else np.isfinite(answer.r).any()
