"""Probabilities per day, for generation intervals and delays."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .errors import InputError
from .vocabulary import FloatArray

LONGEST = 730
NEGLIGIBLE_TAIL = 1e-10

# E[max(X - day, 0)] of a continuous duration X, for days from 0 on.
ExpectedExcess = Callable[[FloatArray], FloatArray]


class Distribution:
    """A probability per whole day. `probabilities[0]` is day 0. `a + b` is the sum's distribution.

    The given weights are scaled to add up to 1, and `label` names them for users.

    The named families share each duration between the two nearest days, which keeps the mean
    exact. With `first_day=1`, as a generation interval needs, the family has the mean less one day
    and is moved a day later (Cori et al. 2013, appendix 11).

    `mean_sd` is the doubt about the mean, as a standard deviation in days. It is 0 unless set by
    `with_mean_sd`, and `==` compares the probabilities alone.

    Examples:
        >>> incubation = rtcompare.Distribution.gamma(5.3, 3.2)
        >>> to_report = incubation + rtcompare.Distribution.fixed(2)
        >>> print(round(to_report.mean, 1))
        7.3
    """

    def __init__(self, probabilities: ArrayLike, label: str = "", mean_sd: float = 0.0) -> None:
        weights = np.array(probabilities, dtype=float)
        if weights.ndim != 1 or not np.isfinite(weights).all() or (weights < 0).any():
            raise InputError("A distribution needs one finite, non-negative number per day.")
        if not weights.any():
            raise InputError("A distribution needs a probability above zero on some day.")
        self.probabilities: FloatArray = np.trim_zeros(weights, "b") / weights.sum()
        self.probabilities.flags.writeable = False
        self.label = label or f"mean {self.mean:.1f} d, sd {self.sd:.1f} d"
        if not 0 <= mean_sd <= LONGEST:
            raise InputError(
                f"The doubt about a mean must be from 0 to {LONGEST} days: got {mean_sd:g}."
            )
        self.mean_sd = float(mean_sd)

    @classmethod
    def fixed(cls, days: int) -> Distribution:
        """Always exactly `days`. `fixed(0)` is no delay."""
        if days < 0:
            raise InputError(f"An interval cannot be negative: got {days} days.")
        return cls(np.arange(days + 1) == days, f"{days} d" if days else "none")

    @classmethod
    def gamma(cls, mean: float, sd: float, *, first_day: int = 0) -> Distribution:
        """A gamma distribution by its mean and standard deviation in days."""
        from scipy.special import gammaincc

        centre = _unshifted_mean(mean, sd, first_day)
        shape, scale = (centre / sd) ** 2, sd**2 / centre

        def excess(day: FloatArray) -> FloatArray:
            beyond = centre * gammaincc(shape + 1, day / scale)
            return np.asarray(beyond - day * gammaincc(shape, day / scale))

        return cls(_discretise(excess, first_day), f"gamma:{mean:g},{sd:g}")

    @classmethod
    def lognormal(cls, mean: float, sd: float, *, first_day: int = 0) -> Distribution:
        """A log-normal distribution by its mean and standard deviation in days."""
        from scipy.special import ndtr

        centre = _unshifted_mean(mean, sd, first_day)
        sigma = math.sqrt(math.log1p((sd / centre) ** 2))

        def excess(day: FloatArray) -> FloatArray:
            with np.errstate(divide="ignore"):
                upper = np.log(centre / day) / sigma + sigma / 2
            return np.asarray(centre * ndtr(upper) - day * ndtr(upper - sigma))

        return cls(_discretise(excess, first_day), f"lognormal:{mean:g},{sd:g}")

    @classmethod
    def weibull(cls, mean: float, sd: float, *, first_day: int = 0) -> Distribution:
        """A Weibull distribution by its mean and standard deviation in days."""
        from scipy.optimize import brentq
        from scipy.special import gammaincc

        centre = _unshifted_mean(mean, sd, first_day)
        spread = math.log1p((sd / centre) ** 2)
        inverse_shape = brentq(
            lambda x: math.lgamma(1 + 2 * x) - 2 * math.lgamma(1 + x) - spread, 0, 50
        )
        scale = centre / math.gamma(1 + inverse_shape)

        def excess(day: FloatArray) -> FloatArray:
            with np.errstate(over="ignore"):
                hazard = (day / scale) ** (1 / inverse_shape)
            return np.asarray(centre * gammaincc(1 + inverse_shape, hazard) - day * np.exp(-hazard))

        return cls(_discretise(excess, first_day), f"weibull:{mean:g},{sd:g}")

    @property
    def days(self) -> FloatArray:
        """The day of each probability: 0, 1, 2 and so on."""
        return np.arange(len(self.probabilities), dtype=np.float64)

    @cached_property
    def mean(self) -> float:
        """The mean in days."""
        return float(self.days @ self.probabilities)

    @cached_property
    def sd(self) -> float:
        """The standard deviation in days."""
        return math.sqrt((self.days - self.mean) ** 2 @ self.probabilities)

    @cached_property
    def median(self) -> float:
        """In fractional days, with each day's probability spread evenly around that day."""
        passed = np.concatenate([[0.0], np.cumsum(self.probabilities)])
        return float(np.interp(0.5, passed, np.arange(len(passed)) - 0.5))

    def quantile(self, level: float) -> int:
        """The first day by which `level` of the probability has passed."""
        return min(bisect_left(self._passed, level - 1e-12), len(self.probabilities) - 1)

    @cached_property
    def _passed(self) -> list[float]:
        return list(self.probabilities.cumsum().tolist())

    def with_mean_sd(self, days: float) -> Distribution:
        """The same distribution, with this standard deviation as the doubt about its mean."""
        doubted = Distribution(self.probabilities, self.label, days)
        # Normalising again would change the last digits, and with them equality.
        doubted.probabilities = self.probabilities
        return doubted

    def truncated(self, level: float) -> Distribution:
        """The distribution without the days after its `level` quantile, renormalised."""
        return Distribution(
            self.probabilities[: self.quantile(level) + 1], self.label, self.mean_sd
        )

    def convolve(self, counts: ArrayLike) -> FloatArray:
        """The sum over k of p(k) counts(t - k) for each day t, with zeros before the first day."""
        values = np.asarray(counts, dtype=float)
        return np.asarray(np.convolve(values, self.probabilities)[: len(values)], dtype=float)

    def growth_rate(self, r: ArrayLike) -> FloatArray:
        """The daily rate at which infections grow at each R, with this generation interval.

        It solves 1 / R = sum over k of p(k) exp(-rate k) (Wallinga and Lipsitch 2007).
        """
        return np.asarray(np.interp(np.log(r), *self._growth_table))

    @cached_property
    def _growth_table(self) -> tuple[FloatArray, FloatArray]:
        # Dense about 0, and wide enough for any R without overflowing.
        rates = np.sinh(np.linspace(-4.5, 4.5, 301)) / (3 * self.mean)
        exponents = np.minimum(-np.outer(rates, self.days), 600)
        return -np.log(np.exp(exponents) @ self.probabilities), rates

    def __add__(self, other: Distribution) -> Distribution:
        total = np.convolve(self.probabilities, other.probabilities)
        label, mean_sd = f"{self.label} + {other.label}", math.hypot(self.mean_sd, other.mean_sd)
        return Distribution(total, label, mean_sd).truncated(1 - NEGLIGIBLE_TAIL)

    def __eq__(self, other: object) -> bool:
        return other is self or (
            isinstance(other, Distribution)
            and np.array_equal(self.probabilities, other.probabilities)
        )

    def __hash__(self) -> int:
        return hash(self.probabilities.tobytes())

    def __repr__(self) -> str:
        return f"Distribution({self.label})"


def _unshifted_mean(mean: float, sd: float, first_day: int) -> float:
    if not first_day < mean < math.inf:
        raise InputError(f"The mean must be above {first_day} (in days): got {mean:g}.")
    if not 0 < sd < math.inf:
        raise InputError(f"The standard deviation must be above 0 (in days): got {sd:g}.")
    if mean + 5 * sd > LONGEST:
        raise InputError(
            f"Mean {mean:g} and sd {sd:g} reach past {LONGEST} days. Give them in days."
        )
    return mean - first_day


def _discretise(excess: ExpectedExcess, first_day: int) -> FloatArray:
    """The triangular kernel: P(day > k) is the fall in expected excess from k to k + 1."""
    survival = -np.diff(excess(np.arange(LONGEST + 2, dtype=np.float64)))
    kept = np.count_nonzero(survival > NEGLIGIBLE_TAIL) + 1
    probabilities = -np.diff(survival[:kept], prepend=1.0)
    return np.concatenate([np.zeros(first_day), probabilities.clip(min=0)])
