"""A run's forecasts, and the track record that it takes over from the run before."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from functools import cached_property, partial
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from ..alerts.surprises import Surprise
from ..engine.run import run_jobs, run_long_jobs
from ..engine.task import Job, Runner
from ..fingerprint import fingerprint, framework_fingerprint
from ..forecasting.default import Start
from ..forecasting.models import Estimated, Starts, pool_outlooks, starting_points
from ..forecasting.outlook import Outlook
from ..forecasting.scores import PoolScores
from ..forecasting.settings import ForecastSettings
from ..model import CONSENSUS, Epidemiology, RtcompareError, SeriesKey, Signal
from ..store import RunWriter, schemas
from ..store.forecasts import KIND
from ..store.parts import from_stream
from .forecast_job import ForecastJob, PoolJob, Round
from .releases import FRESH
from .reporter import Progress
from .source_job import PreparedSource

FORECAST_CODE = (
    *("forecasting", "store/forecasts.py"),
    *("pipeline/forecasts.py", "pipeline/forecast_job.py"),
)
TABLES = {"forecast_scores": schemas.FORECAST_SCORES, "forecast_skips": schemas.FORECAST_SKIPS}


class Pool(NamedTuple):
    """The series that are forecast together."""

    source: str
    pathogen: str


class Forecaster:
    """Adds the part `forecasts` to each series of a run whose estimates are stored."""

    def __init__(
        self,
        writer: RunWriter,
        sources: Sequence[PreparedSource],
        signals: Sequence[Signal],
        settings: ForecastSettings,
        runner: Runner,
    ) -> None:
        self._writer, self._signals = writer, signals
        self._settings, self._runner = settings, runner
        self._tables: dict[str, list[pa.Table]] = defaultdict(list)
        self.days: dict[str, date] = {
            source.chosen.name: writer.manifest.as_of or source.newest_release
            for source in sources
            if source.newest_release and settings.enabled
        }
        """The day on which each source's forecasts are made."""
        self._pools: dict[Pool, dict[SeriesKey, Epidemiology | None]] = defaultdict(dict)
        for source in sources if settings.enabled else ():
            for series in source.members:
                self._pools[Pool(series.key.source, series.key.pathogen)][series.key] = series.known
        self.surprises: dict[SeriesKey, Surprise | None] = {}
        """For each series that was forecast anew, how its newest week compares."""

    @cached_property
    def scored(self) -> set[Pool]:
        """The pools whose track record has scores already."""
        scores = self._previous["forecast_scores"].select(list(Pool._fields))
        return {Pool(**row) for row in scores.to_pylist()}

    def record(
        self,
        starts: Mapping[SeriesKey, Starts],
        replays: Mapping[SeriesKey, pa.Table],
        progress: Progress = lambda done, total: None,
    ) -> None:
        """Forecast every pool, add `replays` to the track records, and score them.

        Args:
            starts: Those that the workers have found already. The others are read from the store.
        """
        for pool, members in self._pools.items():
            self._record_pool(pool, members, starts, replays, progress)
        self._keep_other_records()
        for name, schema in TABLES.items():
            tables = [schema.empty_table(), *self._tables[name]]
            self._writer.add_table(name, pa.concat_tables(tables))

    def _record_pool(
        self,
        pool: Pool,
        members: Mapping[SeriesKey, Epidemiology | None],
        starts: Mapping[SeriesKey, Starts],
        replays: Mapping[SeriesKey, pa.Table],
        progress: Progress,
    ) -> None:
        writer, round_ = self._writer, self._round(pool.source)
        has_scores = pool in self.scored or any(key in replays for key in members)
        inputs = [writer.digests.get((k, key)) for key in members for k in ("estimates", CONSENSUS)]
        code = framework_fingerprint(*FORECAST_CODE)
        digest = fingerprint(code, self._settings, round_, has_scores, inputs)
        digests = {key: fingerprint(digest, key) for key in members}
        if has_scores == (pool in self.scored) and self._keep(pool, digests):
            return
        points = [
            {} if round_.stopped else starts[key] if key in starts else self._starts(key, known)
            for key, known in members.items()
        ]
        defaults = dict(zip(members, pool_outlooks(points, self._fit_each), strict=True))
        job_for = partial(self._job, round_, members, defaults, replays)
        scores, skips = PoolScores(), []
        for key, outcome in run_jobs(list(members), job_for, self._runner):
            writer.add_part(KIND, key, digests[key], outcome.record)
            if outcome.problem:
                writer.manifest.problems.append(f"A track record is begun anew. {outcome.problem}")
            self.surprises[key] = outcome.surprise
            if outcome.scores is not None:
                scores.add(from_stream(outcome.scores))
            skips += [key._asdict() | skip._asdict() for skip in outcome.skips]
            progress(len(self.surprises), len(writer.regions))
        self._tables["forecast_scores"].append(scores.table(*pool))
        self._tables["forecast_skips"].append(pa.Table.from_pylist(skips, schemas.FORECAST_SKIPS))

    def _fit_each(self, by_signal: Sequence[Sequence[Start]]) -> list[list[Outlook]]:
        jobs: list[tuple[None, Job[list[Outlook]]]] = [(None, PoolJob(own)) for own in by_signal]
        return [outlooks for _, outlooks in run_long_jobs(jobs, self._runner)]

    def _round(self, source: str) -> Round:
        manifest, day = self._writer.manifest, self.days[source]
        replayed = manifest.as_of is not None or manifest.today - day > FRESH
        archived = manifest.sources[source].archived
        stopped = archived if archived and archived < manifest.today else None
        return Round(day, list(self._signals), replayed, self._settings.weeks_kept, stopped)

    def _starts(self, key: SeriesKey, known: Epidemiology | None) -> Starts:
        member = Estimated(self._writer.series(key), self._writer.results(key), known)
        day, leading = self.days[key.source], self._settings.estimator
        return starting_points(member, day, self._signals, leading)

    def _job(
        self,
        round_: Round,
        members: Mapping[SeriesKey, Epidemiology | None],
        defaults: Mapping[SeriesKey, Mapping[Signal, Outlook]],
        replays: Mapping[SeriesKey, pa.Table],
        key: SeriesKey,
    ) -> ForecastJob:
        writer, kinds = self._writer, () if round_.stopped else ("estimates", CONSENSUS)
        counts = writer.find_part("counts", key)
        assert counts
        return ForecastJob(
            round_,
            writer.regions[key],
            members[key],
            counts,
            [part for kind in kinds if (part := writer.find_part(kind, key))],
            defaults[key],
            writer.previous.find_part(KIND, key) if writer.previous else None,
            writer.packer(KIND, key),
            replays.get(key),
        )

    def _keep(self, pool: Pool, digests: Mapping[SeriesKey, str]) -> bool:
        """Take over all that the previous run has of a pool, if nothing has changed."""
        writer, previous = self._writer, self._writer.previous
        if previous is None or not all(key in previous.regions for key in digests):
            return False
        if not all(writer.keep_part(KIND, key, digest) for key, digest in digests.items()):
            return False
        for name, table in self._previous.items():
            own = (pc.field("source") == pool.source) & (pc.field("pathogen") == pool.pathogen)
            self._tables[name].append(table.filter(own))
        return True

    def _keep_other_records(self) -> None:
        """Hand on the records of series that this run lacks, as when their source is down."""
        writer = self._writer
        for (kind, key), digest in writer.previous.digests.items() if writer.previous else ():
            if kind == KIND and (kind, key) not in writer.digests:
                writer.keep_part(kind, key, digest)

    @cached_property
    def _previous(self) -> dict[str, pa.Table]:
        """The previous run's tables. They follow from its records, so a damaged one is no loss."""
        try:
            return {name: self._writer.carried(name, schema) for name, schema in TABLES.items()}
        except RtcompareError:
            return {name: schema.empty_table() for name, schema in TABLES.items()}
