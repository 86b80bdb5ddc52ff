"""Counts for the benchmarks of whole runs, with late reports and a history if wanted."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd

from rtcompare.model import Releases, Signal
from rtcompare.store.release_log import ReleaseLog, SignalKey

SIGNALS: tuple[Signal, ...] = ("cases", "deaths")
REPORTED_BY_AGE = np.array([0.6, 0.85, 0.95, 1])
"""The share of a count that is known on the day after, the day after that, and so on."""
RELEASES = 112
"""As many daily releases as the nowcast reads."""


def waves(regions: int, days: int) -> pd.DataFrame:
    """Waves whose level is log-uniform from 20 to 20,000 cases a day, of whom 2% die."""
    random = np.random.default_rng(0)
    day = np.arange(days)
    level, period, phase = (
        random.uniform(low, high, (regions, 1))
        for low, high in [(np.log(20), np.log(20_000)), (90, 200), (0, 2 * np.pi)]
    )
    weekday = np.array([0.8, 1.0, 1.1, 1.15, 1.15, 1.0, 0.8])[day % 7]

    def counts(share: float, delay: int) -> np.ndarray:
        mean = (
            share
            * weekday
            * np.exp(level + 1.2 * np.sin(2 * np.pi * (day - delay) / period + phase))
        )
        return np.ravel(random.poisson(mean * random.gamma(40, 1 / 40, mean.shape)))

    return pd.DataFrame(
        {
            "date": np.tile(
                pd.date_range("2020-03-02", periods=days).strftime("%Y-%m-%d"), regions
            ),
            "region": np.repeat([f"R{number:05}" for number in range(regions)], days),
            "cases": counts(1, 0),
            "deaths": counts(0.02, 10),
        }
    )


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
        ReleaseLog(folder).append(
            {
                key: [Releases(dates[changed], as_of, np.floor(own[changed] * share), span, as_of)]
                for key, own in counts.items()
            }
        )
