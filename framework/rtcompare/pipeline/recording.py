"""Hand the series of a run to the workers, and put what they return in the store."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property, partial
from itertools import groupby

import pyarrow as pa
import pyarrow.compute as pc

from ..alerts.monitor import Monitor
from ..alerts.surprises import Surprise
from ..comparison import stages
from ..comparison.pairs import overall_pairs
from ..comparison.revisions import Snapshot
from ..config.schema import Config
from ..engine.cache_keys import task_key
from ..engine.overrides import Overrides
from ..engine.plan import Plan
from ..engine.run import run_jobs, run_near_files
from ..engine.task import Runner
from ..ensemble.weights import EnsembleWeights
from ..fingerprint import fingerprint, framework_fingerprint
from ..forecasting.models import Starts
from ..ingest.memory import release_freed_memory
from ..model import CONSENSUS, PROFILES, Series, SeriesKey
from ..store import RunWriter, rows, schemas
from ..store.carrying import SERIES_AT_ONCE
from ..store.spool import SpooledValue, spool_values
from .epidemic_job import KINDS, EpidemicJob, EpidemicOutcome, Member, Rules, SeriesOutcome
from .reporter import Progress
from .source_job import ListedSeries
from .table_job import TableJob, history_chunks, revision_history_chunks

COMPARISON_CODE = (
    *("ensemble", "comparison", "alerts"),
    *("pipeline/recording.py", "pipeline/epidemic_job.py"),
)


@dataclass(eq=False)
class Entry:
    """One series of the run, with the digests that name its files in the store."""

    key: SeriesKey
    spooled: SpooledValue[Series]
    overrides: Overrides
    last: date
    explained: bool
    counts_digest: str
    estimates_digest: str
    unchanged: bool = False


class Recorder:
    """Fills one run. A series whose inputs are as in the previous run keeps all that it had."""

    def __init__(
        self,
        writer: RunWriter,
        plan: Plan,
        weights: EnsembleWeights,
        config: Config,
        runner: Runner,
        forecast_days: Mapping[str, date] | None = None,
    ) -> None:
        """`forecast_days` has the day of each source's forecasts, if it gets any."""
        self._writer, self._plan, self._runner = writer, plan, runner
        self._settings, self._forecast_days = config.agreement, forecast_days or {}
        self._rules = Rules(
            plan.outline, weights, config.agreement, config.alerts, config.forecasts.estimator
        )
        self._monitor = Monitor(
            writer.manifest,
            writer.regions,
            config.alerts,
            writer.carried("alerts", schemas.ALERTS),
            writer.carried("alert_state", schemas.ALERT_STATE),
        )
        code = framework_fingerprint(*COMPARISON_CODE)
        self._comparison_key = fingerprint(code, weights, config.agreement, config.alerts)
        self._last_days: dict[SeriesKey, date] = {}
        self._waiting: list[list[Entry]] = []
        self.computed = 0
        """How many of the series' tasks had to run."""
        self.starts: dict[SeriesKey, Starts] = {}
        """For each series that has changed, what its default forecast starts from."""

    def enter(self, sources: Sequence[tuple[Sequence[ListedSeries], Overrides]]) -> None:
        """Take the series of each source. The manifest must describe those sources already."""
        found = [entry for own in sources for entry in self._entries(*own)]
        for own, _ in sources:
            self._writer.regions.update({series.key: series.region for series in own})
        self._last_days = {entry.key: entry.last for entry in found}
        entries = sorted(found, key=lambda entry: (_epidemic(entry.key), entry.key.source))
        epidemics = groupby(entries, lambda entry: _epidemic(entry.key))
        self._waiting = [work for _, own in epidemics if (work := self._left_to_do(list(own)))]

    def record(self, progress: Progress = lambda done, total: None) -> None:
        """Estimate and store the series that were entered."""
        waiting, self._waiting, total = self._waiting, [], len(self._last_days)
        progress(done := total - sum(map(len, waiting)), total)
        for members, outcome in run_jobs(waiting, self._job, self._runner):
            self._store(members, outcome)
            progress(done := done + len(members), total)

    def _entries(self, own: Sequence[ListedSeries], overrides: Overrides) -> Iterator[Entry]:
        share = self._settings.explained_share if set(self._plan.profiles) == set(PROFILES) else 0
        regions = {series.region.key: series.region for series in own}
        explained = stages.regions_to_explain(list(regions.values()), share)
        settings: dict[int, str] = {}
        for key, _, last, counts, known, spooled in own:
            # Most series of a source share their intervals, which take long to digest.
            if id(known) not in settings:
                settings[id(known)] = task_key(self._plan.key, overrides, known)
            estimates = fingerprint(counts, settings[id(known)])
            yield Entry(key, spooled, overrides, last, key.region in explained, counts, estimates)

    def _left_to_do(self, entries: Sequence[Entry]) -> list[Entry]:
        """Keep what still holds of one epidemic's series, and list those that a worker needs."""
        for entry in entries:
            entry.unchanged = self._keep(entry)
        real = [entry for entry in entries if self._is_real(entry)]
        if len(real) > 1:
            sources = {entry.key.source for entry in entries}
            same_sources = sources == self._previous_sources.get(_epidemic(real[0].key))
            if not (same_sources and all(entry.unchanged for entry in real)):
                return [entry for entry in entries if entry in real or not entry.unchanged]
            for entry in real:
                self._writer.keep_rows(entry.key, ["source_pairs"])
        return [entry for entry in entries if not entry.unchanged]

    def _is_real(self, entry: Entry) -> bool:
        return not self._writer.manifest.sources[entry.key.source].simulated

    def _comparison_digest(self, entry: Entry) -> str:
        return fingerprint(entry.estimates_digest, self._comparison_key, entry.explained)

    def _digests(self, entry: Entry) -> dict[str, str]:
        compared = self._comparison_digest(entry)
        own = entry.counts_digest, entry.estimates_digest, compared, compared
        return dict(zip(KINDS, own, strict=True))

    def _keep(self, entry: Entry) -> bool:
        """Take over all that the previous run has of a series, if that still holds."""
        writer, key, parts = self._writer, entry.key, self._digests(entry)
        judged = self._monitor.note(key, "digest") == parts["agreement"]
        if not writer.previous or (self._monitor.may_judge(key, entry.last) and not judged):
            return False
        if (CONSENSUS, key) not in writer.previous.digests:
            del parts[CONSENSUS]
        whole = all(writer.keep_part(kind, key, own) for kind, own in parts.items())
        return whole and writer.keep_rows(key, ["status", "headlines", "method_pairs", "stages"])

    def _job(self, entries: Sequence[Entry]) -> EpidemicJob:
        return EpidemicJob(self._rules, [self._member(entry) for entry in entries])

    def _member(self, entry: Entry) -> Member:
        writer, monitor, key = self._writer, self._monitor, entry.key
        return Member(
            key,
            entry.spooled,
            entry.overrides,
            entry.last,
            entry.counts_digest,
            entry.unchanged,
            writer.previous_estimates(key, entry.counts_digest),
            {} if entry.unchanged else {kind: writer.packer(kind, key) for kind in KINDS},
            entry.explained,
            self._is_real(entry),
            monitor.watch(key) if monitor.may_judge(key, entry.last) else None,
            self._snapshots.get(key),
            self._forecast_days.get(key.source),
        )

    def _store(self, entries: Sequence[Entry], outcome: EpidemicOutcome) -> None:
        for entry in entries:
            if not entry.unchanged:
                self._store_series(entry, outcome.series[entry.key])
        for one, other, block, divergence in outcome.pairs:
            if block:
                self._writer.add_rows("source_pairs", one, block)
            if divergence:
                last = min(self._last_days[one], self._last_days[other])
                self._monitor.judge_pair(one, other, divergence, last)

    def _store_series(self, entry: Entry, outcome: SeriesOutcome) -> None:
        writer, key = self._writer, entry.key
        self.computed += outcome.computed
        if outcome.failed:
            # A failure may pass, so the part gets a name that no later run asks for.
            entry.estimates_digest = fingerprint(entry.estimates_digest, writer.id)
        digests = self._digests(entry)
        for kind, part in outcome.parts.items():
            writer.add_part(kind, key, digests[kind], part)
        for table, block in outcome.rows:
            writer.add_rows(table, key, block)
        if outcome.findings:
            self._monitor.judge_series(key, outcome.findings, entry.last, digests["agreement"])
        if outcome.starts is not None:
            self.starts[key] = outcome.starts

    @cached_property
    def _snapshots(self) -> dict[SeriesKey, SpooledValue[Snapshot]]:
        """Spool the previous run's snapshots, so that a worker can load one by itself."""
        places: dict[SeriesKey, SpooledValue[Snapshot]] = {}
        carried = self._writer.carried_table("snapshots", schemas.SNAPSHOTS)
        for chunk in carried.chunks(SERIES_AT_ONCE):
            found = chunk.to_pylist()
            snapshots = (Snapshot._make(row[name] for name in Snapshot._fields) for row in found)
            spooled = spool_values(snapshots, self._writer.incoming)
            places.update(zip(map(rows.key_of, found), spooled, strict=True))
        return places

    @cached_property
    def _previous_sources(self) -> dict[tuple[str, str], set[str]]:
        sources: dict[tuple[str, str], set[str]] = {}
        for key in self._writer.previous.regions if self._writer.previous else ():
            sources.setdefault(_epidemic(key), set()).add(key.source)
        return sources

    def finish(self, surprises: Mapping[SeriesKey, Surprise | None]) -> None:
        """Judge the newest weeks by their forecasts, and write the tables of the whole run."""
        for key, surprise in surprises.items():
            if self._monitor.may_judge(key, self._last_days[key]):
                self._monitor.judge_forecast(key, surprise, self._last_days[key])
        self.starts.clear()
        writer = self._writer
        self._write_long_tables()
        self._write({"method_pairs_overall": overall_pairs(writer.chunks("method_pairs"))})
        failed = (
            part.filter(pc.equal(part["status"], "failed")) for part in writer.chunks("status")
        )
        self._write(self._monitor.finish(pa.concat_tables(failed)))

    def _write_long_tables(self) -> None:
        """Have the workers write the tables that have many rows for each series."""
        writer, longest = self._writer, self._settings.history_length
        tables, today = writer.finish_series(), writer.manifest.today
        jobs = {
            name: TableJob(table.chunks, table.previous.schema, writer.incoming)
            for name, table in tables.items()
        }
        past = writer.carried_table("history", schemas.HISTORY)
        chunks = partial(history_chunks, past, tables["headlines"], today, longest)
        jobs["history"] = TableJob(chunks, past.schema, writer.incoming)
        past = writer.carried_table("revision_history", schemas.REVISION_HISTORY)
        chunks = partial(revision_history_chunks, past, tables["revisions"], today)
        jobs["revision_history"] = TableJob(chunks, past.schema, writer.incoming)
        files = run_near_files(list(jobs.values()), self._runner, len(writer.regions))
        for name, file in zip(jobs, files, strict=True):
            writer.take_table(name, file)

    def _write(self, tables: Mapping[str, pa.Table]) -> None:
        for name, table in tables.items():
            self._writer.add_table(name, table)
        release_freed_memory()


def _epidemic(key: SeriesKey) -> tuple[str, str]:
    """What the series of different sources must share to be compared."""
    return key.pathogen, key.region
