"""Mehrotra's interior-point method for least squares under bounds that link only nearby unknowns.

With slacks s = h - G x and their multipliers z, each step solves (M'M + G' diag(z / s) G) dx = b.
That matrix is banded, so a step takes time in proportion to the number of days. In a band,
element (j + d, j) is at [j, d].
"""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import sparse
from scipy.linalg.blas import dsbmv

from rtcompare import FloatArray

from . import bands

LARGEST_GAP = 1e-10
LARGEST_RESIDUAL = 1e-8
# Keeps the matrix positive definite as slacks reach 0. It changes the steps and not the solution.
REGULARISATION = 1e-10
# A step goes at most this share of the way to where a slack or a multiplier would be 0.
LONGEST_STEP = 0.99
FIRST_SLACK, FIRST_MULTIPLIER = 0.3, 0.01


def solve_banded(
    design: Any, target: FloatArray, limits: Any, bounds: FloatArray, max_iter: int = 100
) -> FloatArray | None:
    """Return the x that minimises |M x - target|^2 subject to G x <= h, or None on failure.

    `design` is M, stored by its diagonals 0, 1, 2 and so on. `limits` is G, stored by row.
    The unknowns should be scaled to lie near 1.
    """
    spans = limits.indices[limits.indptr[1:] - 1] - limits.indices[limits.indptr[:-1]] + 1
    width = max(len(design.offsets), int(spans.max()))
    curvature, squares = _gram_band(design.data, width), _row_squares(limits, width)
    targets = sliding_window_view(np.pad(target, len(design.offsets) - 1), design.shape[1])[::-1]
    moments, limits_t = np.einsum("kj,kj->j", design.data, targets), limits.T

    x, band = np.ones(design.shape[1]), bands.zero_band(*curvature.shape)
    slack = np.maximum(bounds - limits @ x, FIRST_SLACK)
    multiplier = np.full(len(bounds), FIRST_MULTIPLIER)
    for _ in range(max_iter):
        gradient = dsbmv(width - 1, 1.0, curvature.T, x, lower=True) - moments
        excess, gap = limits @ x - bounds, slack @ multiplier
        squared_error = x @ (gradient - moments) + target @ target
        if (
            gap < LARGEST_GAP * (1 + squared_error)
            and np.abs(gradient + limits_t @ multiplier).max() < LARGEST_RESIDUAL
            and (np.abs(excess + slack) < LARGEST_RESIDUAL * (1 + slack)).all()
        ):
            return x

        ratio = slack / multiplier
        weight = 1 / (ratio + REGULARISATION)
        np.add(curvature, (squares @ weight).reshape(curvature.shape), out=band[:, :width])
        band[:, 0] += REGULARISATION
        if not bands.factorise(band):
            return None

        # The first pass aims at s z = 0. How near it gets sets the aim of the second.
        aim = np.zeros(len(bounds))
        for predicting in (True, False):
            pull = weight * (excess + aim)
            dx = bands.solve(band, -gradient - limits_t @ (multiplier + pull))
            dz = pull + weight * (limits @ dx)
            ds = aim - slack - ratio * dz
            fall = -min((ds / slack).min(), (dz / multiplier).min())
            length = LONGEST_STEP / max(fall, LONGEST_STEP)
            next_slack, next_multiplier = slack + length * ds, multiplier + length * dz
            if predicting:
                centring = (next_slack @ next_multiplier / gap) ** 3
                aim = (centring * gap / len(bounds) - ds * dz) / multiplier
        x, slack, multiplier = x + length * dx, next_slack, next_multiplier
    return None


def _gram_band(diagonals: FloatArray, width: int) -> FloatArray:
    """The band of M'M, where `diagonals[k, j]` is M's element (j - k, j)."""
    count, size = diagonals.shape
    band = np.zeros((size, width))
    for d in range(count):
        band[: size - d, d] = np.einsum(
            "kj,kj->j", diagonals[: count - d, : size - d], diagonals[d:, d:]
        )
    return band


def _row_squares(limits: Any, width: int) -> Any:
    """The sparse matrix that turns weights w into the flattened band of G' diag(w) G."""
    # Each entry is paired with itself and with those after it in its row.
    entries = np.arange(limits.nnz)
    partners = np.repeat(limits.indptr[1:], np.diff(limits.indptr)) - entries
    starts = np.append(0, partners.cumsum())
    first = np.repeat(entries, partners)
    second = first + np.arange(len(first)) - starts[first]
    column = limits.indices[first]
    places = column * width + limits.indices[second] - column
    return sparse.csc_array(
        (limits.data[first] * limits.data[second], places, starts[limits.indptr]),
        shape=(limits.shape[1] * width, limits.shape[0]),
    )
