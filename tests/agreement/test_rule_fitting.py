from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from rtcompare import Estimate, Scenario, estimator
from rtcompare.agreement import Rule, benchmark, benchmark_with_consensus
from rtcompare.engine.task import InlineRunner
from rtcompare.scoring import BenchmarkSettings, collect, run_benchmark
from support.monitoring import showing

DAYS = 120
SETTINGS = BenchmarkSettings(replicates=4, cut_every=40)


def noisy(name, sd):
    @estimator(name)
    def method(series, assumptions):
        rng = np.random.default_rng([assumptions.seed, len(series), *name.encode()])
        r = series.counts("cases") / 1000
        return Estimate(series.start, r * np.exp(rng.normal(0, sd, len(r))))

    return method


def scenario(name, random=True):
    def simulate(seed):
        r = np.round(1.1 + 0.2 * np.sin(np.arange(DAYS) / 15 + seed % 7), 3)
        return replace(showing(r), truth={"instantaneous": r})

    return Scenario(name, simulate, random=random)


METHODS = [noisy("fine", 0.02), noisy("fair", 0.05), noisy("middling", 0.06), noisy("poor", 0.2)]
SCENARIOS = [scenario("a"), scenario("b"), scenario("c"), scenario("fixed", random=False)]


def scored(methods=METHODS, scenarios=SCENARIOS, settings=SETTINGS, **options):
    runner = InlineRunner({each.name: each for each in methods})
    options.setdefault("profiles", ["aligned"])
    result, rule = benchmark_with_consensus(methods, scenarios, runner, settings, **options)
    return result.tables, rule


@pytest.fixture(scope="module")
def fitted():
    return scored()


def test_weights_follow_skill(fitted):
    weights = fitted[0]["weights"]
    assert weights.estimator.tolist() == ["fine", "fair", "middling", "poor"]
    assert weights.weight.sum() == pytest.approx(1)


def test_it_beats_independent_members_and_its_intervals_hold_on_unseen_replicates(fitted):
    ranking = fitted[0]["ranking"].query("mode == 'retrospective'").set_index("estimator")
    assert ranking.mae.idxmin() == ranking.score.idxmin() == "consensus"
    assert ranking.coverage90["consensus"] == pytest.approx(0.9, abs=0.04)
    assert ranking.coverage50["consensus"] == pytest.approx(0.5, abs=0.06)


def test_it_is_scored_in_real_time_on_the_same_days_as_its_members(fitted):
    scores = fitted[0]["scores"].query("mode == 'real_time'")
    days = scores.pivot(index=["scenario", "lag"], columns="estimator", values="n")
    assert days.consensus.tolist() == days.fine.tolist()
    assert scores.groupby("estimator").mae.mean()["consensus"] < 0.03


def test_the_other_estimators_scores_are_those_of_the_plain_benchmark(fitted):
    runner = InlineRunner({each.name: each for each in METHODS})
    plain = run_benchmark(METHODS, SCENARIOS, runner, SETTINGS, profiles=["aligned"]).tables
    assert set(fitted[0]) == {*plain, "weights"}
    ours = fitted[0]["scores"].query("estimator != 'consensus'").reset_index(drop=True)
    pd.testing.assert_frame_equal(*(t.drop(columns="seconds") for t in (ours, plain["scores"])))
    pd.testing.assert_frame_equal(fitted[0]["settings"], plain["settings"])


def test_no_replicate_is_answered_by_a_rule_that_saw_its_truth():
    runner = InlineRunner({each.name: each for each in METHODS})
    evidence = collect(METHODS, SCENARIOS, runner, SETTINGS, profiles=["aligned"])
    families = {each.name: each.family for each in METHODS}

    def answers():
        answered, _ = benchmark.with_consensus(evidence, families)
        return answered[0].answers["consensus", "cases", "aligned"].final

    before = answers()
    evidence[0].trials.truth["instantaneous"][0] += 0.5
    after = answers()
    np.testing.assert_array_equal(after[0], before[0])
    assert not np.allclose(after[1], before[1], equal_nan=True)


def test_too_few_replicates_leave_the_plain_rule():
    tables, rule = scored(scenarios=SCENARIOS[-1:])
    assert rule.is_plain
    assert "consensus" in tables["scores"].estimator.tolist()
    assert tables["weights"].weight.tolist() == [0.25] * 4


def test_a_given_rule_is_scored_and_not_refitted(fitted):
    tables, rule = scored(rule=Rule.plain())
    assert rule == Rule.plain()
    errors = [each["ranking"].query("estimator == 'consensus'").mae for each in (tables, fitted[0])]
    assert errors[0].iloc[0] > 1.2 * errors[1].iloc[0]


def test_without_the_aligned_profile_there_is_no_consensus():
    tables, rule = scored(scenarios=SCENARIOS[:2], profiles=["published"])
    assert rule.is_plain
    assert "consensus" not in tables["scores"].estimator.tolist()


def test_a_method_that_always_fails_costs_the_consensus_nothing(fitted):
    broken = estimator("broken")(lambda series, assumptions: 1 / 0)
    _, rule = scored([*METHODS, broken])
    assert rule.skills == fitted[1].skills


def test_an_unchanged_call_comes_from_the_cache(tmp_path, monkeypatch):
    tables, rule = scored(cache=tmp_path)
    monkeypatch.setattr("rtcompare.scoring.benchmark.collect", None)
    again, same = scored(cache=tmp_path)
    assert same == rule
    assert set(again) == set(tables)
    pd.testing.assert_frame_equal(again["weights"], tables["weights"])


def test_a_saved_rule_is_loaded_only_for_the_estimators_that_it_was_fitted_to(fitted, tmp_path):
    rule = fitted[1]
    assert Rule.load(tmp_path, METHODS).is_plain
    rule.save(tmp_path)
    assert Rule.load(tmp_path, METHODS[::-1]) == rule
    assert Rule.load(tmp_path, METHODS[1:]).is_plain
    assert Rule.load(tmp_path, [replace(METHODS[0], version="2"), *METHODS[1:]]).is_plain
    next(tmp_path.iterdir()).write_text("{cut")
    assert Rule.load(tmp_path, METHODS).is_plain
