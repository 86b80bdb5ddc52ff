"""Measure false alarms on quiet epidemics, and how soon a faulty plugin is caught.

    python benchmarks/alerts.py

Each report is replayed as a stored run with every installed estimator. In a quiet epidemic R never
changes and the reporting is ordinary, so every alert is a false one.
"""

import argparse
import tempfile
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.stats import chi2

from rtcompare import (
    Assumptions,
    Counts,
    Estimate,
    Estimator,
    FloatArray,
    Parameters,
    Region,
    Series,
    Signal,
    estimator,
)
from rtcompare.alerts.settings import AlertSettings
from rtcompare.config.schema import Config
from rtcompare.engine.overrides import Overrides
from rtcompare.engine.plan import Plan
from rtcompare.engine.task import InlineRunner, Task
from rtcompare.ensemble.weights import EnsembleWeights, default_weights
from rtcompare.model import Result
from rtcompare.model.pathogens import covid19
from rtcompare.pipeline.recording import Recorder
from rtcompare.pipeline.source_job import list_series
from rtcompare.registry import Registry
from rtcompare.store import Manifest, SourceRecord, Workspace
from rtcompare.truth import observe, renewal
from rtcompare_sources.scenarios.faults import covid_signals, typical

Sources = dict[str, list[Series]]
Fault = Callable[[FloatArray, NDArray[np.bool_], np.random.Generator], Any]

START = date(2020, 3, 2)
LEAD_IN, HISTORY = 60, 70
# The constant R, and the cases a day in the middle of the replay.
QUIET = [(1.0, 20), (1.0, 200), (1.0, 5000), (0.95, 100), (1.05, 1000), (1.0, 1000)]
SIGNALS: tuple[Signal, ...] = ("cases", "deaths")
SOURCES = ("first", "second")
FAULT_DAY, WATCHED = 5, 35
FAULTS: dict[str, Fault] = {
    "R x 1.3 on all days": lambda r, new, rng: 1.3 * r,
    "R x 1.15 on all days": lambda r, new, rng: 1.15 * r,
    "R x 1.3 on new days": lambda r, new, rng: np.where(new, 1.3 * r, r),
    "R x 2 on new days": lambda r, new, rng: np.where(new, 2 * r, r),
    "noise of sd 0.5 on new days": lambda r, new, rng: r * np.exp(new * rng.normal(0, 0.5, len(r))),
    "raises": lambda r, new, rng: 1 / 0,
}


class Remembering(InlineRunner):
    """Runs each sound estimator once on each day's data, however often that is replayed."""

    def __init__(self, estimators: Mapping[str, Estimator]) -> None:
        self.known = dict(estimators)
        super().__init__(self.known)
        self.done: dict[str, Result] = {}

    def perform(self, task: Task) -> Result:
        if task.fingerprint not in self.done or task.estimator == "planted":
            self.done[task.fingerprint] = super().perform(task)
        return self.done[task.fingerprint]


def quiet_epidemics(seed: int, days: int) -> Sources:
    """Two publishers count the same infections, each with its own noise."""
    sources: Sources = {name: [] for name in SOURCES}
    length = LEAD_IN + HISTORY + days
    for number, (r, cases) in enumerate(QUIET):
        rng, generation = np.random.default_rng([seed, number]), covid19().generation
        path = np.full(length, r)
        per_seed = renewal(path, generation=generation, initial=1).infections[-days // 2]
        initial = round(cases / covid_signals()["cases"].share / per_seed)
        outbreak = renewal(path, generation=generation, initial=initial, rng=rng)
        signals = {name: covid_signals()[name] for name in SIGNALS}
        region = Region(f"Q{number}", f"R {r}, {cases} a day", population=1e9)
        for own in sources.values():
            series = observe(outbreak, typical(signals, rng), region=region, start=START, rng=rng)
            own.append(series[LEAD_IN:])
    return sources


def in_weeks(series: Series) -> Series:
    """Add up each signal's reports to a total on every seventh day."""
    signals = {}
    for signal, counts in series.signals.items():
        totals = np.full(len(series) // 7 * 7, np.nan)
        totals[6::7] = np.nansum(counts.reported[: len(totals)].reshape(-1, 7), axis=1)
        signals[signal] = Counts.daily(totals.clip(min=0), span=7)
    return replace(series[: len(series) // 7 * 7], signals=signals)


def replay(
    sources: Sources,
    days: range,
    estimators_on: Callable[[int], list[Estimator]],
    runner: Remembering,
    weights: EnsembleWeights,
    settings: AlertSettings,
) -> list[dict[str, Any]]:
    """The alerts after a run on each of the days, which count from the first replayed one."""
    with tempfile.TemporaryDirectory() as folder:
        workspace = Workspace(Path(folder))
        for day in days:
            today, plan = date_of(day), Plan(estimators_on(day), profiles=["aligned"])
            seen = {name: [each.until(today) for each in own] for name, own in sources.items()}
            manifest = Manifest(started=datetime.now(UTC), as_of=today)
            with (
                workspace.locked(),
                workspace.temporary_folder() as spool,
                workspace.new_run(manifest) as writer,
            ):
                for name in seen:
                    record = SourceRecord(plugin=name, version="1", title=name, last_date=today)
                    manifest.sources[name] = record
                recorder = Recorder(writer, plan, weights, Config(alerts=settings), runner)
                listed = [list_series(*source, Overrides(), spool) for source in seen.items()]
                recorder.enter([(own, Overrides()) for own in listed])
                recorder.record()
                recorder.finish({})
                run = writer.commit()
            workspace.prune(1)
        return run.rows("alerts")


def date_of(day: int) -> date:
    return START + timedelta(LEAD_IN + HISTORY + day)


def main_signal_only(estimators: Iterable[Estimator]) -> list[Estimator]:
    """The monitor reads nothing else here, and it halves the time."""
    return [replace(each, signals=each.signals[:1]) for each in estimators]


def false_alarms(
    seeds: range, days: int, report_days: int, estimators: list[Estimator], runner: Remembering
) -> None:
    alerts = []
    for seed in seeds:
        sources = quiet_epidemics(seed, days)
        if report_days > 1:
            sources = {name: [*map(in_weeks, own)] for name, own in sources.items()}
        # The first day on which a week has just ended.
        first = -(HISTORY + 1) % report_days
        replayed, settings = range(first, days, report_days), AlertSettings()
        alerts += replay(
            sources, replayed, lambda _: estimators, runner, default_weights(), settings
        )
        runner.done.clear()
    years = len(seeds) * len(QUIET) * len(SOURCES) * days / 365
    most = chi2.ppf(0.95, 2 * len(alerts) + 2) / 2
    print(
        f"{report_days}-day reports: {len(alerts)} false alarms in {years:.1f} series-years, "
        f"{len(alerts) / years:.2f} a year, and under {most / years:.2f} with 95% confidence"
    )
    for what, count in Counter((a["kind"], a["region"], a["estimator"]) for a in alerts).items():
        print(f"  {count}", *what)


def planted(cori: Estimator, fault: Fault, active: bool) -> Estimator:
    """Cori's method, which from one day on has a fault."""

    @estimator("planted", version=str(active), lag=cori.lag, parameters=cori.parameters)
    def method(series: Series, assumptions: Assumptions, parameters: Parameters) -> Estimate:
        estimate = cori(series, assumptions, parameters)
        if not active:
            return estimate
        new = estimate.dates >= np.datetime64(date_of(FAULT_DAY))
        r = fault(estimate.r, new, np.random.default_rng(0))
        return replace(estimate, r=r, quantiles={})

    return method


def catching(
    sources: Sources,
    estimators: list[Estimator],
    runner: Remembering,
    weights: EnsembleWeights,
    settings: AlertSettings,
) -> None:
    cori, first = runner.known["cori"], {SOURCES[0]: sources[SOURCES[0]]}
    print(f"days until a planted fault opens an alert, in each of {len(QUIET)} regions:")
    for name, fault in FAULTS.items():

        def estimators_on(day: int, fault: Fault = fault) -> list[Estimator]:
            runner.known["planted"] = planted(cori, fault, day >= FAULT_DAY)
            return [*estimators, runner.known["planted"]]

        days = range(FAULT_DAY - 1, FAULT_DAY + WATCHED)
        caught: dict[str, int] = {}
        for alert in replay(first, days, estimators_on, runner, weights, settings):
            if alert["estimator"] == "planted":
                caught.setdefault(alert["region"], (alert["opened"] - date_of(FAULT_DAY)).days)
        delays = [caught.get(f"Q{n}", caught.get("", "missed")) for n in range(len(QUIET))]
        print(f"  {name}:", *delays)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--days", type=int, default=150, help="days to replay")
    parser.add_argument("--replays", type=int, default=3, help="each has a seed of its own")
    parser.add_argument("--only", choices=["daily", "weekly", "faults"])
    arguments = parser.parse_args()
    registry = Registry()
    estimators = main_signal_only(registry.estimators.values())
    days, runner = max(arguments.days, FAULT_DAY + WATCHED), Remembering(registry.estimators)
    seeds = range(arguments.seed, arguments.seed + arguments.replays)
    for name, report_days in {"daily": 1, "weekly": 7}.items():
        if arguments.only in (None, name):
            false_alarms(seeds, days, report_days, estimators, runner)
    if arguments.only in (None, "faults"):
        sources = quiet_epidemics(arguments.seed, days)
        catching(sources, estimators, runner, default_weights(), AlertSettings())


if __name__ == "__main__":
    main()
