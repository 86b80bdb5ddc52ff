"""Each headline as it was first given, kept from run to run."""

from collections.abc import Callable, Iterable, Iterator
from datetime import date
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..model import BoolArray, SeriesKey
from ..store import rows, schemas

KEPT_IN_FULL = 90
IDENTITY = [*SeriesKey._fields, "last_date", "date", "r", "verdict", "trend"]


def with_headlines(
    read_history: Callable[[], Iterable[pa.Table]], new: pa.Table, today: date, longest: int
) -> Iterator[pa.Table]:
    """Yield the history in chunks, with the headlines that it does not hold yet.

    It has many rows for each series, so it is read twice and never held whole.
    """
    known: set[tuple[object, ...]] = set()
    dates, last_dates = [], new["last_date"].unique()
    for chunk in read_history():
        known.update(_identities(chunk.filter(pc.is_in(chunk["last_date"], last_dates))))
        dates.append(_dates(chunk))
    new = new.filter(pa.array([each not in known for each in _identities(new)], pa.bool_()))
    new = rows.conformed(new.append_column("today", pa.repeat(today, len(new))), schemas.HISTORY)
    kept = _rows_to_keep(pa.concat_tables([*dates, _dates(new)]).unify_dictionaries(), longest)
    dates.clear()
    for chunk in chain(read_history(), [new]):
        own, kept = np.split(kept, [len(chunk)])
        yield chunk.filter(own)


def _dates(headlines: pa.Table) -> pa.Table:
    """Each row's series and last date. As plain text, the series would take most of the memory."""
    keys = {name: headlines[name].dictionary_encode() for name in SeriesKey._fields}
    return pa.table(keys | {"last_date": headlines["last_date"]})


def _identities(headlines: pa.Table) -> Iterator[tuple[object, ...]]:
    return zip(*(headlines[name].to_pylist() for name in IDENTITY), strict=True)


def _rows_to_keep(history: pa.Table, longest: int) -> BoolArray:
    """Keep each series' newest headlines, and before them the first of each week."""
    weeks = history["last_date"].cast(pa.int32()).fill_null(0).to_numpy() // 7
    kept = np.zeros(len(history), dtype=bool)
    for positions in rows.by_series(history).values():
        wanted = np.diff(weeks[positions], prepend=-1) != 0
        wanted[-KEPT_IN_FULL:] = True
        kept[positions[wanted][-longest:]] = True
    return kept
