"""Make the forecasts of any day from what had been published by then."""

from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pyarrow as pa

from ..engine.overrides import Overrides
from ..engine.plan import Outline, Plan
from ..engine.task import NestedRunner, Perform, Runner
from ..forecasting.models import (
    Estimated,
    Forecasts,
    can_be_forecast,
    forecast_pool,
    newest_release,
)
from ..forecasting.record import with_forecasts
from ..ingest.repair import repair
from ..model import Series, Source, last_report
from ..store.forecasts import NONE
from .in_memory import SeriesResults, consensus_of, estimate_each
from .preparation import allow_for_late_reports, known_on

Made = tuple[SeriesResults, Forecasts]
# The default forecast needs no estimator, so a run replays it for up to this many of a pool.
MOST_REGIONS = 60


@dataclass(frozen=True)
class ReplayedDay:
    """The series of one source and pathogen as they stood on a day, with their nowcasts.

    As a job it gives only each region's table, and leaves all the work to one worker.
    """

    day: date
    all_series: Sequence[Series]
    plan: Outline
    overrides: Overrides
    leading: str
    only: Container[str] | None = None
    """The regions that are estimated, if not all. The others get the forecasts that need none."""

    def __call__(self, perform: Perform) -> dict[str, pa.Table]:
        return tables_by_region(self.forecasts(NestedRunner(perform)))

    def forecasts(self, runner: Runner) -> list[Made]:
        """Repair, estimate and forecast."""
        plan, overrides = self.plan, self.overrides
        repaired = list(map(repair, self.all_series))
        wanted = [s for s in repaired if self.only is None or s.region.key in self.only]
        wanted = [s for s in wanted if can_be_forecast(s, self.day, plan.signals)]
        results = {}
        for done in estimate_each(wanted, plan, overrides, runner):
            consensus = consensus_of(done, plan, overrides)
            results[done.series.region.key] = done.results + ([consensus] if consensus else [])
        estimated = [SeriesResults(s, results.get(s.region.key, [])) for s in repaired]
        members = (Estimated(*each, overrides.epidemiology(each.series)) for each in estimated)
        made = forecast_pool(members, self.day, plan.signals, self.leading)
        return list(zip(estimated, made, strict=True))


@dataclass(frozen=True)
class Replay:
    """Takes the series of one source and pathogen along the way of a run, and stores nothing."""

    plan: Plan
    runner: Runner
    overrides: Overrides
    source: Source | None
    incomplete: int | None
    leading: str
    """The estimator that tells the default forecast where the counts stand."""

    def forecasts(self, known: Sequence[Series], day: date) -> list[Made]:
        """Nowcast, repair, estimate and forecast series as they were published by a day."""
        return self._on(day, known).forecasts(self.runner)

    def earlier_weeks(
        self, published: Sequence[Series], as_of: date | None, weeks: int
    ) -> Iterator[ReplayedDay]:
        """Yield the same weekday in each of so many weeks before the newest release."""
        known_now = known_on(published, as_of)
        day = min(as_of or date.max, newest_release(known_now))
        lag = day - max(last_report(series) or series.end for series in known_now)
        for back in range(weeks, 0, -1):
            then = day - timedelta(weeks=back)
            # Without a release of that time, a series is cut to be as far behind as it is now.
            known = [s if s.releases else s.until(then - lag) for s in known_on(published, then)]
            yield self._on(then, [s for s in known if last_report(s)])

    def _on(self, day: date, known: Sequence[Series]) -> ReplayedDay:
        prepared = allow_for_late_reports(known, self.source, self.incomplete)
        return ReplayedDay(day, prepared, self.plan.outline, self.overrides, self.leading)


def largest_series(all_series: Sequence[Series]) -> dict[str, list[Series]]:
    """For each pathogen, choose the series that a run replays, from the largest down."""

    def events(series: Series) -> float:
        return float(sum(np.nansum(counts.reported) for counts in series.signals.values()))

    ranked = sorted(all_series, key=events, reverse=True)
    return {
        pathogen: [series for series in ranked if series.pathogen == pathogen][:MOST_REGIONS]
        for pathogen in dict.fromkeys(series.pathogen for series in all_series)
    }


def tables_by_region(made: Sequence[Made]) -> dict[str, pa.Table]:
    return {series.region.key: forecasts.table for (series, _), forecasts in made}


def add_to_records(
    records: dict[str, pa.Table], tables: Mapping[str, pa.Table], weeks: int
) -> None:
    """Put one day's replayed forecasts into the track record of each region."""
    for region, table in tables.items():
        record = records.get(region, NONE)
        records[region] = with_forecasts(record, table, replayed=True, weeks=weeks)
