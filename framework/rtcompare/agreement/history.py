"""What is kept from run to run: each headline, and how far methods revised what they had said."""

import json
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..model import FloatArray, IntArray
from . import schemas
from .daily import Comparison
from .pairs import usable_rows
from .rows import Block, keys, summarised

REVISED_DAYS = 28
KEPT_IN_FULL = 90
LONGEST_REVISION_HISTORY = 100_000


def last_words(comparison: Comparison) -> bytes:
    """What each method says of its newest days, for a later run to compare with."""
    labels, r = usable_rows(comparison)
    ends = r.shape[1] - 1 - (r == r)[:, ::-1].argmax(axis=1)
    index = [comparison.profile, labels, (ends + comparison.panel.start.toordinal()).tolist()]
    return json.dumps(index).encode() + b"\n" + _back_from(r, ends).astype("<f4").tobytes()


def revisions(now: Comparison, said: bytes) -> Block | None:
    """Over the days of `last_words` that a method still gives as usable."""
    index, _, values = said.partition(b"\n")
    profile, said_labels, ends = json.loads(index)
    labels, r = usable_rows(now)
    common = [row for row, label in enumerate(said_labels) if tuple(label) in labels]
    if profile != now.profile or not common:
        return None
    r = r[[labels.index(tuple(said_labels[row])) for row in common]]
    before = np.frombuffer(values, "<f4").reshape(-1, REVISED_DAYS)[common]
    after = _back_from(r, np.array(ends)[common] - now.panel.start.toordinal())
    change = after.astype(np.float32) - before
    counted = np.isfinite(change)
    rows = np.flatnonzero(counted.any(axis=1))
    size, days = np.where(counted, np.abs(change), 0)[rows], counted.sum(axis=1)[rows]
    return {
        "estimator": np.array([said_labels[common[row]][0] for row in rows], dtype=object),
        "days": days,
        "revision": size.sum(axis=1) / days,
        "largest": size.max(axis=1, initial=0),
        "newest": change[rows, counted.argmax(axis=1)[rows]],
    }


def _back_from(r: FloatArray, ends: IntArray) -> FloatArray:
    days = ends[:, None] - np.arange(REVISED_DAYS)
    inside = (days >= 0) & (days < r.shape[1])
    return np.where(inside, r[np.arange(len(r))[:, None], days * inside], np.nan)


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
