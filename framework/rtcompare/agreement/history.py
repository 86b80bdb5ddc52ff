"""What is kept from run to run: each headline, and how far methods revised what they had said."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..model import Result
from . import schemas
from .daily import Comparison
from .pairs import on_common_days, usable_rows
from .panel import PROVISIONAL
from .rows import Block, keys, summarised

REVISED_DAYS = 28
KEPT_IN_FULL = 90
LONGEST_REVISION_HISTORY = 100_000


def revisions(now: Comparison, before: Sequence[Result]) -> Block:
    """Over the last days that each method had given, and still gives, as usable."""
    labels, r = usable_rows(now)
    earlier = np.full(r.shape, np.nan)
    for result in before:
        label = (result.estimator, result.signal)
        if result.estimate and result.profile == now.profile and label in labels:
            estimate = result.estimate
            usable = np.where(estimate.flag_codes <= PROVISIONAL, estimate.r, np.nan)
            later_by = (estimate.start - now.panel.start).days
            place, values = on_common_days(earlier[labels.index(label)], usable, later_by)
            place[:] = values
    change = (r - earlier)[:, ::-1]
    counted = np.isfinite(change)
    counted &= counted.cumsum(axis=1) <= REVISED_DAYS
    rows = np.flatnonzero(counted.any(axis=1))
    size, days = np.where(counted, np.abs(change), 0)[rows], counted.sum(axis=1)[rows]
    return {
        "estimator": np.array([labels[row][0] for row in rows], dtype=object),
        "days": days,
        "revision": size.sum(axis=1) / days,
        "largest": size.max(axis=1, initial=0),
        "newest": change[rows, counted.argmax(axis=1)[rows]],
    }


def with_revisions(history: pa.Table, new: pa.Table, today: date) -> pa.Table:
    latest = new.group_by("source").aggregate([("last_date", "max")])
    last = latest["last_date_max"].take(pc.index_in(new["source"], latest["source"]))
    columns = {"today": pa.repeat(today, len(new)), "last_date": last}
    columns |= {"newest": pc.abs(new["newest"])}
    rows = pa.table({name: new[name] for name in ("source", "estimator", "revision")} | columns)
    by = ("source", "estimator", "today", "last_date")
    history = pa.concat_tables([history, summarised(rows, schemas.REVISION_HISTORY, by, "regions")])
    return history[-LONGEST_REVISION_HISTORY:]


def with_headlines(history: pa.Table, new: pa.Table, today: date, longest: int) -> pa.Table:
    """The history with the headlines that it does not hold yet."""
    same = ("source", "region", "last_date", "date", "r", "verdict")
    known = history.filter(pc.is_in(history["last_date"], new["last_date"].unique()))
    new = new.filter(pc.invert(pc.is_in(keys(new, *same), keys(known, *same).combine_chunks())))
    new = new.append_column("today", pa.repeat(today, len(new))).select(schemas.HISTORY.names)
    return _thinned(pa.concat_tables([history, new.cast(schemas.HISTORY)]), longest)


def _thinned(history: pa.Table, longest: int) -> pa.Table:
    if len(history) <= min(KEPT_IN_FULL, longest):
        return history
    codes = keys(history, "source", "region").combine_chunks().dictionary_encode().indices
    order = np.argsort(codes.to_numpy(), kind="stable")
    series = codes.to_numpy()[order]
    week = history["last_date"].cast(pa.int32()).fill_null(0).to_numpy()[order] // 7
    ends = np.cumsum(np.bincount(series))[series] - 1
    starts_a_week = np.concatenate([[True], (np.diff(series) != 0) | (np.diff(week) != 0)])
    kept = (ends - np.arange(len(series)) < KEPT_IN_FULL) | starts_a_week
    running = np.cumsum(kept)
    kept &= running[ends] - running < longest
    return history if kept.all() else history.take(np.sort(order[kept]))
