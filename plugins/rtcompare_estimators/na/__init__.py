"""Na et al. (2020): infections from deaths by quadratic programming, and R from infections."""

import numpy as np

from rtcompare import (
    Assumptions,
    Curve,
    Decline,
    Estimate,
    Estimator,
    FloatArray,
    Series,
    estimator,
    hookimpl,
)

from .delays import death_delay, infectiousness, paper_form
from .options import NaParameters
from .reproduction import case_reproduction_number, centred_mean, smooth_infections

FEWEST_DAYS = 14


def _lag(assumptions: Assumptions, parameters: NaParameters) -> float:
    """Cutting off the delay's tail shortens its mean, which dates the infections late."""
    if paper_form(assumptions, parameters):
        return 0.0
    return assumptions.delay.mean - death_delay(assumptions, parameters).mean


@estimator(
    "na",
    citation=(
        "Jiaming Na, Haileleol Tibebu, Varuna De Silva, Ahmet Kondoz and Michael Caine (2020). "
        "Probabilistic approximation of effective reproduction number of COVID-19 using daily "
        "death statistics. Chaos, Solitons and Fractals. doi:10.1016/j.chaos.2020.110181"
    ),
    family="na",
    signals=("deaths",),
    estimand="case",
    parameters=NaParameters,
    assumes=(
        "A constant share of infections ends in a reported death.",
        "The delay from infection to death is known and does not change.",
        "Over two days, infections at most double and fall by at most a fifth.",
        "Deaths are numerous enough for their noise to be ignored: there is no interval.",
    ),
    lag=_lag,
    deconvolves=True,
)
def na(series: Series, assumptions: Assumptions, parameters: NaParameters) -> Estimate:
    """R from deaths alone, so that changes in testing do not affect it.

    A quadratic programme finds the daily infections that best explain the deaths weeks later. R is
    then the number of people whom each day's infected go on to infect. The last 40 days are
    provisional, because most of their deaths are still to come.
    """
    delay = death_delay(assumptions, parameters)
    weights = infectiousness(assumptions, parameters)
    lags = np.trim_zeros(delay.probabilities, "f")
    longest = len(delay.probabilities) - 1

    smoothed = centred_mean(series.counts("deaths")[1:], parameters.deaths_window)
    above = np.flatnonzero(smoothed > parameters.start_above)
    if not len(above):
        raise Decline(f"deaths never average more than {parameters.start_above:g} a day")
    earlier, deaths = smoothed[: above[0]], smoothed[above[0] :]
    if len(deaths) < max(FEWEST_DAYS, parameters.infections_window + 2 - len(lags)):
        raise Decline("too few days")
    first_death = 1 + parameters.deaths_window // 2 + len(earlier)
    first_wave = parameters.first_wave
    if first_wave is None:
        first_wave = _starts_from_nothing(earlier, deaths, len(lags))

    from .programme import fit_infections

    solution = fit_infections(deaths, lags, parameters, first_wave=first_wave)
    infections = smooth_infections(
        solution.infections, parameters.infections_window, first_wave=first_wave
    )
    r = case_reproduction_number(infections, weights)
    first = first_death - longest + parameters.infections_window // 2
    day = first + np.arange(len(r))
    return Estimate(
        series.date(first),
        r,
        flags={"burn_in": day < first + 21, "provisional": day >= len(series) - 40},
        curves={
            "infections": Curve(series.date(first), infections),
            "infections_unsmoothed": Curve(series.date(first_death - longest), solution.infections),
            "deaths_smoothed": Curve(series.date(first_death), deaths),
            "deaths_fitted": Curve(series.date(first_death), solution.fitted_deaths),
        },
        details={
            "objective": solution.objective,
            "solver": solution.solver,
            "first_wave": first_wave,
        },
    )


def _starts_from_nothing(earlier: FloatArray, deaths: FloatArray, lags: int) -> bool:
    return bool(
        len(earlier)
        and lags > 20
        and earlier.min() < deaths[0] / 2
        and earlier.sum() < 5 * deaths[0]
    )


@hookimpl
def rtcompare_estimators() -> list[Estimator]:
    return [na]
