"""Add the consensus, the agreement tables and the alerts to a run."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from itertools import combinations
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from ..engine.fingerprints import combine
from ..engine.plan import Plan, Premises
from ..engine.processes import spread
from ..engine.task import Runner, Task
from ..model import PROFILES, Epidemiology, RtcompareError, Series, last_report
from ..store import EstimatorRecord, RunWriter
from ..store.run import SeriesKey
from . import history, rows, schemas
from .alerts.monitor import Monitor
from .analysis import Analysis, Analyst, Subject
from .daily import Comparison
from .headline import NO_ANSWER, Headline, headline
from .pairs import source_pairs
from .panel import CONSENSUS, Declared
from .reading import read_results
from .rule import Rule, code_digest
from .settings import AgreementSettings, AlertSettings
from .stages import Explanation, regions_to_explain

# A worker takes about as long to start as this many series take to compare.
SERIES_PER_WORKER = 50
SERIES_AHEAD = 16
# The tables that follow from a run's own series, so that their rows can be made again.
DERIVED = {
    "headlines": schemas.HEADLINES,
    "method_pairs": schemas.METHOD_PAIRS,
    "source_pairs": schemas.SOURCE_PAIRS,
    "stages": schemas.STAGES,
}


def assess(
    writer: RunWriter,
    rule: Rule,
    settings: AgreementSettings,
    alerts: AlertSettings,
    *,
    plan: Plan,
    premises: Mapping[str, Premises],
    series: Mapping[str, Sequence[Series]],
    runner: Runner,
    workers: int = 1,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> None:
    """Call it after `writer.finish_estimates()`. `series` holds the unrepaired ones by source."""
    work = _Assessment(writer, rule, settings, Monitor(writer, alerts), plan, premises)
    by_region: defaultdict[str, list[_Case]] = defaultdict(list)
    for source, own in sorted(series.items()):
        share = settings.explained_share if set(plan.profiles) == set(PROFILES) else 0
        explained = regions_to_explain([each.region for each in own], share)
        for each in own:
            key = each.region.key
            by_region[key].append(_Case(work, (source, key), each, key in explained))
    total = sum(map(len, by_region.values()))

    for cases in by_region.values():
        for case in cases:
            case.changed = not work.reuse(case)
    subjects = [case.subject for cases in by_region.values() for case in cases if case.changed]
    workers = min(workers, len(subjects) // SERIES_PER_WORKER)
    analyses = spread(work.analyst, subjects, workers, SERIES_AHEAD * workers)

    def tasks() -> Iterator[Task]:
        done = 0
        for cases in by_region.values():
            yield from work.region(cases, analyses)
            # A region's estimates are let go as soon as its tasks have ended.
            done += len(cases)
            cases.clear()
            progress(done, total)

    with closing(analyses):
        for task, outcome in runner.run(tasks()):
            case, explanation, is_last = task.tag
            explanation.record(task.estimator, outcome)
            if is_last:
                work.add_stages(case, explanation)
    work.finish()


@dataclass(eq=False)
class _Case:
    """One series. Nothing of it is read from the store until it is needed."""

    work: "_Assessment"
    key: SeriesKey
    series: Series
    explained: bool
    changed: bool = True

    @cached_property
    def digest(self) -> str:
        estimates = self.work.writer.digests["estimates", *self.key]
        return combine([estimates, self.work.digest, self.explained])

    @cached_property
    def last(self) -> date:
        return last_report(self.series) or self.series.end

    @cached_property
    def may_be_judged(self) -> bool:
        return self.work.monitor.may_judge(self.key, self.last)

    @cached_property
    def known(self) -> Epidemiology:
        return self.work.premises[self.key[0]].epidemiology(self.series)

    @property
    def file(self) -> Path:
        writer = self.work.writer
        return writer.part_file("estimates", writer.digests["estimates", *self.key])

    @property
    def subject(self) -> Subject:
        return self.file, self.known.generation, self.last

    @cached_property
    def comparisons(self) -> list[Comparison]:
        return self.work.analyst.compare(self.subject)

    @cached_property
    def headline(self) -> Headline | None:
        if not self.comparisons:
            return None
        return headline(self.comparisons[0], self.series, self.known, self.work.settings)


@dataclass(eq=False)
class _Assessment:
    writer: RunWriter
    rule: Rule
    settings: AgreementSettings
    monitor: Monitor
    plan: Plan
    premises: Mapping[str, Premises]
    new: defaultdict[str, list[rows.Block]] = field(default_factory=lambda: defaultdict(list))
    reused: list[SeriesKey] = field(default_factory=list)
    reused_pairs: list[SeriesKey] = field(default_factory=list)
    revised: list[SeriesKey] = field(default_factory=list)

    @cached_property
    def estimators(self) -> Mapping[str, Declared]:
        """Without their functions, which could not travel to another process."""
        return {
            each.name: EstimatorRecord(
                version=each.version,
                family=each.family,
                signals=list(each.signals),
                estimand=each.estimand,
            )
            for each in self.plan.estimators
        }

    @cached_property
    def analyst(self) -> Analyst:
        return Analyst(self.estimators, self.rule, self.settings)

    @cached_property
    def digest(self) -> str:
        declared = [(name, e.family, e.estimand, e.signals) for name, e in self.estimators.items()]
        rule = self.rule.model_dump_json(exclude={"fitted_to", "code"})
        return combine([code_digest(), rule, self.settings, declared])

    @cached_property
    def earlier(self) -> dict[str, pa.Table]:
        """The previous run's derived tables, or none if any is missing or damaged."""
        previous = self.writer.previous
        if previous and all(map(previous.has_table, DERIVED)):
            with suppress(RtcompareError):
                return {name: rows.stored(previous, name, DERIVED[name]) for name in DERIVED}
        return {}

    @cached_property
    def earlier_sources(self) -> Mapping[str, set[str]]:
        sources = defaultdict(set)
        for source, region in self.writer.previous.regions if self.writer.previous else ():
            sources[region].add(source)
        return sources

    def region(self, cases: Sequence[_Case], analyses: Iterator[Analysis]) -> Iterator[Task]:
        """Assess one region in all its sources. Yields the tasks that its stages still need."""
        changed = [case for case in cases if case.changed]
        for case in changed:
            self._assess(case, next(analyses))
        sources = {case.key[0] for case in cases}
        if not changed and sources == self.earlier_sources[cases[0].key[1]]:
            self.reused_pairs += [case.key for case in cases]
        else:
            real = [c for c in cases if not self.writer.manifest.sources[c.key[0]].simulated]
            for one, other in combinations(real, 2):
                self._compare_sources(one, other)
        for case in changed:
            if case.explained:
                yield from self._explain(case)

    def add_stages(self, case: _Case, explanation: Explanation) -> None:
        for row in explanation.rows(case.known.generation.mean, case.last):
            self._add("stages", case, row)

    def finish(self) -> None:
        writer, today = self.writer, self.writer.manifest.today
        new = {name: rows.table_of(self.new[name], schema) for name, schema in DERIVED.items()}
        for name, table in new.items():
            if kept := self.reused_pairs if name == "source_pairs" else self.reused:
                earlier = self.earlier[name]
                table = pa.concat_tables([earlier.filter(rows.of_series(earlier, kept)), table])
            table = rows.in_order(table, writer.regions)
            writer.add_table(name, table)
            if name == "method_pairs":
                by = ("source", "profile", "estimator", "other")
                overall = rows.summarised(table, schemas.METHOD_PAIRS_OVERALL, by, "regions")
                writer.add_table("method_pairs_overall", overall)

        past = rows.stored(writer.previous, "history", schemas.HISTORY)
        if len(new["headlines"]):
            longest = self.settings.history_length
            past = history.with_headlines(past, new["headlines"], today, longest)
        writer.add_table("history", past)

        revisions = rows.table_of(self.new["revisions"], schemas.REVISIONS)
        past = rows.stored(writer.previous, "revisions", schemas.REVISIONS)
        past = past.filter(pc.invert(rows.of_series(past, self.revised)))
        writer.add_table("revisions", pa.concat_tables([past, revisions]))
        past = rows.stored(writer.previous, "revision_history", schemas.REVISION_HISTORY)
        writer.add_table("revision_history", history.with_revisions(past, revisions, today))
        self.monitor.finish()

    @cached_property
    def _alert_settings(self) -> str:
        return combine([self.monitor.settings])[:8]

    def reuse(self, case: _Case) -> bool:
        writer, key = self.writer, case.key
        judged = self.monitor.note(key, "digest") == case.digest + self._alert_settings
        if (case.may_be_judged and not judged) or not writer.previous:
            return False
        kinds = ["agreement", *([CONSENSUS] * ((CONSENSUS, *key) in writer.previous.digests))]
        if (
            not all(writer.reuse_part(kind, *key, case.digest) for kind in kinds)
            or not self.earlier
        ):
            return False
        self.reused.append(key)
        return True

    def _assess(self, case: _Case, analysis: Analysis) -> None:
        case.comparisons = analysis.comparisons
        for kind, data in analysis.parts.items():
            self.writer.add_part(kind, *case.key, case.digest, data)
        for block in analysis.pairs:
            self._add("method_pairs", case, block)
        answer = case.headline.row() if case.headline else NO_ANSWER | {"last_date": case.last}
        self._add("headlines", case, answer)
        if case.may_be_judged:
            self._add_revisions(case)
            digest = case.digest + self._alert_settings
            self.monitor.judge_series(case.key[0], case.series, case.headline, case.last, digest)

    def _add_revisions(self, case: _Case) -> None:
        """Against what was said when the series was last judged, whatever runs came between."""
        note, counts = self.monitor.note_for(case.key), self.writer.digests["counts", *case.key]
        said, now = note.get("said"), next(iter(case.comparisons), None)
        if said and now and counts != note["counts"] and (block := history.revisions(now, said)):
            dates = {"previous_last_date": note["last_date"], "last_date": case.last}
            self._add("revisions", case, {**dates, **block})
            self.revised.append(case.key)
        note.update(counts=counts, said=history.last_words(now) if now else None)

    def _compare_sources(self, one: _Case, other: _Case) -> None:
        if block := source_pairs(one.comparisons, other.comparisons):
            self._add("source_pairs", one, {"other_source": other.key[0], **block})
        if one.may_be_judged and other.may_be_judged and one.headline and other.headline:
            headlines = (one.headline, other.headline)
            self.monitor.judge_pair(one.key, other.key, headlines, min(one.last, other.last))

    def _explain(self, case: _Case) -> Iterator[Task]:
        explanation = Explanation.of(read_results(case.file), self.estimators)
        repaired, said = self.writer.series(*case.key), self.premises[case.key[0]]
        tasks = list(explanation.tasks(case.series, repaired, self.plan, said))
        if not tasks:
            self.add_stages(case, explanation)
        for task in tasks:
            yield replace(task, tag=(case, explanation, task is tasks[-1]))

    def _add(self, table: str, case: _Case, block: rows.Block) -> None:
        self.new[table].append({"source": case.key[0], "region": case.key[1], **block})
