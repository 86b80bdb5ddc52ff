"""The public long tables: a row per day."""

from collections.abc import Iterable, Sequence

import numpy as np
import pyarrow as pa

from ..model import FLAGS, QUANTILE_COLUMNS, Result, Series

DATA = pa.schema(
    {
        **dict.fromkeys(("source", "region", "name", "signal"), pa.string()),
        "date": pa.date32(),
        "reported": pa.float64(),
        "count": pa.float64(),
        "span": pa.int64(),
        "repair": pa.string(),
    }
)
REPAIRS = pa.schema(
    {
        **dict.fromkeys(("source", "region", "signal", "kind"), pa.string()),
        **dict.fromkeys(("first", "last"), pa.date32()),
        "note": pa.string(),
    }
)
ESTIMATES = pa.schema(
    {
        **dict.fromkeys(("source", "region", "estimator", "signal", "profile"), pa.string()),
        "date": pa.date32(),
        **dict.fromkeys(("r", *QUANTILE_COLUMNS.values()), pa.float64()),
        "flag": pa.string(),
    }
)


def data_table(source: str, series: Series) -> pa.Table:
    """A repaired series. `repair` names the logged changes that touch a day."""
    tables = []
    for signal, counts in series.signals.items():
        kinds: list[set[str]] = [set() for _ in range(len(series))]
        for repair in counts.repairs:
            first, last = (repair.first - series.start).days, (repair.last - series.start).days
            for day in kinds[max(first, 0) : last + 1]:
                day.add(repair.kind)
        labels = _repeat((source, series.region.key, series.region.name, signal), len(series))
        values = [pa.array(column, from_pandas=True) for column in (counts.reported, counts.count)]
        repairs = [" ".join(sorted(day)) or None for day in kinds]
        tables.append(pa.table([*labels, series.dates, *values, counts.span, repairs], schema=DATA))
    return pa.concat_tables(tables)


def repairs_table(source: str, series: Series) -> pa.Table:
    rows = [
        {"source": source, "region": series.region.key, "signal": signal, **vars(repair)}
        for signal, counts in series.signals.items()
        for repair in counts.repairs
    ]
    return pa.Table.from_pylist(rows, REPAIRS)


def estimates_table(source: str, region: str, results: Iterable[Result]) -> pa.Table:
    """Each estimate from its first to its last day with a value. Days between may be blank."""
    tables = [ESTIMATES.empty_table()]
    flags = pa.array(FLAGS)
    for result in results:
        if not (estimate := result.estimate):
            continue
        known = np.flatnonzero(~np.isnan(estimate.r))
        if not len(known):
            continue
        days = slice(known[0], known[-1] + 1)
        blank = np.full(len(estimate), np.nan)
        values = [estimate.r, *(estimate.quantiles.get(level, blank) for level in QUANTILE_COLUMNS)]
        codes = estimate.flag_codes[days]
        columns = [
            *_repeat((source, region, result.estimator, result.signal, result.profile), len(codes)),
            estimate.dates[days],
            *(pa.array(column[days], from_pandas=True) for column in values),
            flags.take(pa.array(codes, mask=codes < 0)),
        ]
        tables.append(pa.table(columns, schema=ESTIMATES))
    return pa.concat_tables(tables)


def _repeat(labels: Sequence[str], times: int) -> list[pa.Array]:
    return [pa.repeat(pa.scalar(label, pa.string()), times) for label in labels]
