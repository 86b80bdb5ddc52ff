"""A mixture of normal distributions for each day, and its quantiles."""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from rtcompare import QUANTILES, FloatArray

from .._compiled import vectorised

Z_SCORES = np.array([NormalDist().inv_cdf(level) for level in QUANTILES])
# A quantile is found when its level is right to within this.
TOLERANCE = 1e-6
# The peak of the standard normal density, which is also the largest size of its second derivative.
PEAK = NormalDist().pdf(0)


@dataclass(frozen=True)
class Mixture:
    """For each day, a mixture of normal distributions. Each array has a row per component."""

    weights: FloatArray
    means: FloatArray
    sds: FloatArray

    @classmethod
    def of(cls, parts: list[tuple[float, "Mixture"]]) -> "Mixture":
        """Mix mixtures, with weights that sum to 1."""
        return cls(
            np.concatenate([weight * part.weights for weight, part in parts]),
            np.concatenate([part.means for _, part in parts]),
            np.concatenate([part.sds for _, part in parts]),
        )

    def mean(self) -> FloatArray:
        return np.asarray((self.weights * self.means).sum(axis=0))

    def sd(self) -> FloatArray:
        squares = self.sds**2 + (self.means - self.mean()) ** 2
        return np.asarray(np.sqrt((self.weights * squares).sum(axis=0)))

    def widened(self, variance: FloatArray) -> "Mixture":
        """The mixture with an independent normal error of this variance added on each day."""
        return Mixture(self.weights, self.means, np.sqrt(self.sds**2 + variance))

    def quantiles(self) -> FloatArray:
        """A row for each level in `QUANTILES`."""
        found = np.zeros((len(QUANTILES), self.means.shape[1]))
        _invert(self.weights, self.means, self.sds, np.array(QUANTILES), Z_SCORES, found)
        return found

    def probability_above_zero(self) -> FloatArray:
        found = np.zeros(self.means.shape[1])
        _add_upper_tails(self.weights, self.means, self.sds, found)
        return np.minimum(found, 1)


@vectorised
def _add_upper_tails(
    weights: FloatArray, means: FloatArray, sds: FloatArray, found: FloatArray
) -> None:
    for day in range(len(found)):
        for k in range(len(weights)):
            z = means[k, day] / (sds[k, day] * math.sqrt(2))
            found[day] += weights[k, day] * math.erfc(-z) / 2


@vectorised
def _invert(
    weights: FloatArray,
    means: FloatArray,
    sds: FloatArray,
    levels: FloatArray,
    z_scores: FloatArray,
    found: FloatArray,
) -> None:
    """Halley's method, kept between the components' own quantiles, which bracket the mixture's."""
    for day in range(means.shape[1]):
        # A bound on the third derivative of the mixture's distribution function.
        roughness = 0.0
        for k in range(len(weights)):
            roughness += PEAK * weights[k, day] / (sds[k, day] * sds[k, day] * sds[k, day])
        for row in range(len(levels)):
            low, high, value = math.inf, -math.inf, 0.0
            for k in range(len(weights)):
                own = means[k, day] + z_scores[row] * sds[k, day]
                low, high, value = min(low, own), max(high, own), value + weights[k, day] * own
            for _ in range(60):
                miss, density, bend = -levels[row], 0.0, 0.0
                for k in range(len(weights)):
                    precision = 1 / sds[k, day]
                    z = (value - means[k, day]) * precision
                    own = PEAK * weights[k, day] * math.exp(-z * z / 2) * precision
                    miss += weights[k, day] * math.erfc(-z * math.sqrt(0.5)) / 2
                    density, bend = density + own, bend - own * z * precision
                if abs(miss) < TOLERANCE:
                    break
                low, high = (value, high) if miss < 0 else (low, value)
                # Between two humps, Halley's factor on Newton's step would make it crawl.
                step = miss / density / min(max(1 - miss * bend / (2 * density * density), 0.5), 2)
                value -= step
                # Taylor's theorem bounds the new miss, which saves working it out.
                left = abs(miss - density * step + bend * step * step / 2)
                if not low < value < high:
                    value = (low + high) / 2
                elif left + roughness * abs(step * step * step) / 6 < TOLERANCE:
                    break
            found[row, day] = value
