"""Run the ground-truth benchmark with a configuration's plugins and cache."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ..config.intervals import names_a_file, parse_delay, parse_generation
from ..config.loading import explain
from ..config.schema import Config
from ..engine.plan import Plan
from ..engine.task import Runner
from ..model import InputError, Scenario
from ..registry import Registry
from ..scoring import Benchmark, TruthOptions, run_benchmark, truth_scenario
from ..store import Workspace
from .reporter import Reporter


def benchmark_for(
    config: Config,
    registry: Registry,
    plan: Plan,
    runner: Runner,
    reporter: Reporter,
    scenarios: Sequence[Scenario] = (),
) -> Benchmark:
    with reporter.progress("Scoring on simulated epidemics") as progress:
        return run_benchmark(
            plan.estimators,
            scenarios or [registry.pinned(scenario) for scenario in registry.scenarios.values()],
            runner,
            config.scoring,
            parameters=plan.parameters,
            profiles=plan.profiles,
            seed=plan.seed,
            cache=Workspace(config.workspace).cache / "scores",
            progress=progress,
        )


def own_scenarios(file: Path, options: Mapping[str, Any]) -> list[Scenario]:
    """A user's truth. An interval may be written out, be a file, or name one beside the table."""
    values = dict(options)
    for name, parse in (("generation", parse_generation), ("delay", parse_delay)):
        text = values.get(name)
        if isinstance(text, str) and (not names_a_file(text) or Path(text).is_file()):
            values[name] = parse(text)
    try:
        return truth_scenario(file, TruthOptions.model_validate(values))
    except ValidationError as error:
        raise InputError(explain(error, TruthOptions)) from None
