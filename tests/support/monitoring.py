"""Estimators whose answers a test dictates, and stored runs that compare them."""

from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import numpy as np

from rtcompare import Counts, Distribution, Epidemiology, Estimate, Region, Series, estimator
from rtcompare.alerts.settings import AlertSettings
from rtcompare.comparison.settings import AgreementSettings
from rtcompare.config.schema import Config
from rtcompare.engine.overrides import Overrides
from rtcompare.engine.plan import Plan
from rtcompare.ensemble.weights import EnsembleWeights
from rtcompare.model import Result, SeriesKey
from rtcompare.pipeline.recording import Recorder
from rtcompare.pipeline.source_job import list_series
from rtcompare.store import EstimatorRecord, Manifest, PluginRecord, SourceRecord, Workspace
from support.contestants import CountingRunner

START = date(2021, 1, 1)
AA = SeriesKey("one", "", "AA")
GENERATION = Distribution.fixed(5)
NO_DELAY = Epidemiology(GENERATION, dict.fromkeys(("cases", "deaths"), Distribution.fixed(0)))


def day(number):
    return START + timedelta(number)


def declared(family, estimand="instantaneous", signals=("cases",)):
    return EstimatorRecord(version="1", family=family, signals=list(signals), estimand=estimand)


def said(name, r, *, start=0, signal="cases", profile="aligned", quantiles=None, **flags):
    """A result, with flags given as slices of its days."""
    r = np.array(r, dtype=float)
    masks = {flag: np.isin(np.arange(len(r)), np.arange(len(r))[at]) for flag, at in flags.items()}
    estimate = Estimate(day(start), r, quantiles or {}, masks)
    return Result(name, signal, profile, "ok", estimate=estimate)


def showing(r, key="AA", epidemiology=NO_DELAY):
    """A series whose cases are a thousand times the R that `reader` finds in it."""
    region = Region(key, f"Land {key}", population=1e6)
    cases = Counts.daily(np.round(1000 * np.asarray(r, dtype=float)))
    return Series(region, START, {"cases": cases}, epidemiology=epidemiology)


def reader(name, change=lambda r, series: r, version="1", **declarations):
    @estimator(name, version=version, **declarations)
    def read(series, assumptions):
        return Estimate(series.start, change(series.counts("cases") / 1000, series))

    return read


def readers(count=4):
    return [reader(f"sound{number}") for number in range(count)]


@dataclass
class Watcher:
    """A workspace in which each call of `run` stores a run, and keeps only that."""

    folder: Path
    estimators: list = field(default_factory=readers)
    weights: EnsembleWeights = field(default_factory=EnsembleWeights)
    settings: AgreementSettings = field(default_factory=AgreementSettings)
    thresholds: AlertSettings = field(default_factory=AlertSettings)
    profiles: tuple = ("aligned",)
    overrides: Overrides = field(default_factory=Overrides)
    tasks: int = 0
    """How many the last run needed for its stages."""

    def run(self, sources, today=None, *, as_of=None, broken=(), **record):
        """A list stands for the source `one`. Without `today` it is the data's last day."""
        sources = sources if isinstance(sources, dict) else {"one": sources}
        if today is None:
            today = max(len(each) for own in sources.values() for each in own) - 1
        if as_of is not None:
            sources = {name: [s.until(day(as_of)) for s in own] for name, own in sources.items()}
        manifest = Manifest(
            started=datetime.combine(day(today), datetime.now(UTC).timetz()),
            as_of=None if as_of is None else day(as_of),
            plugins=[PluginRecord(name=name, origin="", error="SyntaxError") for name in broken],
            estimators={each.name: declared(each.family) for each in self.estimators},
        )
        plan, workspace = Plan(self.estimators, self.profiles), Workspace(self.folder)
        runner = CountingRunner(plan.by_name)
        config = Config(agreement=self.settings, alerts=self.thresholds)
        for name, own in sources.items():
            last = max((each.end for each in own), default=None)
            manifest.sources[name] = SourceRecord(
                plugin=name, version="1", title=name.title(), last_date=last, pathogen="", **record
            )
        with (
            workspace.locked(),
            workspace.temporary_folder() as spool,
            workspace.new_run(manifest) as writer,
        ):
            recorder = Recorder(writer, plan, self.weights, config, runner)
            listed = [list_series(*source, self.overrides, spool) for source in sources.items()]
            recorder.enter([(own, self.overrides) for own in listed])
            recorder.record()
            recorder.finish({})
            self.tasks = len(runner.tasks) - recorder.computed
            self.latest = writer.commit()
        workspace.prune(1)
        return self.latest

    def alerts(self, kind=None):
        return [row for row in self.latest.rows("alerts") if kind in (None, row["kind"])]

    def spans(self, kind=None):
        """The day numbers on which each alert opened and closed."""
        return [
            tuple(row[name] and (row[name] - START).days for name in ("opened", "closed"))
            for row in self.alerts(kind)
        ]


def key_in(run, source, region):
    """The key of the only series that a source has for a region."""
    (key,) = (key for key in run.regions if (key.source, key.region) == (source, region))
    return key
