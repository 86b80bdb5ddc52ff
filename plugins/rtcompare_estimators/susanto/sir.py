"""The discrete SIR model (Eqs. 7 to 9) and its least-squares fit to one period (Eq. 10)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from rtcompare import FloatArray

from .compartments import Compartments

# Keeps the squares of a wild trial step finite.
LARGEST_COUNT = 1e30
# The one status of MINPACK's that does not mean that no further gain is possible.
OUT_OF_STEPS = 5


@dataclass(frozen=True)
class Sir:
    """The model in terms that stay finite as S1 grows without bound, as it does for constant R."""

    active: float
    """I on the first day."""
    force: float
    """beta S / N on the first day: new cases per active case."""
    depletion: float
    """beta / N: how much each new case lowers the force."""
    rates: tuple[float, ...]
    """The removal rate of each kind."""

    @property
    def gamma(self) -> float:
        return sum(self.rates)

    def simulate(self, days: int) -> tuple[FloatArray, FloatArray]:
        """I and beta S / N for `days` days."""
        active, force, depletion, gamma = self.active, self.force, self.depletion, self.gamma
        pools, forces = [], []
        for _ in range(days):
            pools.append(active)
            forces.append(force)
            new = force * active
            force -= depletion * new
            active += new - gamma * active
            if force < 0 or not 0 <= active < LARGEST_COUNT:
                force, active = max(force, 0), min(max(active, 0), LARGEST_COUNT)
        return np.array(pools), np.array(forces)


@dataclass(frozen=True)
class PeriodFit:
    model: Sir
    error: float
    """The sum of squares of Eq. 10."""
    converged: bool


def fit_period(stretch: Compartments, first: int, last: int) -> PeriodFit | None:
    """Minimise Eq. 10 from the first day's data. None if nobody is infected or removed."""
    active, cases = stretch.active[first : last + 1], stretch.cases[first + 1 : last + 1]
    removed = np.cumsum([daily[first + 1 : last + 1] for daily in stretch.removals.values()], 1)
    person_days = active[:-1].sum()
    if not removed.any():
        return None
    # Each unknown is the square of a multiple of its typical size: never negative, and well scaled.
    force = max(cases.sum(), 1) / person_days
    sizes = [force, force / max(cases.sum(), 1), *(removed[:, -1] / person_days)]
    force, depletion, *rates = map(float, sizes)

    def model(unknowns: Sequence[float], depletes: bool) -> Sir:
        scales = [value * value for value in unknowns]
        fall = depletion * scales.pop() if depletes else 0.0
        if stretch.gamma is not None:
            return Sir(float(active[0]), force * scales[0], fall, (stretch.gamma,))
        fitted = tuple(rate * scale for rate, scale in zip(rates, scales[1:], strict=True))
        return Sir(float(active[0]), force * scales[0], fall, fitted)

    def solve(start: list[float], depletes: bool) -> PeriodFit:
        def residuals(unknowns: FloatArray) -> FloatArray:
            trial = model(unknowns.tolist(), depletes)
            pool, _ = trial.simulate(len(active))
            outflow = np.multiply.outer(trial.rates, pool[:-1].cumsum())
            return np.concatenate([pool - active, (outflow - removed).ravel()])

        unknowns, error, converged = least_squares(residuals, start)
        return PeriodFit(model(unknowns, depletes), error, converged)

    free_rates = [1.0] * len(rates) if stretch.gamma is None else []
    level, fall = _regression(cases, active[:-1])
    fits = [solve([1.0, *free_rates], depletes=False)]
    # With no fall in sight, still try a slight one: Eq. 10 weighs the days differently.
    start = [max(level / force, 1) ** 0.5, *free_rates, max(fall / depletion, 0.01) ** 0.5]
    fits.append(solve(start, depletes=True))
    constant, falling = fits
    return falling if falling.error < constant.error * (1 - 1e-6) else constant


def _regression(cases: FloatArray, pool: FloatArray) -> tuple[float, float]:
    """A first guess at the force and its depletion, from cases = (a - k T) I."""
    earlier = np.cumsum(cases) - cases
    design = np.column_stack([pool, -pool * earlier / max(earlier[-1], 1)])
    (level, fall), *_ = np.linalg.lstsq(design, cases)
    return float(level), float(fall / max(earlier[-1], 1))


def least_squares(
    residuals: Callable[[FloatArray], FloatArray], start: Sequence[float]
) -> tuple[list[float], float, bool]:
    """The minimiser, its sum of squares, and whether Levenberg-Marquardt converged."""
    from scipy.optimize import leastsq

    with np.errstate(all="ignore"):
        unknowns, _, report, _, status = leastsq(residuals, start, full_output=True, ftol=1e-7)
        if status == OUT_OF_STEPS:
            # Usually a slide along a valley of equally good curves, which this tolerance ends.
            unknowns, _, report, _, status = leastsq(
                residuals, unknowns, full_output=True, ftol=1e-3
            )
    error = float(report["fvec"] @ report["fvec"])
    return unknowns.tolist(), error, bool(status != OUT_OF_STEPS and np.isfinite(error))
