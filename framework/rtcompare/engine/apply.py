"""Run one estimator on one series, check its result, and put it on the profile's dates."""

import json
from dataclasses import replace
from datetime import date, timedelta
from functools import lru_cache
from typing import TypeVar

import numpy as np

from ..model import (
    FLAGS,
    QUANTILES,
    SIGNALS,
    Assumptions,
    Counts,
    Curve,
    Decline,
    Distribution,
    Estimate,
    Estimator,
    Nowcast,
    Parameters,
    RtcompareError,
    Series,
    Signal,
)
from .guards import Guards
from .late_reports import flag_late_reports, with_earlier_days_from

Holder = TypeVar("Holder", Series, Counts, Nowcast)
LEVELS_AND_FLAGS = {*QUANTILES, *FLAGS}


class ContractError(RtcompareError):
    """An estimator returned something that is not a valid estimate."""


def apply_estimator(
    estimator: Estimator,
    series: Series,
    assumptions: Assumptions,
    parameters: Parameters | None = None,
) -> Estimate:
    """The estimate as users see it, for a repaired series. Raises `Decline` if there is none."""
    parameters = parameters or estimator.parameters()
    guards = _guards(series, assumptions.signal, assumptions.generation)
    estimate = _estimate(estimator, guards, assumptions, parameters)
    if (doubtful := guards.counts.incomplete) is not None and doubtful.any():
        # A method that smooths or fits a curve would carry a false drop far back.
        earlier = replace(guards, series=guards.series[: doubtful.argmax()])
        try:
            before = _estimate(estimator, earlier, assumptions, parameters)
        except Decline:
            before = None
        estimate = with_earlier_days_from(before, estimate)
    if np.isnan(estimate.r).all():
        raise Decline(f"too few {assumptions.signal} for an estimate on any day")
    shift = estimator.shift(assumptions, parameters) if assumptions.profile == "aligned" else 0
    return replace(estimate, start=estimate.start - timedelta(days=shift)) if shift else estimate


@lru_cache(maxsize=len(SIGNALS))
def _guards(series: Series, signal: Signal, generation: Distribution) -> Guards:
    """Keep what the estimators may see of a series, whose tasks come one after another."""
    seen = replace(series.trimmed(signal), truth={}, epidemiology=None, releases={})
    return Guards(seen, signal, generation)


def _estimate(
    estimator: Estimator, guards: Guards, assumptions: Assumptions, parameters: Parameters
) -> Estimate:
    """Call the estimator, check its answer and add the flags. The dates are still its own."""
    if guards.all_zero:
        raise Decline(f"every count of {assumptions.signal} is zero")
    guards = guards.untilted if estimator.uses_totals else guards
    series = guards.series
    with np.errstate(all="ignore"):
        estimate = _checked(estimator(_copy(series), assumptions, parameters), series)
    estimate = guards.applied_to(estimate, estimator, assumptions)
    return flag_late_reports(estimate, estimator, series, assumptions)


def _copy(series: Series) -> Series:
    """So that a plugin that writes into its input cannot change what the next one sees."""
    copied = _copy_arrays(series)
    vars(copied)["signals"] = {name: _copy_arrays(own) for name, own in series.signals.items()}
    return copied


def _copy_arrays(holder: Holder) -> Holder:
    """Like `dataclasses.replace`, which would check the fields again for each task."""
    copied = object.__new__(type(holder))
    fields = vars(copied)
    fields.update(vars(holder))
    for name, value in vars(holder).items():
        if isinstance(value, np.ndarray):
            fields[name] = value.copy()
        elif isinstance(value, Nowcast):
            fields[name] = _copy_arrays(value)
    return copied


def _checked(estimate: object, series: Series) -> Estimate:
    """The same estimate in plain arrays, or an error that says which part breaks the contract.

    R, the quantiles and the flags may still be the plugin's own arrays. The guards make new ones.
    """
    if not isinstance(estimate, Estimate):
        raise ContractError(f"returned {type(estimate).__name__}, not an rtcompare.Estimate")
    if type(estimate.start) is not date:
        raise ContractError(f"start is {type(estimate.start).__name__}, not a datetime.date")
    r = np.asarray(estimate.r, dtype=float)
    if r.ndim != 1:
        raise ContractError(f"r has shape {r.shape}, not one value per day")
    if abs((estimate.start - series.start).days) > len(series) + 366 or len(r) > len(series) + 732:
        raise ContractError("the estimate's dates lie more than a year outside the series'")
    quantiles = {k: np.asarray(v, dtype=float) for k, v in sorted(estimate.quantiles.items())}
    flags = {flag: np.asarray(days, dtype=bool) for flag, days in estimate.flags.items()}
    for name, values in [*quantiles.items(), *flags.items()]:
        if name not in LEVELS_AND_FLAGS:
            raise ContractError(f"{name!r} is none of the levels {QUANTILES} or flags {FLAGS}")
        if values.shape != r.shape:
            raise ContractError(f"{name!r} has shape {values.shape} where r has {r.shape}")
    ends = np.array(list(quantiles.values()))
    if (ends[1:] < ends[:-1] - 1e-9).any():
        raise ContractError("the quantiles are not in increasing order")
    curves = {str(name): _checked_curve(name, curve) for name, curve in estimate.curves.items()}
    try:
        details = json.loads(_TO_JSON.encode(given)) if (given := dict(estimate.details)) else {}
    except (TypeError, ValueError) as error:
        raise ContractError(f"details do not fit in JSON: {error}") from None
    return Estimate(estimate.start, r, quantiles, flags, curves, details)


def _checked_curve(name: str, curve: object) -> Curve:
    if not isinstance(curve, Curve) or type(curve.start) is not date or np.ndim(curve.values) != 1:
        raise ContractError(f"curve {name!r} is not a Curve of a date and one value per day")
    return Curve(curve.start, np.array(curve.values, dtype=float))


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, date):
        return value.isoformat()
    raise TypeError(type(value).__name__)


_TO_JSON = json.JSONEncoder(default=_plain)
