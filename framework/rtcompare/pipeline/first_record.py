"""Fill the track records that have no scores yet by replaying past weeks, within a budget."""

from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ..config.selection import ChosenSource
from ..engine.plan import Plan
from ..engine.run import run_long_jobs
from ..engine.task import Runner
from ..forecasting.settings import ForecastSettings
from ..model import Series, SeriesKey
from .fetch import Fetched
from .forecasts import Pool
from .replay import Replay, ReplayedDay, add_to_records
from .reporter import Progress

WEEKS = 12
# The default forecast needs no estimator, so it is replayed for up to this many regions of a pool.
MOST_REGIONS = 60


class Unscored(NamedTuple):
    pool: Pool
    chosen: ChosenSource
    members: list[Series]
    """The largest series, from the largest down."""


def unscored_pools(
    fetched: Sequence[Fetched],
    scored: Container[Pool],
    as_of: date | None,
    plan: Plan,
    settings: ForecastSettings,
) -> list[Unscored]:
    """Choose the pools to replay. Those that the budget does not reach wait for a later run.

    The budget counts estimates and not seconds, so that every machine gets the same record.
    """
    weeks = min(WEEKS, settings.replays)
    if not (settings.enabled and weeks and "aligned" in plan.profiles):
        return []
    return [
        Unscored(pool, source.chosen, _largest(source.selected(as_of), pool.pathogen))
        for pool, source in _unscored(fetched, scored, as_of)[: settings.replays // weeks]
    ]


def replay_pools(
    waiting: Sequence[Unscored],
    as_of: date | None,
    plan: Plan,
    runner: Runner,
    settings: ForecastSettings,
    progress: Progress,
) -> dict[SeriesKey, pa.Table]:
    """Give replayed track records."""
    weeks, aligned = min(WEEKS, settings.replays), replace(plan, profiles=["aligned"])

    def days(chosen: ChosenSource, members: Sequence[Series]) -> Iterator[ReplayedDay]:
        replay = Replay(
            aligned, runner, chosen.overrides, chosen.source, chosen.incomplete, settings.estimator
        )
        # From the largest down, so that the estimators meet small counts too.
        share = min(settings.replays // weeks // len(waiting), len(members))
        only = {members[each * len(members) // share].region.key for each in range(share)}
        for day in replay.earlier_weeks(members, as_of, weeks):
            # Releases count only through the nowcast, and may outweigh all the rest.
            sent = [replace(series, releases={}) for series in day.all_series]
            yield replace(day, all_series=sent, only=only)

    records: defaultdict[Pool, dict[str, pa.Table]] = defaultdict(dict)
    jobs = ((pool, day) for pool, chosen, members in waiting for day in days(chosen, members))
    for done, (pool, tables) in enumerate(run_long_jobs(jobs, runner), 1):
        add_to_records(records[pool], tables, settings.weeks_kept)
        progress(done, len(waiting) * weeks)
    return {
        SeriesKey(*pool, region): record
        for pool, own in records.items()
        for region, record in own.items()
        if len(record)
    }


def _unscored(
    fetched: Sequence[Fetched], scored: Container[Pool], as_of: date | None
) -> list[tuple[Pool, Fetched]]:
    """List the pools of real counts that lack scores, with those of archives last."""
    real = [source for source in fetched if not source.chosen.source.simulated]
    pools = [
        (Pool(source.chosen.name, pathogen), source)
        for source in sorted(real, key=lambda source: bool(source.chosen.source.archived))
        for pathogen in dict.fromkeys(series.pathogen for series in source.selected())
    ]
    return [
        (pool, source)
        for pool, source in pools
        if pool not in scored and any(s.pathogen == pool.pathogen for s in source.selected(as_of))
    ]


def _largest(all_series: Sequence[Series], pathogen: str) -> list[Series]:
    def events(series: Series) -> float:
        return float(sum(np.nansum(counts.reported) for counts in series.signals.values()))

    own = (series for series in all_series if series.pathogen == pathogen)
    return sorted(own, key=events, reverse=True)[:MOST_REGIONS]
