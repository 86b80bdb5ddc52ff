"""The whole benchmark in one call."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ..engine.task import Runner
from ..model import PROFILES, Estimator, Profile, Scenario
from .answers import Evidence
from .cache import Cache, digest, estimator_key, scenario_key
from .replay import chosen_scenarios, collect
from .settings import BenchmarkSettings
from .tables import tabulate


@dataclass(frozen=True, eq=False)
class Benchmark:
    tables: dict[str, pd.DataFrame]
    """scores, ranking, advice, replicates, problems, examples, scenarios and settings."""


@dataclass(frozen=True)
class Tabulation:
    """How the raw estimates become tables."""

    tables: Callable[[Sequence[Evidence]], dict[str, pd.DataFrame]]
    inputs: object = None
    """Whatever else those tables depend on, for the cache's key."""


SCORES_ALONE = Tabulation(tabulate)


def run_benchmark(
    estimators: Sequence[Estimator],
    scenarios: Sequence[Scenario],
    runner: Runner,
    settings: BenchmarkSettings,
    *,
    parameters: Mapping[str, Mapping[str, Any]] = {},
    profiles: Sequence[Profile] = PROFILES,
    seed: int = 0,
    cache: Path | None = None,
    progress: Callable[[int, int], None] | None = None,
    tabulation: Tabulation = SCORES_ALONE,
) -> Benchmark:
    """Score the estimators on the scenarios.

    Args:
        parameters: By estimator, the options that differ from its defaults.
        cache: A folder for results, which are reused while versions and settings stay the same.
        progress: Called with the tasks done and the tasks to do, which leave out cached ones.
    """
    store = Cache(cache)
    key = digest(
        [estimator_key(each, parameters.get(each.name, {})) for each in estimators],
        [
            (scenario_key(each), each.description, each.traits)
            for each in chosen_scenarios(scenarios, settings)
        ],
        (settings.preset, settings.extent, list(profiles), seed, tabulation.inputs),
    )
    if tables := store.load_tables(key):
        return Benchmark(tables)
    evidence = collect(
        estimators,
        scenarios,
        runner,
        settings,
        parameters=parameters,
        profiles=profiles,
        seed=seed,
        cache=cache,
        progress=progress,
    )
    tables = tabulation.tables(evidence)
    extent = asdict(settings.extent) | {"signals": "; ".join(settings.extent.signals)}
    tables["settings"] = pd.DataFrame([{"preset": settings.preset, **extent, "seed": seed}])
    if not tables["scores"]["failed"].any():
        store.save_tables(key, tables)
    return Benchmark(tables)
