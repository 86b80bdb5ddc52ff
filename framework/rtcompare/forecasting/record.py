"""Keep a series' track record: its first forecasts of each week, and what then happened.

Tables have the columns of `store.forecasts.PART`.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..model import SIGNALS, BoolArray, FloatArray, IntArray, Series
from ..model.vocabulary import WEEK
from .weeks import Outcomes, outcomes


def with_forecasts(record: pa.Table, new: pa.Table, *, replayed: bool, weeks: int) -> pa.Table:
    """Add the forecasts of one day, which become the current ones.

    They join the record if it has none for their week. They take the place of the same models'
    from the same day, and a forecast that is made in real time takes that of a replay. A replay
    never takes the place of one that was made in real time.

    Args:
        weeks: Forecasts that are older than the newest by this many weeks are let go.
    """
    record = _rows(record, column(record, "recorded"))
    if not len(record):
        return _set(new, replayed=replayed, recorded=True).combine_chunks()
    old_rounds, new_rounds = rounds(record), rounds(new)
    was_replayed = column(record, "replayed")
    gives_way = np.isin(old_rounds, new_rounds) & was_replayed & (not replayed)
    same_day = np.isin(targets(record), targets(new)) & (was_replayed == replayed)
    taken = np.isin(new_rounds, old_rounds[~(gives_way | same_day)])
    if same_day.any():
        gives_way |= same_day & pc.is_in(record["model"], new["model"].unique()).to_numpy()

    record = _set(_rows(record, ~gives_way), current=False)
    both = pa.concat_tables(
        [record, _set(new, replayed=replayed, recorded=~taken)]
    ).combine_chunks()
    days = _days(both, "forecast_date")
    return _rows(both, (days > days.max(initial=0) - weeks * WEEK) | column(both, "current"))


def with_replays(record: pa.Table, replays: pa.Table) -> pa.Table:
    """Add replayed forecasts for the weeks that the record lacks."""
    record = record.filter(record["recorded"])
    return pa.concat_tables([replays.filter(~np.isin(rounds(replays), rounds(record))), record])


def with_outcomes(record: pa.Table, series: Series) -> pa.Table:
    """Fill in `observed` from a repaired series, wherever a week's total has settled."""
    observed = totals(record, series, lambda outcome: outcome.settled)
    return _set(record, observed=pa.array(observed, from_pandas=True))


def totals(record: pa.Table, series: Series, pick: Callable[[Outcomes], FloatArray]) -> FloatArray:
    """Give each row one of the totals of its target week, or NaN."""
    values, ends = np.full(len(record), np.nan), column(record, "target_end_date")
    codes = _signal_codes(record)
    for signal in series.signals:
        own = codes == SIGNALS.index(signal)
        weeks, week_of_row = np.unique(ends[own], return_inverse=True)
        values[own] = pick(outcomes(series, signal, weeks))[week_of_row]
    return values


def column(table: pa.Table, name: str) -> NDArray[Any]:
    values: NDArray[Any] = table[name].to_numpy()
    return values


def rounds(table: pa.Table) -> IntArray:
    """Number the rows so that those of one signal and first target week are equal."""
    first_target = _days(table, "target_end_date") - WEEK * (column(table, "horizon") - 1)
    return np.asarray(first_target * len(SIGNALS) + _signal_codes(table))


def targets(table: pa.Table) -> IntArray:
    """Number the rows so that those that differ in nothing but their model are equal."""
    days_ahead = _days(table, "target_end_date") - _days(table, "forecast_date")
    return np.asarray(rounds(table) * 100 + days_ahead)


def _rows(table: pa.Table, kept: BoolArray) -> pa.Table:
    return table if kept.all() else table.filter(kept)


def _days(table: pa.Table, name: str) -> IntArray:
    return column(table, name).astype("datetime64[D]").astype(np.int64)


def _signal_codes(table: pa.Table) -> IntArray:
    return np.asarray(pc.index_in(table["signal"], pa.array(SIGNALS)), dtype=np.int64)


def _set(table: pa.Table, **columns: "bool | BoolArray | pa.Array") -> pa.Table:
    for name, values in columns.items():
        array = pa.repeat(values, len(table)) if isinstance(values, bool) else pa.array(values)
        table = table.set_column(table.column_names.index(name), name, array)
    return table
