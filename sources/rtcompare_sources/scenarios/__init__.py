"""The benchmark's built-in scenarios."""

from rtcompare import Scenario, hookimpl

from .catalogue import DESIGNS


@hookimpl
def rtcompare_scenarios() -> list[Scenario]:
    return [design.scenario() for design in DESIGNS.values()]
