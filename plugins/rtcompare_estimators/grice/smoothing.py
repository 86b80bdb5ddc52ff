"""Section 5's cleaning and DCT filter, and the Newton-Cotes passes of section 6.3.

Arrays hold days along their first axis. A second axis, if any, holds bootstrap replicates.
"""

from functools import reduce

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rtcompare import FloatArray

from .._windows import mirrored

# The closed rules, each scaled to sum to 1. Three passes are one pass with their convolution.
THREE_POINT = np.array([1, 4, 1]) / 6
SEVEN_POINT = np.array([41, 216, 27, 272, 27, 216, 41]) / 840
THREE_PASSES = reduce(np.convolve, [THREE_POINT, SEVEN_POINT, THREE_POINT])

FENCE_IN_QUARTILES = 5
# A quartile can be 0 or have the wrong sign, and the paper's fences would then reject good days.
NARROWEST_FENCE = 0.1


def fences(residuals: FloatArray) -> tuple[float, float]:
    """[5 LQ, 5 UQ], outside which a residual is extreme. NaN marks a day without a residual."""
    low, high = FENCE_IN_QUARTILES * np.quantile(residuals[~np.isnan(residuals)], [0.25, 0.75])
    return min(float(low), -NARROWEST_FENCE), max(float(high), NARROWEST_FENCE)


def smooth(cases: FloatArray, *, with_newton_cotes: bool = True) -> FloatArray:
    """The smoothed daily count j(n) of positive counts."""
    values = newton_cotes(cases) if with_newton_cotes else cases.copy()
    values = dct_filter(np.log(values, out=values), overwrite=True)
    return np.exp(values, out=values)


def newton_cotes(cases: FloatArray) -> FloatArray:
    """Step 5: the 3-, 7- and 3-point rules as moving averages, with the ends mirrored."""
    width, weights = len(THREE_PASSES), THREE_PASSES.astype(cases.dtype)
    reach = width // 2
    days = mirrored(np.arange(len(cases)), reach)
    if cases.ndim == 1:
        return np.asarray(sliding_window_view(cases[days], width) @ weights)

    def average(rows: FloatArray, out: FloatArray) -> None:
        np.matmul(weights, sliding_window_view(rows, width, axis=0).swapaxes(1, 2), out=out)

    # Only the ends are copied to mirror them, since fresh memory costs more than the sums.
    smoothed = np.empty_like(cases)
    average(cases[days[: 3 * reach]], smoothed[:reach])
    average(cases[days[-3 * reach :]], smoothed[-reach:])
    if len(cases) >= width:
        average(cases, smoothed[reach:-reach])
    return smoothed


def dct_filter(values: FloatArray, *, overwrite: bool = False) -> FloatArray:
    """Damp the k-th of n cosines by 10^(-3k/n). With `overwrite`, `values` is used up.

    The DCT-II already treats its input as mirrored and repeated, so the paper's twentyfold
    extension would give the same result.
    """
    from scipy.fft import dct, idct

    days = len(values)
    damping = (10.0 ** (-3 * np.arange(days) / days)).astype(values.dtype)
    spectrum = dct(values, axis=0, overwrite_x=overwrite)
    spectrum.T[...] *= damping
    return np.asarray(idct(spectrum, axis=0, overwrite_x=True))
