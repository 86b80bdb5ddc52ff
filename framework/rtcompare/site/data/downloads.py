"""CSV files: a series' own, all of a source's together, and the run's whole tables.

Gzip files can be joined end to end, so a source's files are its series' without their headers.
"""

import gzip
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...model import FLAGS, Result, Series
from ...store.csv import write_csv
from ...store.tables import ESTIMATES, estimates_table
from .. import addresses
from ..addresses import CONSENSUS, DATA
from ..contents import Contents
from ..methods import Method
from ..output import Output, file_digest

DECIMALS = 3
HUBVERSE_DAYS = 14
# GitHub refuses a file of 100 MB, and warns from 50.
LARGEST_PART = 45_000_000
HUBVERSE = pa.schema(
    {
        "model_id": pa.string(),
        "reference_date": pa.date32(),
        **dict.fromkeys(("target", "signal"), pa.string()),
        "horizon": pa.int64(),
        "location": pa.string(),
        "target_end_date": pa.date32(),
        "output_type": pa.string(),
        **dict.fromkeys(("output_type_id", "value"), pa.float64()),
    }
)
SERIES_TABLES = {"estimates": ESTIMATES, "hubverse": HUBVERSE}
# The run's tables that are published, by whether they can grow large enough to need compressing.
PLAIN = ("headlines", "regions", "alerts", "scores", "ranking", "advice", "scenarios", "stages")
COMPRESSED = ("status", "method_pairs", "source_pairs", "revisions", "history")
UNPUBLISHED_COLUMNS = ("recent", "last_held", "last_judged", "recurring", "failing")


def write_series(
    output: Output,
    source: str,
    series: Series,
    results: Sequence[Result],
    methods: Mapping[str, Method],
) -> None:
    folder = addresses.series_data(source, series.region.key)
    results = [_rounded(result) for result in results]
    estimates = estimates_table(source, series.region.key, results).combine_chunks()
    tables = {"estimates": estimates, "hubverse": hubverse_table(series, results, methods)}
    for name, table in tables.items():
        rows = _csv(table).partition(b"\n")[2]
        output.write(f"{folder}/{name}.csv.gz", _header(name) + _compress(rows))
    consensus = estimates.filter(pc.equal(estimates["estimator"], CONSENSUS))
    output.write(f"{folder}/consensus.csv", _csv(consensus))


def hubverse_table(
    series: Series, results: Iterable[Result], methods: Mapping[str, Method]
) -> pa.Table:
    """The aligned estimates' newest days, less the flagged ones: the shape has no flags."""
    labels, horizons, levels, values = [], [], [], []
    for result in results:
        estimate = result.estimate
        if not (estimate and estimate.quantiles and result.profile == "aligned"):
            continue
        horizon = np.arange(len(estimate)) + (estimate.start - series.end).days
        newest = np.flatnonzero(~np.isnan(estimate.r) & (horizon <= 0))[-HUBVERSE_DAYS:]
        quantiles = np.array([each[newest] for each in estimate.quantiles.values()]).T
        usable = estimate.flag_codes[newest] <= FLAGS.index("provisional")
        usable &= np.isfinite(quantiles).all(axis=1)
        model = "rtcompare-" + re.sub(r"\W", "_", result.estimator, flags=re.ASCII)
        labels.append((model, f"{methods[result.estimator].estimand} R", result.signal))
        horizons.append(horizon[newest[usable]].repeat(len(estimate.quantiles)))
        levels.append(np.tile(list(estimate.quantiles), usable.sum()))
        values.append(quantiles[usable].ravel())
    if not labels:
        return HUBVERSE.empty_table()
    owner = pa.array(np.arange(len(labels)).repeat([len(each) for each in values]))
    models, targets, signals = (pa.array(each).take(owner) for each in zip(*labels, strict=True))
    horizon, rows = np.concatenate(horizons), len(owner)
    columns = [
        *(models, pa.repeat(pa.scalar(series.end), rows), targets, signals, horizon),
        pa.repeat(pa.scalar(series.region.key, pa.string()), rows),
        np.datetime64(series.end, "D") + horizon,
        pa.repeat(pa.scalar("quantile", pa.string()), rows),
        *(np.concatenate(levels), np.concatenate(values)),
    ]
    return pa.table(columns, schema=HUBVERSE)


@dataclass(frozen=True)
class BulkFiles:
    """Made once every series of the source has its own files."""

    source: str

    def inputs(self, contents: Contents) -> object:
        headlines = contents.of_source[self.source]
        digests = contents.part_digests(headlines, "counts", "estimates", "consensus")
        return [headline.region.key for headline in headlines], digests

    def write(self, contents: Contents, output: Output) -> None:
        keys = sorted(headline.region.key for headline in contents.of_source[self.source])
        folders = [output.folder / addresses.series_data(self.source, key) for key in keys]
        for name in SERIES_TABLES:
            header = _header(name)
            waiting, part = [folder / f"{name}.csv.gz" for folder in reversed(folders)], 0
            while waiting:
                with output.open(addresses.bulk(self.source, name, part := part + 1)) as stream:
                    stream.write(header)
                    while waiting and stream.tell() < LARGEST_PART:
                        stream.write(waiting.pop().read_bytes()[len(header) :])


@dataclass(frozen=True)
class TableFile:
    name: str

    def inputs(self, contents: Contents) -> object:
        return file_digest(contents.run.table_file(self.name))

    def write(self, contents: Contents, output: Output) -> None:
        table = contents.run.arrow(self.name)
        columns = [name for name in table.column_names if name not in UNPUBLISHED_COLUMNS]
        parts = (_short(table.slice(first, 50_000)) for first in range(0, len(table), 50_000))
        if self.name in PLAIN:
            with output.open(f"{DATA}/tables/{self.name}.csv") as stream:
                write_csv(columns, parts, stream)
            return
        with (
            output.open(f"{DATA}/tables/{self.name}.csv.gz") as stream,
            gzip.GzipFile("", "wb", 1, stream, mtime=0) as compressed,
        ):
            write_csv(columns, parts, compressed)  # type: ignore[arg-type]


def table_files(contents: Contents) -> list[TableFile]:
    return [TableFile(name) for name in (*PLAIN, *COMPRESSED) if contents.run.has_table(name)]


def _rounded(result: Result) -> Result:
    if not (estimate := result.estimate):
        return result
    quantiles = {level: values.round(DECIMALS) for level, values in estimate.quantiles.items()}
    return replace(
        result, estimate=replace(estimate, r=estimate.r.round(DECIMALS), quantiles=quantiles)
    )


def _short(table: pa.Table) -> pa.Table:
    """With five decimals, which keeps the figures of the best methods' scores apart."""
    for place, field in enumerate(table.schema):
        if pa.types.is_floating(field.type):
            values = table[place].to_numpy().astype(float).round(5)
            table = table.set_column(place, field.name, pa.array(values, from_pandas=True))
    return table


def _csv(table: pa.Table) -> bytes:
    write_csv(table.column_names, [table], stream := io.BytesIO())
    return stream.getvalue()


@cache
def _header(name: str) -> bytes:
    return _compress(",".join(SERIES_TABLES[name].names).encode() + b"\n")


def _compress(content: bytes) -> bytes:
    return gzip.compress(content, compresslevel=1, mtime=0)
