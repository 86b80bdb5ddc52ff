"""Figures 4 and 5 of Grice, Grice and Laugesen (2020), and the method on two first waves."""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import DateFormatter
from matplotlib.figure import Figure

from rtcompare import Assumptions, Counts, Distribution, Estimate, FloatArray, Region, Series
from rtcompare_estimators.grice import grice

POPULATION = 5e6
RATE = 1 / 15
# The paper does not give the days on which its lockdowns begin and end.
LOCKDOWNS = (range(80, 120), range(160, 200), range(240, 280), range(320, 360))
PAPER = Assumptions(
    Distribution.fixed(15),
    Distribution.fixed(0),
    profile="published",
    paper_generation=True,
    paper_delay=True,
)


def draw(data: Path, figure: Figure) -> None:
    figure.set_size_inches(12, 11)
    figure.suptitle("Grice, Grice and Laugesen (2020): SIR plus bootstrap")
    simulated, french, new_zealand = figure.subplots(3, 2)
    _appendix(*simulated)
    _country(_france(data), *french)
    table = pd.read_csv(data / "reference/grice/nz_cases_april2020.csv", parse_dates=["date"])
    _country(_series("New Zealand", table.set_index("date")["cases"]), *new_zealand)


def _appendix(left: Axes, right: Axes) -> None:
    untested, tested, true_r = _simulate()
    left.plot(untested, color="tab:red", label="untested")
    left.plot(tested, color="black", label="tested")
    left.set(title="Figure 4: infectious people", xlabel="day")
    left.legend()
    cases = Counts.daily(np.round(RATE * untested))
    series = Series(Region("XX", "Appendix"), date(2020, 1, 1), {"cases": cases})
    right.plot(true_r, color="grey", linestyle="--", label="exact")
    for smoothing, label in (("none", "from rounded cases"), ("full", "smoothed as real data")):
        estimate = grice(series, PAPER, grice.parse({"start_quantile": 0, "smoothing": smoothing}))
        first = (estimate.start - series.start).days
        right.plot(first + np.arange(len(estimate)), estimate.r, linewidth=1, label=label)
    right.set(title="Figure 5: R", xlabel="day", ylim=(0, 3.5))
    right.legend()


def _simulate() -> tuple[FloatArray, FloatArray, FloatArray]:
    """Eqs. 5 to 7, in people."""
    susceptible, untested, tested = POPULATION - 10, 10.0, 0.0
    rows = []
    for day in range(365):
        locked_down = any(day in lockdown for lockdown in LOCKDOWNS)
        r = (0.5 if locked_down else 2.5) * susceptible / POPULATION
        rows.append((untested, tested, r))
        infected = r * RATE * (untested + tested)
        susceptible -= infected
        untested, tested = (1 - 2 * RATE) * untested + infected, tested + RATE * (untested - tested)
    columns = np.array(rows).T
    return columns[0], columns[1], columns[2]


def _france(data: Path) -> Series:
    table = pd.read_csv(data / "data/ecdc/2020-12-06/casedistribution.csv")
    table.index = pd.DatetimeIndex(pd.to_datetime(table["dateRep"], dayfirst=True))
    cases = table[table["geoId"] == "FR"]["cases"].sort_index()
    return _series("France", cases[cases.index <= "2020-07-20"])


def _series(name: str, cases: "pd.Series[float]") -> Series:
    daily = cases.asfreq("D").clip(lower=0)
    return Series(Region("XX", name), daily.index[0].date(), {"cases": Counts.daily(daily)})


def _country(series: Series, left: Axes, right: Axes) -> None:
    estimate = grice(series, PAPER)
    shown = series[(estimate.start - series.start).days :]
    left.plot(shown.dates, shown.counts("cases"), ".", color="grey", label="reported")
    for name in ("trend", "smoothed"):
        values = estimate.curves[name].values
        left.plot(shown.dates[: len(values)], values, label=name)
    left.set(title=f"{series.region.name}: daily cases", yscale="log")
    left.legend()
    _band(right, estimate)
    right.set(title=f"{series.region.name}: R (dotted where flagged)")
    for axes in (left, right):
        axes.xaxis.set_major_formatter(DateFormatter("%d %b"))  # type: ignore[no-untyped-call]
        axes.tick_params(axis="x", labelrotation=30)


def _band(axes: Axes, estimate: Estimate) -> None:
    for low, high, label in ((0.05, 0.95, "90%"), (0.25, 0.75, "50%")):
        bounds = estimate.quantiles[low], estimate.quantiles[high]
        axes.fill_between(estimate.dates, *bounds, color="tab:blue", alpha=low + 0.15, label=label)
    axes.plot(estimate.dates, estimate.r, ":", color="black")
    axes.plot(estimate.dates, np.where(estimate.flag == "", estimate.r, np.nan), color="black")
    axes.axhline(1, color="grey", linewidth=0.5)
    axes.legend()
