"""Figures 1 to 3 of Susanto et al. (2020): Italy from 31 January to 26 April 2020."""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rtcompare import Assumptions, Counts, Curve, Distribution, Estimate, Region, Series, Signal
from rtcompare_estimators.susanto import (
    susanto_fit,
    susanto_ratio,
    susanto_removed,
    susanto_richards,
)

FIRST_DAY, BREAK = date(2020, 1, 31), date(2020, 3, 23)
FILES: dict[Signal, str] = {"cases": "confirmed", "recovered": "recovered", "deaths": "deaths"}
PUBLISHED = Assumptions(
    Distribution.gamma(4.8, 2.3, first_day=1),
    Distribution.fixed(0),
    profile="published",
    paper_generation=True,
    paper_delay=True,
)


def draw(data: Path, figure: Figure) -> None:
    italy = _italy(data)
    figure.set_size_inches(14, 8)
    figure.suptitle("Susanto et al. (2020), Figures 1 to 3: Italy (data: JHU CSSE)")
    top, bottom = figure.subplots(2, 3)
    split = _fit(italy, BREAK.isoformat(), 60)
    fits = {
        "Fitted on days 1-53": _fit(italy.until(BREAK), "none", 94),
        "Fitted on days 1-53 and 53-87": split,
        "Fitted on days 1-87": _fit(italy, "none", 60),
    }
    total = {signal: italy.counts(signal).cumsum() for signal in FILES}
    observed = {
        "active": total["cases"] - total["recovered"] - total["deaths"],
        "recovered": total["recovered"],
        "deaths": total["deaths"],
    }
    for axes, (name, values) in zip(top, observed.items(), strict=True):
        axes.fill_between(italy.dates, values, color="0.8", label="Reported")
        for label, fit in fits.items():
            path = np.concatenate([fit.curves[name].values, fit.curves[f"projected_{name}"].values])
            _plot(axes, Curve(italy.start, path), "--", label)
        axes.set_title(f"Figure 1: {name}")
    top[0].set_ylim(top=150_000)

    _plot(bottom[0], Curve(split.start, split.r), "--", "Method 1")
    _plot(bottom[0], Curve(italy.start, susanto_removed(italy, PUBLISHED).r), "*", "Method 2")
    bottom[0].set(title="Figure 2: R", ylim=(0, 15))

    richards = susanto_richards(italy, PUBLISHED).curves
    _plot(bottom[1], richards["ratio"], "--", "Richards' curve")
    _plot(bottom[1], susanto_ratio(italy, PUBLISHED).curves["ratio"], "*", "Reported")
    bottom[1].set(title="Figure 3a: b, the ratio of daily cases", ylim=(0, 3))
    _plot(bottom[2], richards["cumulative_cases"], "--", "Richards' curve")
    _plot(bottom[2], Curve(italy.start, total["cases"]), "*", "Reported")
    bottom[2].set_title("Figure 3b: cumulative cases")

    for axes in bottom[:2]:
        axes.axhline(1, color="0.5", linewidth=0.8)
    for axes in figure.axes:
        axes.tick_params(axis="x", labelrotation=30, labelsize="small")
        axes.legend(fontsize="small")


def _italy(data: Path) -> Series:
    signals = {}
    for signal, name in FILES.items():
        path = data / "data/csse/2020-04-26" / f"time_series_covid19_{name}_global.csv"
        table = pd.read_csv(path, index_col="Country/Region").loc[["Italy"], "1/31/20":]
        signals[signal] = Counts.cumulative(table.to_numpy(dtype=float)[0])
    return Series(Region("IT", "Italy"), FIRST_DAY, signals)


def _fit(series: Series, breaks: str, horizon: int) -> Estimate:
    return susanto_fit(series, PUBLISHED, susanto_fit.parse({"breaks": breaks, "horizon": horizon}))


def _plot(axes: Axes, curve: Curve, style: str, label: str) -> None:
    dates = np.datetime64(curve.start) + np.arange(len(curve.values))
    axes.plot(dates, curve.values, style, label=label, markersize=4)
