"""Figures 4 to 6 of Murrell and Murrell (2020): South Africa, March to September 2020."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import DateFormatter
from matplotlib.figure import Figure

from rtcompare import (
    Assumptions,
    Counts,
    Curve,
    Distribution,
    Estimate,
    Estimator,
    Region,
    Series,
    Signal,
)
from rtcompare_estimators.murrell import murrell, murrell_difference

TABLE_COLUMNS: dict[Signal, str] = {"cases": "mlrt", "deaths": "death_rt"}


def draw(data: Path, figure: Figure) -> None:
    folder = data / "reference" / "murrell"
    totals = pd.read_csv(folder / "national_input.csv", index_col=0, parse_dates=True)
    table = pd.read_csv(folder / "national_published.csv", index_col=0, parse_dates=True)
    totals = totals.asfreq("D").interpolate()
    signals = {signal: Counts.cumulative(totals[f"total_{signal}"]) for signal in TABLE_COLUMNS}
    series = Series(Region("ZA", "South Africa"), totals.index[0].date(), signals)

    figure.set_size_inches(10, 10)
    figure.suptitle(
        "Murrell and Murrell (2020): South Africa (data: DSFSI, University of Pretoria)"
    )
    counts, difference, bayes = figure.subplots(3, sharex=True)

    simple = _published(murrell_difference, series, "cases")
    counts.bar(series.dates, series.counts("cases"), color="0.8", label="Reported")
    for name in ("smoothed", "forecast", "onsets"):
        _line(counts, simple.curves[name], name.capitalize())
    counts.set(title="Figure 4: onset correction and nowcast", ylabel="Cases a day")

    difference.plot(simple.dates, simple.r, label="Cases")
    difference.set_title("Figure 5: finite differences")

    for signal, column in TABLE_COLUMNS.items():
        estimate = _published(murrell, series, signal)
        low, high = (estimate.curves[f"interval_{end}"].values for end in ("low", "high"))
        bayes.plot(estimate.dates, estimate.r, label=signal.capitalize())
        bayes.fill_between(estimate.dates, low, high, alpha=0.2)
        label = "The authors' table" if signal == "deaths" else None
        bayes.plot(table.index[::4], table[column].iloc[::4], "k.", markersize=3, label=label)
    bayes.set_title("Figure 6: Bayes filter, with narrowest 90% intervals")
    bayes.xaxis.set_major_formatter(DateFormatter("%b"))  # type: ignore[no-untyped-call]

    for axes in (difference, bayes):
        axes.axhline(1, color="0.5", linewidth=0.8)
        axes.set(ylim=(0, 3), ylabel="R")
    for axes in (counts, difference, bayes):
        axes.legend()


def _published(method: Estimator, series: Series, signal: Signal) -> Estimate:
    # The paper's own values replace both distributions.
    unused = Distribution.fixed(1)
    paper = Assumptions(
        unused, unused, signal, "published", paper_generation=True, paper_delay=True
    )
    return method(series, paper)


def _line(axes: Axes, curve: Curve, label: str) -> None:
    dates = np.datetime64(curve.start) + np.arange(len(curve.values))
    axes.plot(dates, curve.values, label=label)
