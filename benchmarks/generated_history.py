"""Give a benchmark's generated counts late reports, and months of daily releases and headlines."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from rtcompare.model import Releases, Signal
from rtcompare.nowcasting.triangle import PERIODS_READ
from rtcompare.store import Workspace
from rtcompare.store.release_log import ReleaseLog, SignalKey, encode_changes

SIGNALS: tuple[Signal, ...] = ("cases", "deaths")
REPORTED_BY_AGE = np.array([0.6, 0.85, 0.95, 1])
"""The share of a count that is known on the day after, the day after that, and so on."""
RELEASES = PERIODS_READ[1]
"""As many daily releases as the nowcast reads."""
DAYS_UNTIL_SCORED = 35
"""The forecasts of a run so long ago all have their outcomes today."""


def as_released(final: pd.DataFrame, days_ago: int) -> pd.DataFrame:
    """The table of an earlier release, whose newest counts were still too low."""
    age = final.groupby("region").cumcount(ascending=False) - days_ago
    share = REPORTED_BY_AGE.take(age, mode="clip")
    return final.assign(**{name: (final[name] * share).astype(int) for name in SIGNALS})[age >= 0]


def repeat_headlines(workspace: Path) -> None:
    """Store the only run's headlines as those of each day up to yesterday, without those runs."""
    file = Workspace(workspace).latest().table_file("history")
    headlines = pq.read_table(file)

    def moved(days: int) -> pa.Table:
        dates = {name: headlines[name].to_numpy() + days for name in ("today", "last_date", "date")}
        columns = {name: headlines[name] for name in headlines.column_names} | dates
        return pa.table(columns, schema=headlines.schema)

    days = range(DAYS_UNTIL_SCORED - RELEASES, DAYS_UNTIL_SCORED)
    pq.write_table(pa.concat_tables(map(moved, days)), file, 10_000, compression="zstd")


def replace_releases(workspace: Path, final: pd.DataFrame) -> None:
    """Store the releases that a run on each day up to yesterday would have, without those runs."""
    (folder,) = (workspace / "store" / "releases").iterdir()
    shutil.rmtree(folder)
    dates = np.array(final["date"].unique().tolist(), dtype="datetime64[D]")
    counts = {
        SignalKey("", str(region), signal): own[signal].to_numpy()
        for region, own in final.groupby("region")
        for signal in SIGNALS
    }
    first = len(dates) - RELEASES
    for end in range(first, len(dates)):
        changed = np.arange(0 if end == first else end - len(REPORTED_BY_AGE), end)
        share = REPORTED_BY_AGE.take(end - 1 - changed, mode="clip")
        as_of, span = dates[[end]].repeat(len(changed)), np.ones(len(changed), dtype=np.int64)
        changes = {
            key: [Releases(dates[changed], as_of, np.floor(own[changed] * share), span, as_of)]
            for key, own in counts.items()
        }
        ReleaseLog(folder).append(encode_changes(changes))
