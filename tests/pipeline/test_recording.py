from dataclasses import replace

import numpy as np
import pyarrow as pa
import pytest

from rtcompare import Counts, Distribution, Epidemiology, Estimate, estimator
from rtcompare.comparison import history
from rtcompare.comparison.settings import AgreementSettings
from rtcompare.engine import cache_keys
from rtcompare.engine.overrides import Overrides
from rtcompare.ensemble.consensus import consensus
from rtcompare.ensemble.weights import EnsembleWeights
from rtcompare.pipeline import epidemic_job
from rtcompare.store import schemas
from support.monitoring import AA, GENERATION, Watcher, day, reader, readers, showing

WAVE = np.round(1.1 + 0.3 * np.sin(np.arange(200) / 12), 3)
TABLES = (
    *("headlines", "method_pairs", "method_pairs_overall", "source_pairs", "stages"),
    *("history", "revisions", "revision_history", "alerts"),
)
BOTH = ("aligned", "published")


@pytest.fixture
def watcher(tmp_path):
    return Watcher(tmp_path)


def test_the_stored_consensus_is_that_of_the_stored_results(watcher):
    watcher.estimators.append(reader("high", lambda r, _: r + 0.03))
    run = watcher.run([showing(WAVE)])
    *members, stored = run.results(AA)
    estimators = run.manifest.estimators
    again = consensus(members, estimators, EnsembleWeights(), generation=GENERATION, last=day(199))
    assert stored.estimator == "consensus"
    np.testing.assert_allclose(stored.estimate.r, again.estimate.r, rtol=1e-6)
    np.testing.assert_allclose(run.part("agreement", AA)["consensus"], again.estimate.r)


def test_the_headline_stops_a_mean_delay_before_the_last_report(watcher):
    watcher.estimators = [reader("nowcast", deconvolves=True)]
    delayed = Epidemiology(GENERATION, {"cases": Distribution.fixed(9)})
    (row,) = watcher.run([showing(WAVE[:180], epidemiology=delayed)]).rows("headlines")
    assert (row["last_date"], row["date"], row["verdict"]) == (day(179), day(170), "growing")
    assert row["low"] < row["r"] == pytest.approx(WAVE[170]) == row["recent"][-1]
    assert len(row["recent"]) == 56


@pytest.mark.parametrize(
    ("r", "trend"),
    [(1.5, "growing"), (1.05, "likely growing"), (1.0, "no clear trend"), (0.6, "declining")],
)
def test_the_headline_and_its_history_have_the_consensus_probability(watcher, r, trend):
    run = watcher.run([showing([r] * 60)])
    p_growing = run.results(AA)[-1].estimate.p_growing[-1]
    for table in ("headlines", "history"):
        (row,) = run.rows(table)
        assert list(row.items())[-2:] == [("p_growing", p_growing), ("trend", trend)]


def test_a_value_from_long_ago_is_no_verdict_on_the_present(watcher):
    (row,) = watcher.run([showing([1.5] * 60 + [0.001] * 60)]).rows("headlines")
    assert (row["verdict"], row["outdated"]) == ("too little data", True)
    assert (row["p_growing"], row["trend"]) == (None, None)
    assert row["date"] < day(70)


def test_a_series_without_any_estimate_still_has_its_headline(watcher):
    for _ in range(2):
        run = watcher.run([showing([0] * 50), showing(WAVE[:50], "BB")])
        empty = run.rows("headlines")[0]
        assert (empty["region"], empty["r"], empty["verdict"]) == ("AA", None, "too little data")
        assert run.part("consensus", AA) is None


def test_the_published_profile_alone_gives_agreement_but_no_consensus(watcher):
    watcher.profiles = ("published",)
    run = watcher.run([showing(WAVE)])
    assert run.rows("headlines")[0]["profile"] == "published"
    assert run.part("consensus", AA) is None
    assert len(run.part("agreement", AA)) == len(WAVE)
    assert run.rows("stages") == []


def test_pairs_of_methods_are_given_per_series_and_overall(watcher):
    watcher.estimators = [reader("a"), reader("b", lambda r, s: r + 0.1 * (s.region.key == "AA"))]
    run = watcher.run([showing(WAVE), showing(WAVE, "BB")])
    pairs = run.table("method_pairs").query("other == 'b'")
    assert pairs.bias.tolist() == pytest.approx([-0.1, 0], abs=1e-6)
    overall = run.rows("method_pairs_overall")[0]
    assert (overall["other"], overall["regions"], overall["days"]) == ("b", 2, 400)
    assert overall["gap"] == pytest.approx(0.05)


def test_sources_are_compared_on_the_days_that_both_have(watcher):
    late = replace(showing(WAVE[:120]), start=day(2))
    run = watcher.run({"one": [showing(WAVE), showing(WAVE, "BB")], "two": [late]})
    rows = run.rows("source_pairs")
    assert [row["estimator"] for row in rows] == [*(e.name for e in readers()), "consensus"]
    for row in rows:
        assert (row["source"], row["other_source"], row["region"]) == ("one", "two", "AA")
        assert (row["first"], row["last"], row["lead_days"]) == (day(2), day(121), 2)
    assert watcher.run([showing(WAVE)]).rows("source_pairs") == []


@estimator("paper", lag=4)
def paper(series, assumptions):
    """Four days late, and 0.2 higher with its own generation interval."""
    r = series.counts("cases") / 1000 + 0.2 * assumptions.paper_generation
    return Estimate(day(4), r)


def test_the_gap_is_taken_apart_by_cause(watcher):
    watcher.estimators, watcher.profiles = [reader("exact"), paper], BOTH
    rising = showing(1 + 0.01 * np.arange(100))
    rows = watcher.run([rising]).rows("stages")
    assert [row["stage"] for row in rows] == ["published", "generation", "dates", "estimand"]
    assert [row["gap"] for row in rows] == pytest.approx([0.16, 0.04, 0, 0], abs=1e-6)
    assert {(row["methods"], row["days"]) for row in rows} == {(2, 96)}
    assert watcher.tasks == 1
    assert watcher.run([rising]).rows("stages") == rows
    assert watcher.tasks == 0


def test_the_last_stage_puts_case_r_on_the_others_dates(watcher):
    early = reader("early", lambda r, _: r + 0.05, estimand="case")
    watcher.estimators, watcher.profiles = [reader("exact"), early], BOTH
    rows = watcher.run([showing(1 + 0.01 * np.arange(100))]).rows("stages")
    assert [row["gap"] for row in rows] == pytest.approx([0.05, 0.05, 0.05, 0], abs=1e-6)


def test_a_users_own_generation_interval_needs_no_extra_task(watcher):
    watcher.estimators, watcher.profiles = [reader("exact"), paper], BOTH
    watcher.overrides = Overrides(generation=GENERATION)
    rows = watcher.run([showing(WAVE)]).rows("stages")
    assert (watcher.tasks, rows[0]["gap"]) == (0, rows[1]["gap"])


def test_only_a_share_of_the_regions_is_taken_apart(watcher):
    watcher.estimators, watcher.profiles = [reader("exact"), paper], BOTH
    run = watcher.run([showing(WAVE[:40], f"R{number:02}") for number in range(16)])
    assert watcher.tasks == run.table("stages").region.nunique() == 4


def test_revisions_show_how_far_each_method_moved(watcher):
    watcher.estimators = [reader("firm"), reader("fickle", lambda r, _: r + len(r) / 1000)]
    watcher.run([showing(WAVE[:100])])
    for _ in range(2):
        run = watcher.run([showing(WAVE[:110])])
        rows = run.table("revisions").set_index("estimator")
        assert rows.revision.to_dict() == pytest.approx(
            {"firm": 0, "fickle": 0.01, "consensus": 0.005}, abs=3e-4
        )
        assert rows.newest["fickle"] == pytest.approx(0.01, abs=1e-6)
        assert set(rows.days) == {28}
        assert set(rows.previous_last_date) == {day(99)}
        assert len(run.rows("revision_history")) == 3


def test_revisions_are_measured_across_a_run_that_left_the_series_out(watcher):
    watcher.estimators = [reader("fickle", lambda r, _: r + len(r) / 1000)]
    watcher.run([showing(WAVE[:100])])
    watcher.run([showing(WAVE[:105], "BB")])
    row = watcher.run([showing(WAVE[:110])]).rows("revisions")[0]
    assert (row["region"], row["revision"]) == ("AA", pytest.approx(0.01, abs=1e-6))


def test_a_series_keeps_its_revisions_until_it_has_new_ones(watcher):
    watcher.estimators = [reader("fickle", lambda r, _: r + len(r) / 1000)]
    for days in (100, 110):
        watcher.run([showing(WAVE[:days]), showing(WAVE[:days], "BB")])
    revisions = watcher.run([showing(WAVE[:130], "BB")]).table("revisions")
    fickle = revisions[revisions.estimator == "fickle"].sort_values("region")
    assert fickle.region.tolist() == ["AA", "BB"]
    assert fickle.revision.tolist() == pytest.approx([0.01, 0.02], abs=1e-6)


def test_an_upgrade_is_no_revision(watcher, monkeypatch):
    watcher.estimators = [reader("fickle", lambda r, _: r + len(r) / 1000)]
    watcher.run([showing(WAVE[:100])])
    run = watcher.run([showing(WAVE[:110])])
    before = run.rows("revisions"), run.rows("revision_history")
    monkeypatch.setattr(cache_keys, "ESTIMATION_CODE", ("model",))
    watcher.estimators = [reader("fickle", lambda r, _: r + 0.5, version="2")]
    run = watcher.run([showing(WAVE[:110])])
    assert (run.rows("revisions"), run.rows("revision_history")) == before


def test_corrected_counts_are_a_revision_without_a_new_day(watcher):
    watcher.estimators = [reader("exact")]
    watcher.run([showing(np.full(100, 1.2))])
    row = watcher.run([showing(np.full(100, 1.3))]).rows("revisions")[0]
    assert row["revision"] == pytest.approx(0.1, abs=1e-6)


def test_a_replay_cut_is_no_revision(watcher):
    watcher.estimators = [reader("fickle", lambda r, _: r + len(r) / 1000)]
    for as_of in (None, 150, None):
        assert watcher.run([showing(WAVE)], as_of=as_of).rows("revision_history") == []


def test_the_history_outlives_its_runs_and_holds_each_headline_once(watcher):
    for as_of in (100, 101, 101, 102):
        watcher.run([showing(WAVE)], as_of=as_of)
    rows = watcher.run([showing(WAVE, "BB")]).rows("history")
    assert [(row["region"], row["today"]) for row in rows] == [
        *(("AA", day(number)) for number in (100, 101, 102)),
        ("BB", day(199)),
    ]
    assert rows[0]["r"] == pytest.approx(WAVE[100])


def test_an_old_history_is_thinned_to_weeks_and_bounded():
    rows = [
        {"source": "one", "pathogen": "", "region": region, "last_date": day(number)}
        for number in range(1000)
        for region in ("AA", "BB")
    ]
    past, new = (pa.Table.from_pylist(part, schemas.HISTORY) for part in (rows[:-2], rows[-2:]))
    chunks = [past[:777], past[777:]]
    thinned = history.with_headlines(lambda: chunks, new.drop_columns("today"), day(999), 120)
    kept = pa.concat_tables(thinned).to_pandas()
    steps = np.diff([each.toordinal() for each in kept.last_date[kept.region == "BB"]])
    assert kept.region.value_counts().to_dict() == {"AA": 120, "BB": 120}
    assert set(steps[-89:]) == {1}
    assert set(steps[:29]) == {7}


def test_reusing_unchanged_series_gives_the_tables_of_a_fresh_run(tmp_path, monkeypatch):
    def sources(days):
        return {
            "one": [showing(WAVE[:days]), showing(WAVE[:90], "BB")],
            "two": [showing(WAVE[:80] + 0.01), showing(WAVE[:80], "BB")],
        }

    old, fresh = (Watcher(tmp_path / n, [reader("a"), paper], profiles=BOTH) for n in "ab")
    old.run(sources(90))
    fresh.run(sources(95))
    read, real = [], epidemic_job.EpidemicJob._compare

    def spy(job, member, results):
        read.append((member.key.source, member.key.region))
        return real(job, member, results)

    monkeypatch.setattr(epidemic_job.EpidemicJob, "_compare", spy)
    old.run(sources(95))
    assert set(read) == {("one", "AA"), ("two", "AA")}
    assert old.latest.digests == fresh.latest.digests
    for name in TABLES[:5]:
        assert old.latest.rows(name) == fresh.latest.rows(name)

    read.clear()
    before = {name: old.latest.rows(name) for name in TABLES}
    old.run(sources(95))
    assert read == []
    assert {name: old.latest.rows(name) for name in TABLES} == before


@pytest.mark.parametrize(
    "change",
    [
        {"weights": EnsembleWeights(skills={"sound0": {}}, settled=(1, 3, 4))},
        {"settings": AgreementSettings(interval=50)},
    ],
    ids=["rule", "settings"],
)
def test_another_rule_or_setting_is_not_served_from_the_previous_run(watcher, change):
    before = watcher.run([showing(WAVE)]).rows("headlines")[0]
    after = replace(watcher, **change).run([showing(WAVE)]).rows("headlines")[0]
    assert after["low"] != before["low"]


def test_a_damaged_derived_table_is_made_again(watcher):
    run = watcher.run([showing(WAVE)])
    before = run.rows("method_pairs")
    run.table_file("method_pairs").write_bytes(b"cut")
    assert watcher.run([showing(WAVE)]).rows("method_pairs") == before


def test_a_series_of_one_day_or_without_a_report_does_not_stop_the_run(watcher):
    watcher.profiles = BOTH
    silent = replace(showing([1] * 9, "BB"), signals={"cases": Counts.daily([np.nan] * 9)})
    for value in (1.2, 1.3):
        own = [showing([value]), silent]
        assert len(watcher.run({"one": own, "two": own}).rows("headlines")) == 4
