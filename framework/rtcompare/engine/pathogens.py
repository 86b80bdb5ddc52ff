"""Preset generation intervals and delays."""

from functools import cache

from ..model import Distribution, Epidemiology


@cache
def covid19() -> Epidemiology:
    """The gamma distributions of Huisman et al. (2022). Admissions take the delay of cases."""
    incubation = Distribution.gamma(5.3, 3.2)
    to_report = incubation + Distribution.gamma(5.5, 3.8)
    return Epidemiology(
        Distribution.gamma(4.8, 2.3, first_day=1),
        {
            "cases": to_report,
            "deaths": incubation + Distribution.gamma(15.0, 6.9),
            "hospitalizations": to_report,
            "icu": to_report,
        },
    )
