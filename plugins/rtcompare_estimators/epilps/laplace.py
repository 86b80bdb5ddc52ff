"""Smooth negative binomial counts with P-splines: the paper's LPSMAP.

The counts y have mean μ = exp(B θ) and variance μ + μ² / rho. The prior of θ is normal with
precision λ P. For given rho and λ its posterior is taken as normal about its mode, and those two
are set to the mode of their own posterior.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dpbsv, dpbtrs
from scipy.special import gammaln

from rtcompare import FloatArray

from .posterior import log_posterior
from .simplex import Point, nelder_mead
from .splines import Basis, as_bands, roughness_penalty

# The authors' priors: λ ~ Gamma(φ / 2, φ δ / 2), δ ~ Gamma(a, b) and rho ~ Gamma(a, b).
PHI = 2.0
DELTA_SHAPE = DELTA_RATE = 10.0
DISPERSION_SHAPE = DISPERSION_RATE = 1e-4

# Real series stay far inside these bounds, which keep the precision positive definite.
LEAST_DISPERSION = 0.01
SMOOTHING_BOUNDS = (1e-3, 1e5)
# The search for rho and λ ends when they are known to 2%.
SEARCH_TOLERANCE, MOST_FITS = 0.02, 120
MOST_NEWTON_STEPS = 50
MOST_HALVINGS = 30
# Newton's method ends when a step would add less than this to the log posterior.
CONVERGED = 1e-6


@dataclass(frozen=True)
class Fit:
    """The normal approximation to the posterior of θ, for one dispersion rho and smoothing λ."""

    dispersion: float
    smoothing: float
    coefficients: FloatArray
    precision_factor: FloatArray
    """The banded Cholesky factor of the posterior precision."""
    log_posterior: float
    """The log-likelihood less λ θᵀ P θ / 2 at the mode, without the terms that lack θ."""

    def covariance(self) -> FloatArray:
        identity = np.eye(len(self.coefficients))
        return np.asarray(dpbtrs(self.precision_factor, identity, lower=True)[0])


class SplineModel:
    """The counts, their splines and the penalty."""

    def __init__(self, counts: FloatArray, splines: int) -> None:
        self.counts = np.ascontiguousarray(counts, dtype=float)
        self._distinct_counts, self._frequencies = np.unique(self.counts, return_counts=True)
        self.basis = Basis.over(len(counts), splines)
        self.penalty = roughness_penalty(splines)
        self.penalty_bands = as_bands(self.penalty)

    def most_probable_fit(self, max_dispersion: float) -> Fit:
        """Return the fit at the mode of the posterior of log rho and log λ."""
        # With many more splines than days, some cover no day at all.
        cover = self.basis.project(np.ones_like(self.counts))
        local_mean = self.basis.project(self.counts) / np.where(cover > 0, cover, 1)
        start = np.log(local_mean + 0.5)

        def loss(logs: Point) -> float:
            nonlocal start
            fit = self.laplace(math.exp(logs[0]), math.exp(logs[1]), start)
            start = fit.coefficients
            return -self.log_hyperposterior(fit)

        bounds = np.log([(LEAST_DISPERSION, max_dispersion), SMOOTHING_BOUNDS])
        simplex = np.log([min(max_dispersion, 25), 10]) - [[0.2, 0], [1.2, 0], [0.2, 1]]
        best = nelder_mead(loss, simplex.tolist(), bounds.tolist(), SEARCH_TOLERANCE, MOST_FITS)
        return self.laplace(math.exp(best[0]), math.exp(best[1]), start)

    def laplace(self, dispersion: float, smoothing: float, start: FloatArray) -> Fit:
        """Find the mode of θ by Newton's method, halving any step that overshoots."""
        theta = start
        height, gradient, precision = self.expansion(theta, dispersion, smoothing)
        for _ in range(MOST_NEWTON_STEPS):
            factor, step, failed = dpbsv(precision, gradient, lower=True)
            if failed:
                raise np.linalg.LinAlgError("the posterior precision is not positive definite")
            if gradient @ step / 2 < CONVERGED:
                break
            for _ in range(MOST_HALVINGS):
                trial = theta + step
                reached, gradient, precision = self.expansion(trial, dispersion, smoothing)
                if reached > height:
                    break
                step /= 2
            else:
                break
            theta, height = trial, reached
        return Fit(dispersion, smoothing, theta, factor, height)

    def log_hyperposterior(self, fit: Fit) -> float:
        """Return the log density of log rho and log λ, up to a constant, with δ integrated out."""
        rho, smoothing = fit.dispersion, fit.smoothing
        each_day = gammaln(self._distinct_counts + rho) + (rho * math.log(rho) - gammaln(rho))
        without_theta = each_day @ self._frequencies
        log_volume = -np.log(fit.precision_factor[0]).sum()
        log_priors = (
            (self.basis.size + PHI) / 2 * math.log(smoothing)
            - (PHI / 2 + DELTA_SHAPE) * math.log(PHI * smoothing / 2 + DELTA_RATE)
            + DISPERSION_SHAPE * math.log(rho)
            - DISPERSION_RATE * rho
        )
        return float(fit.log_posterior + without_theta + log_volume + log_priors)

    def expansion(
        self, theta: FloatArray, dispersion: float, smoothing: float
    ) -> tuple[float, FloatArray, FloatArray]:
        """Return the log posterior at θ, its gradient, and the bands of its negative Hessian."""
        priors = self.penalty_bands, float(dispersion), float(smoothing)
        return log_posterior(self.counts, self.basis, *priors, theta)
