"""Epidemics with a known R: simulate infections, then `observe` them through faulty reporting."""

from .outbreak import Outbreak, renewal, seir, sir
from .reporting import Reporting, observe

__all__ = ["Outbreak", "Reporting", "observe", "renewal", "seir", "sir"]
