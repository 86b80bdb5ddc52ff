"""The consensus of the real estimators, on simulated and on published counts."""

from datetime import date

import pytest

from rtcompare.agreement import benchmark_with_consensus
from rtcompare.engine.task import InlineRunner
from rtcompare.ingest.load import load_source
from rtcompare.registry import Registry
from rtcompare.scoring import BenchmarkSettings
from support.monitoring import Watcher

SCENARIOS = ("sir-lockdown", "sir-waves", "sir-small", "overdispersed", "holidays", "long-delay")


@pytest.fixture(scope="module")
def registry():
    return Registry()


@pytest.fixture(scope="module")
def scored(registry):
    return benchmark_with_consensus(
        list(registry.estimators.values()),
        list(registry.scenarios.values()),
        InlineRunner(registry.estimators),
        BenchmarkSettings(scenarios=SCENARIOS, cut_every=40, signals=("cases",)),
        profiles=["aligned"],
    )


def test_it_beats_every_papers_method_and_stays_close_to_renewal(scored):
    ranking = scored[0].tables["ranking"]
    for lag, rows in ranking.groupby("lag", dropna=False):
        score = rows.groupby("estimator").score.min()
        assert score["consensus"] < score.drop(["consensus", "renewal"]).min(), lag
        assert score["consensus"] < 1.2 * score["renewal"], lag


def test_two_sources_tell_the_story_of_france_in_2020(registry, scored, shared, tmp_path):
    def france(name, release):
        location = str(shared / "data" / name / release)
        settings = {"level": None, "options": {}, "cache": tmp_path, "offline": True}
        source = registry.sources[name]
        return load_source(source, location=location, regions=["FR"], **settings).series

    watcher = Watcher(tmp_path / "workspace", list(registry.estimators.values()), scored[1])
    run = watcher.run({"csse": france("csse", "2020-12-30"), "ecdc": france("ecdc", "2020-12-14")})
    for source in ("csse", "ecdc"):
        verdicts = run.part("agreement", source, "FR").to_pandas().set_index("date").verdict
        # Before the first lockdown, within it, in the second wave, and within the second lockdown.
        days = [date(2020, 3, 5), date(2020, 4, 20), date(2020, 10, 5), date(2020, 11, 8)]
        assert verdicts[days].tolist() == ["growing", "shrinking", "growing", "shrinking"]
        assert (verdicts == "methods disagree").mean() < 0.1
    pair = run.table("source_pairs").set_index("estimator").loc["consensus"]
    assert pair["last"] == date(2020, 12, 13)
    assert pair.concordance > 0.8
