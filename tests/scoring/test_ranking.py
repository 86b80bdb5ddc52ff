from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import t, ttest_rel

from rtcompare import Estimate, estimator
from rtcompare_estimators import baselines, boulmezaoud
from rtcompare_sources.scenarios import rtcompare_scenarios
from support.contestants import STEP, benchmark, knowing, off_by, rows, simulate

LOOKING_BACK = {"cut_every": 0}


def luck(assumptions, stream=0):
    return np.random.default_rng([assumptions.seed, stream]).uniform(0, 0.5)


def test_a_constant_one_ranks_below_the_serious_methods():
    @estimator("one", deconvolves=True)
    def one(series, assumptions):
        return Estimate(series.start, np.ones(len(series)))

    estimators = [one, *baselines.rtcompare_estimators(), *boulmezaoud.rtcompare_estimators()]
    settings = {"replicates": 1, "signals": (), "cut_every": 50}
    ranking = benchmark(estimators, rtcompare_scenarios(), settings=settings)["ranking"]
    for lag in (None, 14):
        assert rows(ranking, lag)["rank"]["one"] == len(estimators)


def test_luck_that_methods_share_does_not_blur_their_order():
    better = knowing("better", lambda r, given: r + luck(given))
    worse = knowing("worse", lambda r, given: r + luck(given) + 0.001)
    ranking = rows(benchmark([worse, better], settings=LOOKING_BACK)["ranking"])
    assert ranking.score_high["better"] > ranking.score_low["worse"]
    assert list(ranking.index) == ["better", "worse"]
    assert list(ranking.rank_low) == list(ranking.rank_high) == [1, 2]
    assert list(ranking.chance_best) == [1, 0]


def test_on_one_scenario_uncertainty_is_that_of_the_paired_t_test():
    first = knowing("first", lambda r, given: r + 0.3 + luck(given, 1) / 3)
    second = knowing("second", lambda r, given: r + 0.35 + luck(given, 2) / 3)
    tables = benchmark([first, second], settings=LOOKING_BACK | {"replicates": 4})
    scores = tables["replicates"].pivot(index="replicate", columns="estimator", values="score")
    best = tables["advice"].iloc[0]
    test = ttest_rel(scores[best.estimator], scores[best.runner_up], alternative="less")
    assert 0.02 < test.pvalue < 0.45
    assert best.confidence == pytest.approx(1 - test.pvalue, abs=0.03)
    ranked = rows(tables["ranking"]).loc["first"]
    width = 2 * t.ppf(0.975, 3) * scores["first"].sem()
    assert ranked.score_high - ranked.score_low == pytest.approx(width, rel=0.12)


def test_without_replicates_no_uncertainty_is_claimed():
    tables = benchmark([off_by("a", 0.1), off_by("b", 0.2)], [replace(STEP, random=False)])
    uncertainty = ["rank_low", "rank_high", "score_low", "score_high", "chance_best"]
    assert tables["ranking"][uncertainty].isna().all(axis=None)
    assert tables["advice"].confidence.isna().all()


def test_an_entry_that_sat_out_a_scenario_is_ranked_only_within_its_signal():
    def without_deaths(seed):
        series = simulate(seed)
        return replace(series, signals={"cases": series.signals["cases"]})

    scenarios = [STEP, replace(STEP, name="cases-only", simulate=without_deaths)]
    estimators = [off_by("cases", 0.25), off_by("deaths", 0.125, signals=("deaths",))]
    ranking = rows(benchmark(estimators, scenarios, settings=LOOKING_BACK)["ranking"])
    assert ranking["rank"].fillna(0).to_dict() == {"cases": 1, "deaths": 0}
    assert list(ranking.signal_rank) == [1, 1]
    assert list(ranking.scenarios) == [2, 1]


def test_advice_names_the_best_method_for_each_trait():
    def swapped(truth):
        return replace(truth, delays=dict.fromkeys(truth.delays, truth.delays["deaths"]))

    misled = replace(STEP, name="misled", traits=("wrong assumptions",), told=swapped)
    trusting = knowing("trusting", lambda r, given: r + 0.1 * given.delay.mean)
    tables = benchmark([trusting, off_by("steady", 0.125)], [STEP, misled], settings=LOOKING_BACK)
    advice = tables["advice"].set_index("situation")
    assert advice.estimator.to_dict() == {
        "looking back": "steady",
        "sudden changes": "trusting",
        "wrong assumptions": "steady",
    }
    assert advice.runner_up_score["wrong assumptions"] == pytest.approx(0.5)
    assert list(tables["scenarios"].told_truth) == [True, False]
    assert list(tables["scenarios"].told_delay_days) == [0, 5]


def test_advice_never_claims_certainty_and_names_the_best_untuned_method():
    def erring(name, by):
        return knowing(name, lambda r, given: r + by + luck(given) / 10)

    estimators = [erring("renewal", 0.1), erring("second", 0.2), erring("third", 0.3)]
    best = benchmark(estimators, settings=LOOKING_BACK | {"replicates": 3})["advice"].iloc[0]
    assert (best.estimator, best.untuned) == ("renewal", "second")
    assert best.untuned_score - best.score == pytest.approx(0.1, abs=1e-4)
    assert 0.99 < best.confidence < 1
    assert 0.99 < best.untuned_confidence < 1
