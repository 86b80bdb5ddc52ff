"""A small scenario, and estimators whose scores on it can be worked out by hand."""

from dataclasses import replace

import numpy as np

from rtcompare import Decline, Distribution, Estimate, Scenario, estimator
from rtcompare.engine.task import InlineRunner
from rtcompare.scoring import BenchmarkSettings, run_benchmark
from rtcompare.truth import Reporting, observe, renewal

R = np.repeat([1.25, 0.75], [70, 70])
GENERATION = Distribution([0, 0.5, 0.5])
WINDOW = (30, 109)


def simulate(seed):
    rng = np.random.default_rng(seed)
    outbreak = renewal(R, generation=GENERATION, initial=200, rng=rng)
    signals = {
        "cases": Reporting(Distribution.fixed(0)),
        "deaths": Reporting(Distribution.fixed(5), 0.1),
    }
    return observe(outbreak, signals, rng=rng)


STEP = Scenario("step", simulate, traits=("sudden changes",), window=WINDOW)


def knowing(name, change=lambda r, assumptions: r, *, half_width=None, **declarations):
    """An estimator that knows the true R of `STEP`, and returns `change` of it."""

    @estimator(name, deconvolves=True, **declarations)
    def answer(series, assumptions):
        r = change(R[: len(series)].copy(), assumptions)
        if half_width is None:
            return Estimate(series.start, r)
        return Estimate(series.start, r, {0.05: r - half_width, 0.95: r + half_width})

    return answer


def off_by(name, error, **options):
    return knowing(name, lambda r, _: r + error, **options)


def late_by(name, days):
    """Right, but without the newest days."""
    return knowing(name, lambda r, _: r[:-days])


@estimator("silent")
def silent(series, assumptions):
    raise Decline("not today")


@estimator("broken")
def broken(series, assumptions):
    raise ZeroDivisionError("oops")


class Recorder:
    """An inline runner that keeps the tasks that it was given."""

    def __init__(self, estimators):
        self.inline = InlineRunner({each.name: each for each in estimators})
        self.tasks = []

    def run(self, tasks):
        for task, outcome in self.inline.run(tasks):
            self.tasks.append(replace(task, tag=None))
            yield task, outcome


def benchmark(estimators, scenarios=(STEP,), *, runner=None, settings=None, **options):
    options.setdefault("profiles", ["aligned"])
    settings = BenchmarkSettings(**(settings or {}))
    runner = runner or Recorder(estimators)
    return run_benchmark(estimators, scenarios, runner, settings, **options).tables


def rows(table, lag=None):
    """By estimator: the retrospective rows, or those of a lag."""
    return table[table.lag.fillna(-1) == (-1 if lag is None else lag)].set_index("estimator")
