"""Susanto et al. (2020): three simple estimates of R from the discrete SIR model."""

from rtcompare import Estimator, hookimpl

from .fit import susanto_fit
from .ratio import susanto_ratio
from .removed import susanto_removed
from .richards import susanto_richards

__all__ = ["susanto_fit", "susanto_ratio", "susanto_removed", "susanto_richards"]


@hookimpl
def rtcompare_estimators() -> list[Estimator]:
    return [susanto_fit, susanto_removed, susanto_ratio, susanto_richards]
