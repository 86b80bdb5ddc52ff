"""Figures 3, 5, 6, 7 and 11 of Boulmezaoud, Alvarez, Colom and Morel (2020)."""

from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import DateFormatter
from matplotlib.figure import Figure

from rtcompare import Assumptions, Counts, Distribution, Estimator, Region, Series, Signal
from rtcompare_estimators.boulmezaoud import boulmezaoud, boulmezaoud_cori

COLOURS: dict[Signal, str] = {
    "cases": "tab:orange",
    "deaths": "tab:blue",
    "hospitalizations": "tab:red",
    "icu": "tab:green",
}
FRENCH_COLUMNS: dict[Signal, str] = {
    "hospitalizations": "new_hospitalized_patients",
    "icu": "new_intensive_care_patients",
    "deaths": "new_deceased",
}


def draw(data: Path, figure: Figure) -> None:
    figure.set_size_inches(12, 11)
    figure.suptitle("Boulmezaoud, Alvarez, Colom and Morel (2020): Nishiura's ratio")
    panels = figure.subplots(3, 2).ravel()
    ecdc = pd.read_csv(data / "data/ecdc/2020-12-06/casedistribution.csv")
    ecdc["date"] = pd.to_datetime(ecdc["dateRep"], dayfirst=True)
    france = _from_ecdc(ecdc[ecdc["geoId"] == "FR"], "2020-11-03")
    for signal in france.signals:
        _curve(panels[0], boulmezaoud, france, signal, filter="mean")
        _curve(panels[1], boulmezaoud_cori, france, signal)
    for panel, country, shift in ((panels[2], "IT", 6), (panels[3], "DE", 13)):
        series = _from_ecdc(ecdc[ecdc["geoId"] == country], "2020-06-15")
        for signal in series.signals:
            _curve(panel, boulmezaoud, series, signal, death_shift=shift)
    europe = _from_ecdc(ecdc[ecdc["continentExp"] == "Europe"], "2020-06-15")
    for name in ("du", "ma", "nishiura"):
        options = boulmezaoud.parse({"serial_interval": name})
        estimate = boulmezaoud(europe, _paper("cases"), options)
        panels[4].plot(estimate.dates, estimate.r, label=name.capitalize())
    hospitals = _french_hospitals(data)
    for signal in hospitals.signals:
        _curve(panels[5], boulmezaoud, hospitals, signal)
    titles = (
        "Figure 5: France, the ratio of means",
        "Figure 5: France, Cori's form",
        "Figure 6: Italy, deaths moved 6 days",
        "Figure 7: Germany, deaths moved 13 days",
        "Figure 3: three serial intervals, for Europe",
        "Figure 11: France, admissions and deaths",
    )
    for panel, title in zip(panels, titles, strict=True):
        panel.set(title=title, ylim=(0, 3.6), ylabel="R")
        panel.set_xlim(left=pd.Timestamp("2020-03-01"))
        panel.axhline(1, color="grey", linewidth=0.5)
        panel.xaxis.set_major_formatter(DateFormatter("%d %b"))  # type: ignore[no-untyped-call]
        panel.tick_params(axis="x", labelrotation=30)
        panel.legend()


def _paper(signal: Signal) -> Assumptions:
    unused = Distribution.fixed(1)
    return Assumptions(unused, unused, signal, "published", paper_generation=True, paper_delay=True)


def _curve(
    axes: Axes, method: Estimator, series: Series, signal: Signal, **options: str | int
) -> None:
    estimate = method(series.trimmed(signal), _paper(signal), method.parse(options))
    low, high = estimate.quantiles[0.025], estimate.quantiles[0.975]
    axes.fill_between(estimate.dates, low, high, color=COLOURS[signal], alpha=0.2, linewidth=0)
    axes.plot(estimate.dates, estimate.r, color=COLOURS[signal], label=signal)


def _from_ecdc(rows: pd.DataFrame, last: str) -> Series:
    table = rows.groupby("date")[["cases", "deaths"]].sum()
    return _series(table, {"cases": "cases", "deaths": "deaths"}, last)


def _french_hospitals(data: Path) -> Series:
    path = data / "data/open-covid/2022-09-17_v3/location/FR.csv"
    table = pd.read_csv(path, usecols=["date", *FRENCH_COLUMNS.values()], parse_dates=["date"])
    return _series(table.set_index("date"), FRENCH_COLUMNS, "2020-07-12")


def _series(table: pd.DataFrame, columns: dict[Signal, str], last: str) -> Series:
    daily = table[table.index <= last].asfreq("D").clip(lower=0)
    signals = {signal: Counts.daily(daily[column]) for signal, column in columns.items()}
    return Series(Region("XX", "Figure"), daily.index[0].date(), signals)
