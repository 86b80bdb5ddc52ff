"""Make every model's forecast for the series that count one pathogen in one source."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, timedelta
from functools import partial
from typing import NamedTuple

import pyarrow as pa

from ..model import Decline, Epidemiology, Estimate, Result, Series, Signal, last_report
from ..model.vocabulary import BASELINE, DEFAULT
from ..store import forecasts
from .baseline import flat_baseline
from .default import Start, default_outlooks, fitted_week
from .outlook import Outlook, quantiles
from .projection import project
from .weeks import History, history_of

# Recoveries follow a rule of the publisher's, and not the epidemic.
NOT_FORECAST = ("recovered",)
FIT_HERE = partial(map, default_outlooks)


class Estimated(NamedTuple):
    series: Series
    """Repaired."""
    results: Sequence[Result]
    known: Epidemiology | None


class Skip(NamedTuple):
    signal: Signal
    model: str
    """Empty if no model can forecast the signal."""
    reason: str


class Forecasts(NamedTuple):
    """Those of one series, on one day."""

    table: pa.Table
    """As `store.forecasts.made` gives it."""
    skips: list[Skip]


Starts = dict[Signal, Start]


def newest_release(all_series: Iterable[Series]) -> date:
    """The day on which the newest counts came out, or else the day after the last report."""
    ends = ((last_report(series) or series.end, series.released) for series in all_series)
    return max(max(last, released or last + timedelta(days=1)) for last, released in ends)


def forecast_pool(
    members: Iterable[Estimated], day: date, signals: Sequence[Signal], leading: str
) -> list[Forecasts]:
    """Make each member's forecasts, by the three steps below.

    Args:
        leading: The estimator that tells the default forecast where the counts stand.
    """
    pool = list(members)
    defaults = pool_outlooks([starting_points(member, day, signals, leading) for member in pool])
    pairs = zip(pool, defaults, strict=True)
    return [forecast_series(member, day, signals, own) for member, own in pairs]


def starting_points(
    member: Estimated, day: date, signals: Sequence[Signal], leading: str
) -> Starts:
    """Give what the default forecast needs of each signal that can be forecast."""
    starts = {}
    for signal, history in _histories(member.series, day, signals)[0].items():
        estimate, fitted = _aligned(member, signal).get(leading), None
        if estimate and member.known:
            fitted = fitted_week(estimate, history, member.known.delays[signal])
        starts[signal] = Start.of(history, fitted)
    return starts


def pool_outlooks(
    starts: Sequence[Starts],
    fit_each: Callable[[list[list[Start]]], Iterable[list[Outlook]]] = FIT_HERE,
) -> list[dict[Signal, Outlook]]:
    """Make the default forecast of each member and signal, from all members together.

    Args:
        fit_each: Gives the `default_outlooks` of each signal's starts.
    """
    signals = list(dict.fromkeys(signal for own in starts for signal in own))
    fitted = fit_each([[own[signal] for own in starts if signal in own] for signal in signals])
    outlooks = dict(zip(signals, map(iter, fitted), strict=True))
    return [{signal: next(outlooks[signal]) for signal in own} for own in starts]


def forecast_series(
    member: Estimated, day: date, signals: Sequence[Signal], defaults: Mapping[Signal, Outlook]
) -> Forecasts:
    """Put the baseline and each estimator's projection beside a series' default forecasts."""
    (histories, skips), tables = _histories(member.series, day, signals), [forecasts.NONE]
    for signal, history in histories.items():
        outlooks = {DEFAULT: defaults[signal], BASELINE: flat_baseline(history)}
        if (known := member.known) and (estimates := _aligned(member, signal)):
            outlooks |= project(estimates, history, known.generation, known.delays[signal])
            reason = f"it has no usable R for the last weeks up to {history.last}"
            skips += [Skip(signal, name, reason) for name in estimates if name not in outlooks]
        values = quantiles(list(outlooks.values()), history)
        tables.append(forecasts.made(signal, list(outlooks), day, history.targets, values))
    return Forecasts(pa.concat_tables(tables), skips)


def can_be_forecast(series: Series, day: date, signals: Sequence[Signal]) -> bool:
    return bool(_histories(series, day, signals)[0])


def _histories(
    series: Series, day: date, signals: Sequence[Signal]
) -> tuple[dict[Signal, History], list[Skip]]:
    histories, skips = {}, []
    for signal in signals:
        if signal not in NOT_FORECAST and series.has(signal):
            try:
                histories[signal] = history_of(series, signal, day)
            except Decline as decline:
                skips.append(Skip(signal, "", str(decline)))
    return histories, skips


def _aligned(member: Estimated, signal: Signal) -> dict[str, Estimate]:
    return {
        result.estimator: result.estimate
        for result in member.results
        if result.estimate and (result.signal, result.profile) == (signal, "aligned")
    }
