"""Run, score and compare estimators of an epidemic's effective reproduction number.

The public API is this module, `rtcompare.truth` and `rtcompare.testing`. Names load on first use,
so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .hooks import hookimpl
    from .ingest.tables import Table, read_table
    from .model import (
        QUANTILES,
        Assumptions,
        Counts,
        Curve,
        Decline,
        Distribution,
        Epidemiology,
        Estimate,
        Estimator,
        FloatArray,
        InputError,
        Notifier,
        Parameters,
        Publisher,
        Region,
        RtcompareError,
        Scenario,
        Series,
        Signal,
        Source,
        SourceRequest,
        estimator,
    )
else:

    def __getattr__(name):
        if name not in __all__:
            raise AttributeError(f"module 'rtcompare' has no attribute {name!r}")
        value = getattr(import_module(_HOMES.get(name, ".model"), __name__), name)
        globals()[name] = value
        return value

    def __dir__():
        return __all__


_HOMES = {"hookimpl": ".hooks", "Table": ".ingest.tables", "read_table": ".ingest.tables"}

__all__ = [
    "QUANTILES",
    "Assumptions",
    "Counts",
    "Curve",
    "Decline",
    "Distribution",
    "Epidemiology",
    "Estimate",
    "Estimator",
    "FloatArray",
    "InputError",
    "Notifier",
    "Parameters",
    "Publisher",
    "Region",
    "RtcompareError",
    "Scenario",
    "Series",
    "Signal",
    "Source",
    "SourceRequest",
    "Table",
    "estimator",
    "hookimpl",
    "read_table",
]
