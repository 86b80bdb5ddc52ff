"""Run every estimator on every replicate, on all its data and on the data up to each cut."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..engine.task import Runner, Task
from ..ingest.repair import repair
from ..model import PROFILES, Assumptions, Estimator, InputError, Profile, Scenario, Series, unknown
from .answers import FAILED, WAITING, Answers, Entry, Evidence
from .cache import Cache, digest, estimator_key, scenario_key
from .settings import BenchmarkSettings, Extent
from .trials import Trials, prepare


@dataclass(eq=False)
class _Sheet:
    """One estimator on one scenario: the unit of the cache."""

    subject: str
    key: str
    answers: dict[Entry, Answers]
    waiting: int


def collect(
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
) -> list[Evidence]:
    """The raw estimates per scenario. Only tasks that are not cached, or that failed, are run."""
    extent, store = settings.extent, Cache(cache)
    keys = {each.name: estimator_key(each, parameters.get(each.name, {})) for each in estimators}
    work: list[tuple[Trials, list[_Sheet]]] = []
    for scenario in chosen_scenarios(scenarios, settings):
        trials = prepare(scenario, extent, seed)
        inputs = digest(scenario_key(scenario), extent, seed)
        sheets = [
            _open_sheet(each, trials, extent, profiles, store, digest(keys[each.name], inputs))
            for each in estimators
        ]
        work.append((trials, sheets))

    total = sum(sheet.waiting for _, sheets in work for sheet in sheets)
    tasks = (task for trials, sheets in work for task in _tasks(trials, sheets, parameters))
    for done, (task, outcome) in enumerate(runner.run(tasks) if total else (), start=1):
        trials, sheet, entry, replicate, view = task.tag
        sheet.answers[entry].record(trials, replicate, view, outcome)
        sheet.waiting -= 1
        if not sheet.waiting:
            store.save_answers(sheet.subject, sheet.key, sheet.answers)
        if progress:
            progress(done, total)
    return [
        Evidence(trials, {entry: each for sheet in sheets for entry, each in sheet.answers.items()})
        for trials, sheets in work
    ]


def chosen_scenarios(scenarios: Sequence[Scenario], settings: BenchmarkSettings) -> list[Scenario]:
    names = [scenario.name for scenario in scenarios]
    if not names:
        raise InputError("There is no scenario to score on. Enable a plugin that has some.")
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"Two scenarios have the `name` {name!r}. Rename one.")
    for name in settings.scenarios:
        if name not in names:
            raise unknown("scenario", name, names)
    return [scenario for scenario in scenarios if scenario.name in (settings.scenarios or names)]


def _open_sheet(
    estimator: Estimator,
    trials: Trials,
    extent: Extent,
    profiles: Sequence[Profile],
    store: Cache,
    inputs: str,
) -> _Sheet:
    usable = [signal for signal in estimator.signals if signal in trials.signals]
    replays = {"aligned": extent.replicates, "published": extent.published_replays}
    answers = {
        Entry(estimator.name, signal, profile): Answers.blank(
            trials, estimator.estimand, replays[profile]
        )
        for signal in usable
        if signal == usable[0] or signal in extent.signals
        for profile in profiles
    }
    subject, key = digest(estimator.name, trials.scenario.name), digest(inputs, list(answers))
    store.load_answers(subject, key, answers)
    for each in answers.values():
        # A failure may have been the machine's, such as a time limit or a killed worker.
        each.status[each.status == FAILED] = WAITING
    waiting = sum(np.count_nonzero(each.status == WAITING) for each in answers.values())
    return _Sheet(subject, key, answers, int(waiting))


def _tasks(
    trials: Trials, sheets: list[_Sheet], parameters: Mapping[str, Mapping[str, Any]]
) -> Iterator[Task]:
    replicates, cuts = trials.cuts.shape
    for replicate, view in np.ndindex(replicates, 1 + cuts):
        waiting = [
            (sheet, entry)
            for sheet in sheets
            for entry, answers in sheet.answers.items()
            if answers.status[replicate, view] == WAITING
        ]
        if not waiting:
            continue
        series, told = _as_seen(trials, replicate, view), trials.told[replicate]
        for sheet, entry in waiting:
            assumptions = Assumptions(
                told.generation,
                told.delays[entry.signal],
                entry.signal,
                entry.profile,
                paper_generation=entry.profile == "published",
                paper_delay=entry.profile == "published",
                seed=trials.seeds[replicate],
            )
            own = parameters.get(entry.estimator, {})
            tag = (trials, sheet, entry, replicate, view)
            yield Task(entry.estimator, series, assumptions, own, tag)


def _as_seen(trials: Trials, replicate: int, view: int) -> Series:
    """The data of the day, cut first because repair looks ahead."""
    series = replace(trials.series[replicate], truth={}, epidemiology=None)
    if view:
        series = series.until(series.date(trials.cuts[replicate, view - 1]))
    return repair(series)
