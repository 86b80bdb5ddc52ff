"""Figures 3 to 10 of Na et al. (2020): the simulation, its sensitivity runs, Italy and Spain."""

from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import DateFormatter
from matplotlib.figure import Figure

from rtcompare import Assumptions, Counts, Distribution, Estimate, FloatArray, Region, Series
from rtcompare_estimators.na import na

# The paper's own values replace both distributions.
UNUSED = Distribution.fixed(1)
PUBLISHED = Assumptions(
    UNUSED, UNUSED, "deaths", "published", paper_generation=True, paper_delay=True
)
DAY_0 = date(2020, 1, 1)
SIMULATED_DAYS = 124
DELAYS: dict[str, dict[str, Any]] = {
    "True delay": {},
    "Mean 15.8": {"death_mean": 15.8},
    "Mean 21.8": {"death_mean": 21.8},
    "CV 0.6": {"death_cv": 0.6},
    "CV 0.38": {"death_cv": 0.38},
    "Normal, sd 3": {"death_family": "normal", "death_cv": 3 / 18.8},
    "Normal, sd 6": {"death_family": "normal", "death_cv": 6 / 18.8},
}


def draw(data: Path, figure: Figure) -> None:
    folder = data / "reference" / "na"
    figure.set_size_inches(18, 12)
    figure.suptitle("Na et al. (2020), Figures 3 to 10 (in the simulation, burn-in is faint)")
    panels = list(figure.subplots(3, 4).flat)
    _simulation(pd.read_csv(folder / "sir_simulation.csv")[:SIMULATED_DAYS], panels[:8])
    totals = pd.read_csv(folder / "cumulative_deaths.csv", index_col=0, parse_dates=True)
    _country(totals, "Italy", 3, "9", panels[8:10])
    _country(totals, "Spain", 7, "10", panels[10:])
    for axes in panels:
        axes.legend(fontsize="small")


def _simulation(truth: pd.DataFrame, panels: list[Axes]) -> None:
    plain, infections, delays, scaled, fatalities, noises, cuts, wrong_cuts = panels
    deaths = truth["deaths"].to_numpy()
    titles = {
        plain: "3a: R in the simulation",
        delays: "4: assumed delay to death",
        fatalities: "5b: assumed fatality ratio",
        noises: "6: noise on the deaths",
        cuts: "7: last day of data",
        wrong_cuts: "8: last day, with mean 21.8 and 5% noise",
    }
    for axes, title in titles.items():
        axes.plot(truth["R_true"], "k", label="True instantaneous R")
        axes.set(title=title, xlabel="Day", ylabel="R", ylim=(0, 3.5))

    estimate = _simulated(deaths)
    plain.plot(truth["R_from_true_infections"], "k:", label="Case R of the true infections")
    _r(plain, estimate, "From deaths")
    infections.plot(truth["infections"], "k", label="True infections")
    infections.plot(deaths, "0.6", label="Deaths")
    _infections(infections, estimate, "Estimated infections")
    infections.set(title="3b: infections", xlabel="Day")

    for label, parameters in DELAYS.items():
        _r(delays, _simulated(deaths, **parameters), label)
    for fatality, style in ((0.0025, "-"), (0.03, "--"), (0.1, ":")):
        estimate = _simulated(deaths, fatality=fatality, start_cap=100 * 0.03 / fatality)
        _infections(scaled, estimate, f"{fatality:g}")
        _r(fatalities, estimate, f"{fatality:g}", style)
    scaled.set(title="5a: infections by fatality ratio", xlabel="Day", yscale="log")

    noise = np.random.default_rng(0).normal(size=len(deaths))
    for level in (0.05, 0.1, 0.2):
        noisy = deaths * (1 + level * noise)
        _r(noises, _simulated(noisy, deaths_window=7, infections_window=15), f"{level:.0%}")
    for last in (70, 85, 100, 115):
        _r(cuts, _simulated(deaths[: last + 1]), f"Day {last}")
        noisy = (deaths * (1 + 0.05 * noise))[: last + 1]
        estimate = _simulated(noisy, death_mean=21.8, deaths_window=7, infections_window=15)
        _r(wrong_cuts, estimate, f"Day {last}")


def _simulated(deaths: FloatArray, **parameters: Any) -> Estimate:
    series = Series(Region("SIR", "Simulation"), DAY_0, {"deaths": Counts.daily(deaths)})
    return na(
        series, PUBLISHED, na.parse({"deaths_window": 1, "infections_window": 3} | parameters)
    )


def _r(axes: Axes, estimate: Estimate, label: str, style: str = "-") -> None:
    days = (estimate.start - DAY_0).days + np.arange(len(estimate))
    (line,) = axes.plot(days, estimate.r, style, alpha=0.25)
    determined = np.where(estimate.flags["burn_in"], np.nan, estimate.r)
    axes.plot(days, determined, style, color=line.get_color(), label=label)


def _infections(axes: Axes, estimate: Estimate, label: str) -> None:
    curve = estimate.curves["infections"]
    axes.plot((curve.start - DAY_0).days + np.arange(len(curve.values)), curve.values, label=label)


def _country(totals: pd.DataFrame, name: str, window: int, number: str, panels: list[Axes]) -> None:
    infections, reproduction = panels
    deaths = Counts.cumulative(totals[name.lower()])
    series = Series(Region(name, name), totals.index[0].date(), {"deaths": deaths})
    for mean in (18.8, 12.8):
        estimate = na(series, PUBLISHED, na.parse({"deaths_window": window, "death_mean": mean}))
        curve = estimate.curves["infections"]
        dates = np.datetime64(curve.start) + np.arange(len(curve.values))
        label = f"Isolation to death in {mean} days"
        infections.plot(dates, curve.values, label=label)
        reproduction.plot(estimate.dates, estimate.r, label=label)
    infections.plot(series.dates, 10 * deaths.count, "0.6", label="Deaths, times 10")
    infections.set_title(f"{number}a: infections in {name}")
    reproduction.axhline(1, color="0.5", linewidth=0.8)
    reproduction.set(title=f"{number}b: R in {name}", ylim=(0, 3.5))
    for axes in panels:
        axes.xaxis.set_major_formatter(DateFormatter("%d %b"))  # type: ignore[no-untyped-call]
        axes.tick_params(axis="x", labelrotation=45)
