"""`forecast`: the counts of the next four weeks."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..config.estimators import Methods
from ..engine.plan import Plan
from ..forecasting.hub import hub_table
from ..forecasting.models import newest_release
from ..model import CONSENSUS, Parameters, SeriesKey, Source
from ..model.settings import validated
from ..model.vocabulary import BASELINE, DEFAULT
from ..pipeline import messages
from ..pipeline.preparation import known_on
from ..pipeline.replay import Made
from ..store.forecasts import by_quantile
from ..store.schemas import FORECASTS
from .estimating import EstimateOptions, call_session, say_assumptions
from .frames import to_frame
from .inputs import Data, selected_series
from .notices import Notices
from .replaying import Remarks, by_pathogen, open_replay, source_name
from .session import Session, listed

OPTIONS = EstimateOptions.__optional_keys__ - {"plot", "profile"}


class Dates(Parameters):
    """The days on which forecasts are made."""

    as_of: tuple[date, ...] = ()


def forecast(
    data: Data,
    estimator: Methods | None = None,
    *,
    as_of: date | str | Sequence[date | str] | None = None,
    hub: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Forecast the totals of four weeks, as `rtcompare forecast` does.

    A forecast assumes no change in behaviour or testing. The regions of one table learn from each
    other, so give them together.

    Args:
        data: As for `estimate`.
        estimator: Project the R of these methods, given as for `estimate`, in place of the default
            forecast. A list may also name "default-forecast" and "flat-baseline".
        as_of: Make the forecast of this day, or of each of these, from what was known then. By
            default it is the day of the newest release.
        hub: Give the columns of a forecast hub's submission.
        **options: Those of `estimate`, but for `plot` and `profile`.

    Returns:
        A row for each series, signal, model, week and one of 23 quantiles. A series that cannot
        be forecast is named in a warning.

    Examples:
        >>> counts = [100, 110, 120, 110, 100, 90, 80] * 8
        >>> table = rtcompare.forecast(counts, day_one="2026-01-04", pathogen="influenza")
        >>> table["target_end_date"].dt.strftime("%d %b").unique().tolist()
        ['07 Mar', '14 Mar', '21 Mar', '28 Mar']
    """
    notices = Notices(verbose=bool(options.get("verbose")))
    with call_session(data, options, notices, OPTIONS, "forecast") as (session, given):
        tables = forecast_data(session, data, estimator, given | {"as_of": as_of, "hub": hub})
    notices.issue()
    return to_frame(tables)


def forecast_data(
    session: Session, data: Any, methods: Methods | None, options: Mapping[str, Any]
) -> list[pa.Table]:
    """Read the data, and give a table for each date. This is all of the call and of the command."""
    dates = validated(Dates, {"as_of": listed(options.get("as_of"))}, "forecast option")
    plan, models = _plan(session, methods, options.get("with_installed", False))
    source, given, selected = selected_series(session, data, options)
    days = sorted(set(dates.as_of))
    tables, remarks = [], Remarks(models)
    with (
        open_replay(session, plan, source) as replay,
        session.reporter.progress("Forecasting") as bar,
    ):
        for done, day in enumerate(days or [None], 1):
            known, when = known_on(selected, day), day or newest_release(selected)
            made = [each for pool in by_pathogen(known) for each in replay.forecasts(pool, when)]
            remarks.add(made, when)
            tables += [_public_rows(source, made, models)] if made else []
            bar(done, len(days) or 1)
    if set(models) - {DEFAULT, BASELINE}:
        say_assumptions(session, given, [each for each, _ in made], replay.overrides)
    for line in messages.only_cut(given, days[0] if days else None):
        session.reporter.note(line)
    remarks.tell(session, any(len(table) for table in tables))
    return [hub_table(pa.concat_tables(tables))] if options.get("hub") else tables


def _plan(
    session: Session, methods: Methods | None, with_installed: bool
) -> tuple[Plan, list[str]]:
    """Give the estimators that have to run, and the models whose forecasts are wanted."""
    given = methods if isinstance(methods, Mapping) else listed(methods)
    own = [name for name in (DEFAULT, BASELINE) if name in given] if given else [DEFAULT]
    others = given if isinstance(given, Mapping) else [each for each in given if each not in own]
    plan = session.plan(others or None, with_installed) if others or with_installed else None
    models = list(plan.by_name) if plan and (others != [CONSENSUS] or with_installed) else []
    models += [CONSENSUS] if CONSENSUS in others else []
    estimators, leading = list(plan.estimators) if plan else [], session.config.forecasts.estimator
    if DEFAULT in own and leading not in (plan.by_name if plan else ()):
        estimators.append(session.registry.pinned(session.registry.get("estimator", leading)))
    config = session.config
    return Plan(
        estimators, ["aligned"], config.signals, config.parameters, config.seed
    ), own + models


def _public_rows(source: Source | None, made: Sequence[Made], models: list[str]) -> pa.Table:
    tables = []
    for (series, _), forecasts in made:
        key = SeriesKey(source_name(source), series.pathogen, series.region.key)
        wanted = forecasts.table.filter(pc.field("model").isin(models))
        tables.append(by_quantile(key, wanted, FORECASTS))
    return pa.concat_tables(tables)
