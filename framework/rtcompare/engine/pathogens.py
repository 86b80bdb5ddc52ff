"""Preset generation intervals and delays, each with its origin."""

from dataclasses import dataclass
from functools import cache, reduce
from operator import add

from ..model import Distribution, Epidemiology, Signal, unknown

MeanAndSd = tuple[float, float]


@dataclass(frozen=True)
class Preset:
    """Gamma distributions in days. A delay is the sum of its stages."""

    generation: MeanAndSd
    delays: dict[Signal, tuple[MeanAndSd, ...]]
    origin: str


def _by_onset(generation: MeanAndSd, incubation: float, outbreak: str, cited: str) -> Preset:
    """For cases counted by onset. The sources give no spread, so the sd is set to a third."""
    origin = f"serial interval of EpiEstim's {outbreak} data; incubation period from {cited}"
    return Preset(generation, {"cases": ((incubation, round(incubation / 3, 1)),)}, origin)


_INCUBATION, _TO_REPORT, _TO_DEATH = (5.3, 3.2), (5.5, 3.8), (15.0, 6.9)
DEFAULT = "covid-19"
PRESETS = {
    DEFAULT: Preset(
        (4.8, 2.3),
        {
            "cases": (_INCUBATION, _TO_REPORT),
            "deaths": (_INCUBATION, _TO_DEATH),
            "hospitalizations": (_INCUBATION, _TO_REPORT),
            "icu": (_INCUBATION, _TO_REPORT),
        },
        "Huisman et al. 2022; admissions take the delay of cases",
    ),
    "influenza": _by_onset((2.6, 1.5), 1.4, "Flu2009", "Lessler et al. 2009"),
    "sars": _by_onset((8.4, 3.8), 4.0, "SARS2003", "Lessler et al. 2009"),
    "measles": _by_onset((14.9, 3.9), 12.5, "Measles1861", "Lessler et al. 2009"),
    "smallpox": _by_onset((22.4, 6.1), 12.0, "Smallpox1972", "the CDC's usual 10 to 14 days"),
}


def preset_name(name: str) -> str:
    """The preset's own spelling of a name that a user typed."""
    folded = name.strip().casefold()
    folded = {"covid": DEFAULT, "covid19": DEFAULT, "flu": "influenza"}.get(folded, folded)
    if folded not in PRESETS:
        raise unknown("pathogen", name, PRESETS)
    return folded


@cache
def pathogen(name: str) -> Epidemiology:
    preset = PRESETS[preset_name(name)]
    delays = {
        signal: reduce(add, (Distribution.gamma(*stage) for stage in stages))
        for signal, stages in preset.delays.items()
    }
    return Epidemiology(Distribution.gamma(*preset.generation, first_day=1), delays)


def covid19() -> Epidemiology:
    return pathogen(DEFAULT)
