"""The consensus, agreement between methods and sources, and alerts.

Names load on first use, so that reading the configuration imports neither pandas nor pyarrow.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .assessment import assess
    from .benchmark import benchmark_with_consensus
    from .combine import consensus
    from .daily import daily_agreement
    from .delivery import notify
    from .rule import Rule
    from .settings import AgreementSettings, AlertSettings
else:

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_HOMES[name], __name__), name)


_HOMES = {
    "AgreementSettings": ".settings",
    "AlertSettings": ".settings",
    "Rule": ".rule",
    "assess": ".assessment",
    "benchmark_with_consensus": ".benchmark",
    "consensus": ".combine",
    "daily_agreement": ".daily",
    "notify": ".delivery",
}

__all__ = [
    "AgreementSettings",
    "AlertSettings",
    "Rule",
    "assess",
    "benchmark_with_consensus",
    "consensus",
    "daily_agreement",
    "notify",
]
