"""How far each method revises its newest estimates when more data comes."""

import json
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..fingerprint import fingerprint
from ..model import FloatArray, IntArray, Series
from ..store import rows, schemas
from .pairs import usable_rows
from .verdicts import Comparison

REVISED_DAYS = 28
LONGEST_HISTORY = 100_000


class Snapshot(NamedTuple):
    """A series' last estimates, whatever runs came between. It is a row of `snapshots`."""

    reports: str | None
    """The digest of the reports that they were made from. Older stores lack it."""
    last_date: date
    said: bytes | None
    """None if there were none."""


def observe(
    now: Comparison | None, series: Series, last: date, before: Snapshot | None
) -> Iterator[tuple[str, rows.Block]]:
    """Yield a series' rows for `snapshots`, and for `revisions` if its reports have changed."""
    reports = _reports_digest(series)
    yield "snapshots", Snapshot(reports, last, _snapshot(now) if now else None)._asdict()
    if now is None or before is None or not before.said:
        return
    changed = last != before.last_date or before.reports not in (None, reports)
    if changed and (revisions := _revisions(now, before.said)):
        yield "revisions", {"previous_last_date": before.last_date, "last_date": last, **revisions}


def with_revisions(history: pa.Table, new: pa.Table, today: date) -> pa.Table:
    """Add a run's new `revisions` to the `revision_history`."""
    return pa.concat_tables([history, _means(new, today)])[-LONGEST_HISTORY:]


def _reports_digest(series: Series) -> str:
    """Unlike a cache key, this outlasts an upgrade, which brings no new data."""
    reported = (series.signals[signal].reported for signal in sorted(series.signals))
    return fingerprint(series.start, series.imported, *reported)


def _means(new: pa.Table, today: date) -> pa.Table:
    """A row for each source, pathogen and estimator, dated by the source's newest report."""
    latest = new.group_by("source").aggregate([("last_date", "max")])
    last = latest["last_date_max"].take(pc.index_in(new["source"], latest["source"]))
    columns = {name: new[name] for name in ("source", "pathogen", "estimator", "revision")}
    columns |= {"today": pa.repeat(today, len(new)), "last_date": last}
    columns["newest"] = pc.abs(new["newest"])
    by = ("source", "pathogen", "estimator", "today", "last_date")
    return rows.summarised([pa.table(columns)], schemas.REVISION_HISTORY, by, "regions")


def _snapshot(comparison: Comparison) -> bytes:
    """Pack each method's newest usable estimates, for a later run to compare with."""
    labels, r = usable_rows(comparison)
    ends = r.shape[1] - 1 - (~np.isnan(r))[:, ::-1].argmax(axis=1)
    index = [comparison.profile, labels, (ends + comparison.panel.start.toordinal()).tolist()]
    return json.dumps(index).encode() + b"\n" + _back_from(r, ends).astype("<f4").tobytes()


def _revisions(now: Comparison, said: bytes) -> rows.Block | None:
    """Measure the changes since a snapshot, over its days that a method still gives as usable."""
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
    revised = np.flatnonzero(counted.any(axis=1))
    size, days = np.where(counted, np.abs(change), 0)[revised], counted.sum(axis=1)[revised]
    return {
        "estimator": np.array([said_labels[common[row]][0] for row in revised], dtype=object),
        "days": days,
        "revision": size.sum(axis=1) / days,
        "largest": size.max(axis=1, initial=0),
        "newest": change[revised, counted.argmax(axis=1)[revised]],
    }


def _back_from(r: FloatArray, ends: IntArray) -> FloatArray:
    days = ends[:, None] - np.arange(REVISED_DAYS)
    inside = (days >= 0) & (days < r.shape[1])
    return np.where(inside, r[np.arange(len(r))[:, None], days * inside], np.nan)
