"""Give a benchmark's generated counts late reports, and months of daily releases."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd

from rtcompare.model import Releases, Signal
from rtcompare.nowcasting.triangle import PERIODS_READ
from rtcompare.store.release_log import ReleaseLog, SignalKey, encode_changes

SIGNALS: tuple[Signal, ...] = ("cases", "deaths")
REPORTED_BY_AGE = np.array([0.6, 0.85, 0.95, 1])
"""The share of a count that is known on the day after, the day after that, and so on."""
RELEASES = PERIODS_READ[1]
"""As many daily releases as the nowcast reads."""


def as_released(final: pd.DataFrame, days_ago: int) -> pd.DataFrame:
    """The table of an earlier release, whose newest counts were still too low."""
    age = final.groupby("region").cumcount(ascending=False) - days_ago
    share = REPORTED_BY_AGE.take(age, mode="clip")
    return final.assign(**{name: (final[name] * share).astype(int) for name in SIGNALS})[age >= 0]


def replace_history(workspace: Path, final: pd.DataFrame) -> None:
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
