"""Fill the track records that have no scores yet by replaying past weeks, within a budget."""

from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from dataclasses import replace
from datetime import date

import pyarrow as pa

from ..config.selection import ChosenSource
from ..engine.plan import Plan
from ..engine.run import run_long_jobs
from ..engine.task import Runner
from ..forecasting.settings import ForecastSettings
from ..model import Series, SeriesKey
from .forecasts import Pool
from .replay import Replay, ReplayedDay, add_to_records
from .reporter import Progress
from .source_job import PreparedSource

WEEKS = 12


def replay_pools(
    sources: Sequence[PreparedSource],
    scored: Container[Pool],
    as_of: date | None,
    plan: Plan,
    runner: Runner,
    settings: ForecastSettings,
    progress: Progress,
) -> dict[SeriesKey, pa.Table]:
    """Give replayed track records. Pools that the budget does not reach wait for a later run.

    The budget counts estimates and not seconds, so that every machine gets the same record.
    """
    weeks, aligned = min(WEEKS, settings.replays), replace(plan, profiles=["aligned"])
    if not (settings.enabled and weeks and "aligned" in plan.profiles):
        return {}
    waiting = _unscored(sources, scored)[: settings.replays // weeks]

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
    jobs = (
        (pool, day)
        for pool, source in waiting
        for day in days(source.chosen, source.largest[pool.pathogen].load())
    )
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
    sources: Sequence[PreparedSource], scored: Container[Pool]
) -> list[tuple[Pool, PreparedSource]]:
    """List the pools of real counts that lack scores, with those of archives last."""
    real = [source for source in sources if not source.record.simulated]
    return [
        (pool, source)
        for source in sorted(real, key=lambda source: bool(source.record.archived))
        for pathogen in source.largest
        if (pool := Pool(source.chosen.name, pathogen)) not in scored
    ]
