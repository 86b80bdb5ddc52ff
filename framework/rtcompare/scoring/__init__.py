"""The benchmark against known truth: `collect` the estimates, then `tabulate` them.

Names load on first use, so that reading the configuration does not import pandas.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .benchmark import Benchmark, run_benchmark
    from .own_truth import truth_scenario
    from .replay import collect
    from .settings import BenchmarkSettings, TruthOptions
    from .tables import tabulate
else:

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_HOMES[name], __name__), name)


_HOMES = {
    "Benchmark": ".benchmark",
    "BenchmarkSettings": ".settings",
    "TruthOptions": ".settings",
    "collect": ".replay",
    "run_benchmark": ".benchmark",
    "tabulate": ".tables",
    "truth_scenario": ".own_truth",
}

__all__ = [
    "Benchmark",
    "BenchmarkSettings",
    "TruthOptions",
    "collect",
    "run_benchmark",
    "tabulate",
    "truth_scenario",
]
