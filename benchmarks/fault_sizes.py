"""Measure how large reporting faults are in real counts. The scenarios take their sizes from here.

    python benchmarks/fault_sizes.py ../shared/data/csse/2023-03-09

It reads the published files directly, because the faults are what repair would remove.
"""

import argparse
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.interpolate import BSpline
from scipy.linalg import null_space, toeplitz

from rtcompare import FloatArray

STRETCH = 140
STRETCH_STARTS = pd.date_range("2020-06-01", periods=4, freq=f"{STRETCH}D")  # Mondays
KNOT_SPACING = 14
FEWEST_A_DAY = {"confirmed": 100, "deaths": 20}


def daily_counts(folder: Path, signal: str) -> pd.DataFrame:
    """Days by countries."""
    table = pd.read_csv(folder / f"time_series_covid19_{signal}_global.csv")
    totals = table.groupby("Country/Region")[list(table.columns[4:])].sum().T
    return totals.set_axis(pd.to_datetime(totals.index, format="%m/%d/%y")).diff()


def stretches(counts: pd.DataFrame, fewest: int) -> Iterator[FloatArray]:
    """Twenty weeks of one country, with counts high enough that a zero is not chance."""
    for start in STRETCH_STARTS:
        for _, values in counts[start:].iloc[:STRETCH].items():
            if values.rolling(7).mean().min() >= fewest:
                yield values.to_numpy()


def trend_and_weekdays() -> FloatArray:
    """Columns for a cubic spline, which stands for the epidemic, and for Monday to Saturday."""
    days = np.arange(STRETCH)
    knots = np.arange(-3, STRETCH // KNOT_SPACING + 4) * KNOT_SPACING
    return np.hstack([BSpline.design_matrix(days, knots, 3).toarray(), np.eye(7)[days % 7, :6]])


def weekday_factors(complete: FloatArray) -> FloatArray:
    effects = np.linalg.lstsq(trend_and_weekdays(), np.log(complete).T)[0][-6:].T
    factors: FloatArray = np.exp(np.pad(effects, ((0, 0), (0, 1))))
    factors /= factors.mean(axis=1, keepdims=True)
    return factors


def noise_sizes(complete: FloatArray) -> tuple[FloatArray, FloatArray, float]:
    """Independent and AR(1) noise in log counts, by restricted maximum likelihood on a grid."""
    contrasts = null_space(trend_and_weekdays().T)
    sizes = np.geomspace(0.01, 1, 40)
    correlations = np.arange(0.3, 0.95, 0.1)
    deviances = []
    for correlation in correlations:
        shape = contrasts.T @ toeplitz(correlation ** np.arange(STRETCH)) @ contrasts
        scales, axes = np.linalg.eigh(shape)
        variances = sizes[:, None, None] ** 2 + sizes[None, :, None] ** 2 * scales
        squares = (np.log(complete) @ contrasts @ axes) ** 2
        deviances.append(np.log(variances).sum(-1)[..., None] + (1 / variances) @ squares.T)
    # One stretch says little about the correlation, so all share it.
    by_correlation = np.reshape(deviances, (len(correlations), -1, len(complete)))
    best = by_correlation.min(axis=1).sum(axis=1).argmin()
    independent, drift = np.divmod(by_correlation[best].argmin(axis=0), len(sizes))
    beyond_poisson = (sizes[independent] ** 2 - (1 / complete).mean(axis=1)).clip(min=0)
    return np.sqrt(beyond_poisson), sizes[drift], correlations[best]


def gap_lengths(values: FloatArray) -> list[int]:
    return [len(list(run)) for closed, run in groupby(values == 0) if closed]


def backlog_sizes(values: FloatArray) -> list[float]:
    """Days' worth of reports in each spike of over three times the same weekday's neighbours."""
    day = np.arange(7, STRETCH - 7)
    usual = np.maximum(values[day - 7], values[day + 7])
    level = pd.Series(values).rolling(15, center=True).median().to_numpy()[day]
    spike = (values[day] > 3 * np.maximum(usual, level)) & (values[day - 1] > 0) & (level > 0)
    return list((values[day] - usual)[spike] / level[spike])


def ascertainment_changes(cases: pd.DataFrame, deaths: pd.DataFrame) -> FloatArray:
    """Cases per death two weeks later, in July to September 2020 over March to May 2020."""
    later = deaths.shift(-14)
    periods = [slice("2020-03-01", "2020-05-31"), slice("2020-07-01", "2020-09-30")]
    spring, summer = (cases[days].sum() / later[days].sum() for days in periods)
    enough = np.min([later[days].sum() for days in periods], axis=0) >= 200
    return np.asarray((summer / spring)[enough])


def show(name: str, values: Sequence[float] | FloatArray) -> None:
    levels = np.quantile(values, [0.5, 0.75, 0.9])
    print(f"  {name:<44}{len(values):>5}" + "".join(f"{level:>8.2f}" for level in levels))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="CSSE's time series of 2023-03-09")
    folder = parser.parse_args().folder
    counts = {signal: daily_counts(folder, signal) for signal in FEWEST_A_DAY}
    for signal, fewest in FEWEST_A_DAY.items():
        busy = np.array(list(stretches(counts[signal], fewest)))
        complete = busy[(busy > 0).all(axis=1)]
        print(f"{signal:<46}    n  median     75%     90%")
        factors = weekday_factors(complete)
        show("weekday effect (sd of the seven factors)", factors.std(axis=1))
        independent, drift, correlation = noise_sizes(complete)
        show("overdispersion (CV beyond Poisson)", independent)
        show(f"drift (sd, at a correlation of {correlation:.1f})", drift)
        gaps = [gap_lengths(values) for values in busy if 0 < (values == 0).sum() < STRETCH / 7]
        show("gaps in 20 weeks, where there are any", [len(lengths) for lengths in gaps])
        show("length of a gap (days)", np.concatenate(gaps))
        backlogs = [size for values in busy for size in backlog_sizes(values)]
        show("size of a backlog (days' worth)", backlogs)
        print(f"  of {len(busy)} stretches, {len(gaps)} have gaps; {len(backlogs)} backlogs in all")
        shape = factors.mean(axis=0) - 1
        print("  mean weekday pattern from Monday, at sd 1:", np.round(shape / shape.std(), 2))
    print("other")
    show("rise in cases per death, spring to summer", ascertainment_changes(*counts.values()))
    late = counts["confirmed"]["2022-10-03":].iloc[:STRETCH]
    late = late.loc[:, late.mean() >= FEWEST_A_DAY["confirmed"]]
    weekly = ((late == 0).mean() > 5 / 7).sum()
    print(f"  {weekly} of {late.shape[1]} countries reported about weekly from October 2022")


if __name__ == "__main__":
    main()
