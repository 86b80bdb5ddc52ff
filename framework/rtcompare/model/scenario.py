"""What a benchmark scenario declares about itself."""

from collections.abc import Callable
from dataclasses import dataclass

from .series import Series


@dataclass(frozen=True)
class Scenario:
    """An epidemic with a known R."""

    name: str
    simulate: Callable[[int], Series]
    """From a seed, unrepaired counts with their `truth` and `epidemiology`."""
    version: str = "1"
    description: str = ""
