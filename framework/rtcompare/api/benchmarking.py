"""`score`: how close estimators come to a known R."""

import os
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any, Literal, Unpack

import pandas as pd

from ..model import InputError, RtcompareError, Scenario, Signal, unknown
from ..pipeline.benchmark import benchmark_for, own_scenarios
from ..registry import Registry
from ..scoring import BenchmarkSettings, TruthOptions
from ..scoring.replay import chosen_scenarios
from .methods import Methods, unrepeatable
from .notices import Notices
from .settings import (
    Interval,
    MethodOptions,
    PathLike,
    configured,
    first_error,
    given_options,
    listed,
    method_settings,
    plan_of,
    registry_of,
    runner_for,
)


class ScoreOptions(MethodOptions, total=False):
    table: str
    preset: Literal["quick", "full"]
    scenario: str | Scenario | Sequence[str | Scenario]
    replicates: int
    workspace: PathLike
    truth: PathLike
    # How `truth` is read.
    column: str
    signal: Signal
    truth_column: str
    distributions: PathLike
    generation: Interval
    delay: Interval
    first: int | date | str
    last: int | date | str
    span: int
    population: float
    day_first: bool
    decimal: Literal[".", ","]


def score(estimator: Methods | None = None, **options: Unpack[ScoreOptions]) -> pd.DataFrame:
    """Score estimators on epidemics with a known R, as `rtcompare score` does.

    Args:
        estimator: A name, an `Estimator` or a plain function; a list of them; or a dictionary
            that names them. By default, every installed one.
        with_installed: Score every installed estimator beside those given.
        table: "scores" (the default), "ranking", "advice" or "problems".
        preset: "quick" (the default) or "full".
        scenario: Only this scenario or these, by name or as `Scenario` objects.
        replicates: Per scenario, in place of the preset's.
        workspace: Keep the installed estimators' results in this folder's cache.
        truth: Score on this table of counts and true R instead.
        column, signal, truth_column, distributions, generation, delay, first, last, span,
            population, day_first, decimal: How it is read, as in `rtcompare score --help`.
        profile, param, plugin, seed, workers, strict: As for `estimate`.
    """
    known = ["estimator", *ScoreOptions.__optional_keys__, *TruthOptions.model_fields]
    given, notices = given_options(options, known, "score"), Notices()
    registry = registry_of(given, notices)
    scenarios, names = _scenarios(given, registry)
    size = {"preset": given.get("preset"), "replicates": given.get("replicates")}
    settings = method_settings(given) | {"scoring": size | {"scenarios": names}}
    with configured(given.get("workspace"), **settings) as config:
        plan = plan_of(estimator, given, config, registry)
        with runner_for(config, registry, plan) as runner:
            tables = benchmark_for(config, registry, plan, runner, notices, scenarios).tables
    if (table := given.get("table", "scores")) not in tables:
        raise unknown("table", table, tables)
    problems, scores = tables["problems"], tables["scores"]
    notices.missing += _problems(problems)
    if (problems["status"] == "failed").any() and (config.strict or not scores["n"].any()):
        raise RtcompareError(_problems(problems)[0]) from first_error(runner)
    for name in sorted({each.name for each in plan.estimators} - set(scores["estimator"])):
        notices.warn(f"{name} has no score: no scenario has a signal that it can use.")
    notices.issue()
    return tables[table]


def _scenarios(given: Mapping[str, Any], registry: Registry) -> tuple[list[Scenario], list[str]]:
    """The scenarios that stand in for the installed ones, and the names to keep among them."""
    reading = {
        name: os.fspath(value) if isinstance(value, os.PathLike) else value
        for name, value in given.items()
        if name in TruthOptions.model_fields
    }
    if reading and "truth" not in given:
        raise InputError(f"`{next(iter(reading))}` needs `truth`, a table with the true R.")
    wanted = listed(given.get("scenario"))
    names = [each.name if isinstance(each, Scenario) else each for each in wanted]
    own = [unrepeatable(each) for each in wanted if isinstance(each, Scenario)]
    if "truth" in given:
        offered = [*own, *own_scenarios(Path(given["truth"]), reading)]
        return chosen_scenarios(offered, BenchmarkSettings(scenarios=tuple(names))), names
    if own:
        named = [each for each in wanted if not isinstance(each, Scenario)]
        own += [registry.pinned(registry.get("scenario", name)) for name in named]
    return own, names


def _problems(problems: pd.DataFrame) -> list[str]:
    """A line for each estimator and status, with failures first."""
    return [
        f"{estimator} {status} on {rows['tasks'].sum():,} tasks, as in {rows['scenario'].iloc[0]}: "
        f"{rows['reason'].iloc[0]}"
        for (status, estimator), rows in problems.groupby(["status", "estimator"])
    ]
