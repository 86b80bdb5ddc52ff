"""A dozen simulated regions whose true R is known. They need no network."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from pydantic import Field

from rtcompare import Parameters, Region, Series, Source, SourceRequest, hookimpl

from .scenarios.catalogue import DESIGNS

LAST_DAY = date(2020, 12, 27)
# Key, name and the scenario that the region is one replicate of.
REGIONS = [
    ("SIM-LOCKDOWN", "Simulated lockdown", "sir-lockdown"),
    ("SIM-RAMP", "Simulated slow decline", "sir-ramp"),
    ("SIM-WAVES", "Simulated waves", "sir-waves"),
    ("SIM-HOVER", "Simulated plateau", "sir-hover"),
    ("SIM-TOWN", "Simulated small town", "sir-small"),
    ("SIM-REOPENING", "Simulated reopening", "seir-reopening"),
    ("SIM-SUPERSPREADING", "Simulated superspreading", "superspreading"),
    ("SIM-SLOW", "Simulated slow disease", "long-delay"),
    ("SIM-SURGES", "Simulated surges", "clean"),
    ("SIM-HOLIDAYS", "Simulated holidays and backlog", "holidays"),
    ("SIM-WEEKLY", "Simulated weekly reports", "weekly-batches"),
    ("SIM-TESTING", "Simulated rise in testing", "ascertainment"),
]


class Options(Parameters):
    seed: int = Field(default=0, ge=0)
    """Another seed gives other replicates of the same epidemics."""


def read(request: SourceRequest) -> Iterator[Series]:
    for number, (key, name, scenario) in enumerate(REGIONS):
        design = DESIGNS[scenario]
        region = Region(key, name, population=design.population)
        if request.wants(region):
            seed = request.options.seed * len(REGIONS) + number
            yield replace(design.simulate(seed, end=LAST_DAY), region=region)


@hookimpl
def rtcompare_sources() -> list[Source]:
    return [
        Source(
            "synthetic",
            read,
            title="Simulated epidemics",
            description="Twelve simulated epidemics whose true R is known. None is a real place.",
            credit="Simulated by rtcompare.",
            simulated=True,
            options=Options,
        )
    ]
