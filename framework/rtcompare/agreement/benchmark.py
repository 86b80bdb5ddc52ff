"""The benchmark with the consensus in it, scored on replicates that its rule has not seen."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..engine.task import Runner
from ..model import PROFILES, QUANTILES, SIGNALS, BoolArray, Estimator, Profile, Scenario
from ..scoring.answers import OK, RECENT, SKIPPED, UNASKED, Answers, Entry, Evidence
from ..scoring.benchmark import Benchmark, Tabulation, run_benchmark
from ..scoring.settings import BenchmarkSettings
from ..scoring.tables import tabulate
from ..scoring.trials import LAGS
from .combine import blend
from .fitting import Lesson, fit
from .panel import CONSENSUS, INTERVALS, Member, Panel, own_sd, to_log
from .rule import Rule, code_digest, identities

WEIGHTS = ("estimator", "family", "error", "weight", "stretch", "floor", "growth")
Families = Mapping[str, str]


def benchmark_with_consensus(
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
    rule: Rule | None = None,
) -> tuple[Benchmark, Rule]:
    """`run_benchmark`'s tables with the consensus among the estimators, and the fitted rule.

    Args:
        rule: Score this rule and fit nothing, as for a user's own truth.
    """
    families = {each.name: each.family for each in estimators}
    origin = {"fitted_to": identities(estimators, parameters), "code": code_digest()}

    def tables(evidence: Sequence[Evidence]) -> dict[str, pd.DataFrame]:
        evidence, fitted = with_consensus(evidence, families, rule)
        used = rule or fitted.model_copy(update=origin)
        return tabulate(evidence) | {
            "weights": weights_table(used, families),
            # As a table, the rule is cached along with the others.
            "rule": pd.DataFrame({"json": [used.model_dump_json()]}),
        }

    benchmark = run_benchmark(
        estimators,
        scenarios,
        runner,
        settings,
        parameters=parameters,
        profiles=profiles,
        seed=seed,
        cache=cache,
        progress=progress,
        tabulation=Tabulation(tables, (origin, rule and rule.model_dump())),
    )
    return benchmark, Rule.model_validate_json(benchmark.tables.pop("rule")["json"][0])


def with_consensus(
    evidence: Sequence[Evidence], families: Families, rule: Rule | None = None
) -> tuple[list[Evidence], Rule]:
    """Each half of the replicates is answered by a rule fitted to the other half.

    The rule that is returned has learnt from both.
    """
    halves = [(np.arange(len(each.trials.series)) + n) % 2 == 0 for n, each in enumerate(evidence)]
    panels = [_panels(each, families) for each in evidence]

    def fitted(chosen: Sequence[BoolArray]) -> Rule:
        lessons = [
            lesson
            for each, own, rows in zip(evidence, panels, chosen, strict=True)
            for lesson in _lessons(each, own, rows)
        ]
        return rule or fit(lessons, sum(int(rows.sum()) for rows in chosen))

    for_first, for_second = fitted([~half for half in halves]), fitted(halves)
    answered = []
    for each, own, first in zip(evidence, panels, halves, strict=True):
        if own:
            answers = _answers(each, own, [(first, for_first), (~first, for_second)])
            entry = Entry(CONSENSUS, own[0].signal, "aligned")
            each = Evidence(each.trials, each.answers | {entry: answers})
        answered.append(each)
    return answered, fitted([half | ~half for half in halves])


def weights_table(rule: Rule, families: Families) -> pd.DataFrame:
    """Each method's share of the consensus on a day when all are usable and none is far off."""
    members = [Member(name, "cases", family, "instantaneous") for name, family in families.items()]
    ones = np.ones((len(members), 1))
    panel = Panel(members, ones, ones, np.full(ones.shape, -1, dtype=np.int8))
    shares = blend(panel, rule).shares[:, 0] if members else np.empty(0)
    rows = [
        {"estimator": name, "family": family, "weight": share}
        | (rule.skills[name].model_dump() if name in rule.skills else {})
        for (name, family), share in zip(families.items(), shares, strict=True)
    ]
    table = pd.DataFrame(rows, columns=list(WEIGHTS))
    return table.sort_values("weight", ascending=False, kind="stable", ignore_index=True)


def _panels(evidence: Evidence, families: Families) -> list[Panel]:
    """The panel looking back, and the one in real time if there are cuts. Days run forwards."""
    aligned = [entry for entry in evidence.answers if entry.profile == "aligned"]
    if not aligned:
        return []
    main = min((entry.signal for entry in aligned), key=SIGNALS.index)
    entries: dict[str, Entry] = {}
    for entry in aligned:
        if entry.estimator not in entries or entry.signal == main:
            entries[entry.estimator] = entry
    answers = [evidence.answers[entry] for entry in entries.values()]
    members = [
        Member(entry.estimator, entry.signal, families[entry.estimator], own.estimand)
        for entry, own in zip(entries.values(), answers, strict=True)
    ]
    views = [([a.final for a in answers], [a.final_flags for a in answers])]
    if answers[0].recent.size:
        recent = [a.recent[:, :, ::-1] for a in answers]
        views.append((recent, [a.recent_flags[..., ::-1] for a in answers]))
    generation_days = evidence.trials.told[0].generation.mean
    return [
        _panel(members, np.array(values), np.array(flags)).instantaneous(generation_days)
        for values, flags in views
    ]


def _panel(members: list[Member], values: NDArray[np.float32], flags: NDArray[np.int8]) -> Panel:
    sd = np.full(flags.shape, np.nan)
    for levels, score in INTERVALS.items():
        low, high = (values[..., 1 + QUANTILES.index(level)].astype(float) for level in levels)
        sd = np.where(np.isnan(sd), own_sd(low, high, score), sd)
    return Panel(members, values[..., 0].astype(float), np.nan_to_num(sd), flags)


def _lessons(evidence: Evidence, panels: Sequence[Panel], rows: BoolArray) -> list[Lesson]:
    trials = evidence.trials
    truth = to_log(trials.truth["instantaneous"])
    scored = np.where(np.isin(np.arange(truth.shape[1]), trials.window), truth, np.nan)
    lags = np.arange(RECENT)[::-1]
    days = trials.cuts[..., None] - lags
    at_cuts = scored[np.arange(len(truth))[:, None, None], days.clip(min=0)]
    truths = [scored, np.where((lags <= LAGS[-1]) & (days >= 0), at_cuts, np.nan)]
    return [
        Lesson(_replicates(panel, rows), true[rows])
        for panel, true in zip(panels, truths, strict=False)
        if rows.any()
    ]


def _replicates(panel: Panel, rows: BoolArray) -> Panel:
    return replace(panel, r=panel.r[:, rows], sd=panel.sd[:, rows], flags=panel.flags[:, rows])


def _answers(
    evidence: Evidence, panels: Sequence[Panel], rules: Sequence[tuple[BoolArray, Rule]]
) -> Answers:
    answers = Answers.blank(evidence.trials, "instantaneous", len(evidence.trials.series))
    views = [
        (answers.final, answers.final_flags),
        (answers.recent[:, :, ::-1], answers.recent_flags[..., ::-1]),
    ]
    for panel, (values, flags) in zip(panels, views, strict=False):
        for rows, rule in rules:
            if rows.any():
                blended = blend(_replicates(panel, rows), rule)
                values[rows] = np.concatenate([blended.r[..., None], blended.quantiles], axis=-1)
                flags[rows] = blended.flags
    blank = [np.isnan(values[..., 0]).all(axis=-1) for values, _ in views]
    asked = answers.status != UNASKED
    answers.status[asked] = np.where(np.column_stack(blank), SKIPPED, OK)[asked]
    for replicate, view in np.argwhere(answers.status == SKIPPED).tolist():
        answers.reasons[replicate, view] = "no method gave an estimate"
    # Nobody has the consensus without running its members.
    members = [Entry(m.estimator, m.signal, "aligned") for m in panels[0].members]
    answers.seconds[...] = np.nansum([evidence.answers[each].seconds for each in members], axis=0)
    return answers
