"""Run the ground-truth benchmark with a configuration's plugins and cache."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import ValidationError

from .. import agreement, scoring
from ..agreement import Rule
from ..config.intervals import names_a_file, parse_delay, parse_generation
from ..config.loading import explain
from ..config.schema import Config
from ..engine.fingerprints import combine
from ..engine.plan import Plan
from ..engine.task import Runner
from ..model import InputError, Scenario
from ..registry import Registry
from ..scoring import TruthOptions
from ..scoring.trials import prepare
from ..store import cache_of
from .reporter import Reporter

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Scored:
    """The scoreboard's tables, and the rule for the consensus that follows from them."""

    tables: Mapping[str, "pd.DataFrame"]
    rule: Rule
    problems: Sequence[str] = ()


def saved_rule(config: Config, plan: Plan) -> Rule:
    """The rule of the last benchmark of these estimators, or else the plain one."""
    return Rule.load(_cache(config) / _line_up(plan), plan.estimators, plan.parameters)


def scores_for_run(
    config: Config, registry: Registry, plan: Plan, runner: Runner, reporter: Reporter
) -> Scored:
    """The benchmark as part of the main job, which a malformed scenario must not stop."""
    if not config.score:
        return Scored({}, saved_rule(config, plan))
    with suppress(InputError):
        return benchmark_for(config, registry, plan, runner, reporter)
    sound, problems = [], []
    for name in config.scoring.scenarios or registry.scenarios:
        try:
            prepare(registry.scenarios[name], config.scoring.extent, plan.seed)
            sound.append(name)
        except InputError as error:
            problems.append(f"Left out of the scores. {error}")
    if not sound:
        return Scored({}, saved_rule(config, plan), problems)
    narrowed = config.scoring.model_copy(update={"scenarios": tuple(sound)})
    config = config.model_copy(update={"scoring": narrowed})
    return replace(benchmark_for(config, registry, plan, runner, reporter), problems=problems)


def benchmark_for(
    config: Config,
    registry: Registry,
    plan: Plan,
    runner: Runner,
    reporter: Reporter,
    own: Sequence[Scenario] = (),
) -> Scored:
    """Score on the registered scenarios, or on a user's own, to which nothing is fitted."""
    with reporter.progress("Scoring on simulated epidemics") as progress:
        benchmark, rule = agreement.benchmark_with_consensus(
            plan.estimators,
            own or [registry.pinned(scenario) for scenario in registry.scenarios.values()],
            runner,
            config.scoring.model_copy(update={"scenarios": ()}) if own else config.scoring,
            parameters=plan.parameters,
            profiles=plan.profiles,
            seed=plan.seed,
            cache=_cache(config),
            progress=progress,
            rule=saved_rule(config, plan) if own else None,
        )
    # A trial on a few scenarios must not displace the rule of the whole benchmark.
    if not (own or config.scoring.scenarios) and "aligned" in plan.profiles:
        rule.save(_cache(config) / _line_up(plan))
    return Scored(benchmark.tables, rule)


def _cache(config: Config) -> Path:
    return cache_of(config.workspace) / "scores"


def _line_up(plan: Plan) -> str:
    """A folder for the rule of this choice of estimators."""
    return "rule-" + combine(sorted(estimator.name for estimator in plan.estimators))[:12]


def own_scenarios(file: Path, options: Mapping[str, Any]) -> list[Scenario]:
    """A user's truth. An interval may be written out, be a file, or name one beside the table."""
    values = dict(options)
    for name, parse in (("generation", parse_generation), ("delay", parse_delay)):
        text = values.get(name)
        if isinstance(text, str) and (not names_a_file(text) or Path(text).is_file()):
            values[name] = parse(text)
    try:
        return scoring.truth_scenario(file, TruthOptions.model_validate(values))
    except ValidationError as error:
        raise InputError(explain(error, TruthOptions)) from None
