"""CSV files: a series' own, all of a source's together, and the run's whole tables."""

import gzip
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import pyarrow as pa

from ...fingerprint import file_checksum
from ...model import CONSENSUS, Result, Series
from ...store.csv import write_csv
from ...store.schemas import ESTIMATES, FORECASTS, TRACK_RECORD, public
from .. import addresses
from ..addresses import DATA
from ..contents import Contents
from ..headline import Headline
from ..output import Output
from .compression import JoinedTable, compress_table
from .forecasts import DefaultForecasts
from .rows import HUBVERSE_COLUMNS, EstimateRows

# GitHub refuses a file of 100 MB, and warns from 50.
LARGEST_PART = 45_000_000
# A compact site's track record has only the newest forecasts, since it would grow for a year.
COMPACT_WEEKS = 6
HEADERS = {
    name: ",".join(columns).encode() + b"\n"
    for name, columns in {
        "estimates": ESTIMATES.names,
        "hubverse": HUBVERSE_COLUMNS,
        "forecasts": FORECASTS.names,
        "track_record": TRACK_RECORD.names,
    }.items()
}
# The run's tables that are published, by whether they can grow large enough to need compressing.
PLAIN = (
    "headlines",
    "regions",
    "alerts",
    "scores",
    "ranking",
    "advice",
    "scenarios",
    "stages",
    "head_to_head",
    "forecast_scores",
)
COMPRESSED = ("status", "method_pairs", "source_pairs", "revisions", "history", "forecast_skips")


def write_series(
    contents: Contents,
    output: Output,
    headline: Headline,
    series: Series,
    results: Sequence[Result],
    forecasts: DefaultForecasts,
) -> list[str]:
    """Write a series' own files, and return their names."""
    key, consensus = headline.key, [each for each in results if each.estimator == CONSENSUS]
    lines = {"consensus": EstimateRows.of(consensus).estimate_lines(key)}
    if contents.settings.compact:
        files, forecasts = {}, forecasts.newest(COMPACT_WEEKS)
    else:
        files = {"consensus.csv": HEADERS["estimates"] + lines.pop("consensus")}
        rows = EstimateRows.of(results)
        lines["estimates"] = rows.estimate_lines(key)
        lines["hubverse"] = rows.hubverse_lines(key.region, series.end, contents.methods)
    # A series without forecasts has no files of them.
    lines |= {name: own for name, own in forecasts.lines(key).items() if own}
    for name, own in lines.items():
        files[f"{name}.csv.gz"] = compress_table(HEADERS.get(name, HEADERS["estimates"]), own)
    for name, content in files.items():
        output.write(f"{addresses.series_data(headline.source, key.region)}/{name}", content)
    return sorted(files)


@dataclass(frozen=True)
class BulkFiles:
    """Made once every series of the source has its own files. A compact site has none."""

    source: str

    def inputs(self, contents: Contents) -> object:
        headlines = contents.of_source[self.source]
        digests = contents.part_digests(headlines, "counts", "estimates", "consensus", "forecasts")
        return [headline.region.key for headline in headlines], digests

    def write(self, contents: Contents, output: Output) -> None:
        if contents.settings.compact:
            return
        keys = sorted(headline.region.key for headline in contents.of_source[self.source])
        folders = [output.folder / addresses.series_data(self.source, key) for key in keys]
        for name, header in HEADERS.items():
            files = (folder / f"{name}.csv.gz" for folder in reversed(folders))
            waiting, part = [file for file in files if file.exists()], 0
            while waiting:
                with output.open(addresses.bulk(self.source, name, part := part + 1)) as stream:
                    table = JoinedTable(stream, header)
                    while waiting and stream.tell() < LARGEST_PART:
                        table.add(waiting.pop().read_bytes())
                    table.finish()


@dataclass(frozen=True)
class TableFile:
    name: str

    def inputs(self, contents: Contents) -> object:
        return file_checksum(contents.run.table_file(self.name))

    def write(self, contents: Contents, output: Output) -> None:
        chunks = contents.run.chunks(self.name)
        columns = public(first := next(chunks)).column_names
        parts = map(_short, chain([first], chunks))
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


def _short(table: pa.Table) -> pa.Table:
    """With five decimals, which keeps the figures of the best methods' scores apart."""
    for place, field in enumerate(table.schema):
        if pa.types.is_floating(field.type):
            values = table[place].to_numpy().astype(float).round(5)
            table = table.set_column(place, field.name, pa.array(values, from_pandas=True))
    return table
