"""`score` on a user's own counts: how well each model would have forecast them."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import Any

import pyarrow as pa
from pydantic import Field

from ..config.estimators import Methods
from ..forecasting.record import with_outcomes
from ..forecasting.scores import PoolScores, series_scores
from ..forecasting.weeks import FEWEST_WEEKS
from ..ingest.repair import repair
from ..model import InputError, Parameters
from ..model.settings import validated
from ..pipeline.preparation import allow_for_late_reports, known_on
from ..pipeline.replay import add_to_records, tables_by_region
from ..store.forecasts import NONE
from ..store.schemas import FORECAST_SCORES
from .estimating import say_assumptions
from .inputs import selected_series
from .replaying import Remarks, by_pathogen, open_replay, source_name
from .session import Session


class Period(Parameters):
    """The forecasts of so many weeks before a day are scored by what was known on that day."""

    as_of: date | None = None
    weeks_back: int = Field(default=26, ge=1, le=520)


def score_outcomes(
    session: Session, data: Any, methods: Methods | None, options: Mapping[str, Any]
) -> pa.Table:
    """Replay the last weeks of some counts, and give the table `forecast_scores` of all models."""
    asked = {name: options[name] for name in Period.model_fields if name in options}
    period = validated(Period, asked, "score option")
    plan = session.plan(methods, options.get("with_installed", False))
    source, given, selected = selected_series(session, data, options)
    pools, weeks = by_pathogen(known_on(selected, period.as_of)), period.weeks_back
    scores, remarks = [FORECAST_SCORES.empty_table()], Remarks(list(plan.by_name))
    aligned = replace(plan, profiles=["aligned"])
    with (
        open_replay(session, aligned, source) as replay,
        session.reporter.progress("Replaying") as bar,
    ):
        for done, pool in enumerate(pools):
            records: dict[str, pa.Table] = {}
            for week, day in enumerate(replay.earlier_weeks(pool, period.as_of, weeks), 1):
                made = day.forecasts(replay.runner)
                add_to_records(records, tables_by_region(made), weeks)
                remarks.add_failures(made)
                bar(done * weeks + week, len(pools) * weeks)
            say_assumptions(session, given, [each for each, _ in made], replay.overrides)
            newest = map(repair, allow_for_late_reports(pool, source, replay.incomplete))
            own = (series_scores(with_outcomes(records.get(s.region.key, NONE), s)) for s in newest)
            scores.append(PoolScores(own).table(source_name(source), pool[0].pathogen))
    if not len(table := pa.concat_tables(scores)):
        raise InputError(
            f"Nothing can be scored. That needs {FEWEST_WEEKS} weeks of daily or weekly counts to "
            "forecast from, and a whole week after them."
        )
    if not all(series.releases for series in selected):
        session.reporter.note(
            "The table has no earlier releases, so the replay saw today's counts of those weeks. "
            "Forecasts in real time do worse. A column `as_of` gives the history."
        )
    remarks.tell(session, made_any=True)
    return table
