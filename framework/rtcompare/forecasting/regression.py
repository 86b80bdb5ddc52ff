"""Learn from a pool's own history how its predictors bear on growth, and how large errors are."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..model import BoolArray, FloatArray
from ..nowcasting.errors import MEAN_ERROR
from .outlook import first_sd, variance_terms
from .predictors import Predictors
from .smoothing import running_mean, shifted

# Until the history shows otherwise, this share of a week's growth is repeated in the next.
GROWTH_KEPT = 0.7
# The pull towards the usual coefficients. Regions that share a predictor mostly repeat each
# other's evidence on it, so its pull grows with the root of their number.
PENALTY = 2.0
# A history shorter than this holds few waves, whose course is a poor guide to the next.
WEEKS_TO_TRUST = 100
# In weeks: how fast the history is forgotten, for the coefficients and for the size of errors.
HALF_LIFE, ERROR_HALF_LIFE = 150, 38
# The newest errors also count, for the region's own and for the pool's, with these powers.
RECENT_HALF_LIFE, OWN_POWER, POOL_POWER = 5, 0.5, 0.6
# The first guess at the errors counts as this many seen ones, and no error as more than this.
FIRST_ERRORS, LARGEST_ERROR = 4.0, 5.0
# Slopes need this many weeks before they mean anything.
FIRST_WEEKS = 2
ROUNDS = 4
ROWS_AT_ONCE = 5000


class Fit(NamedTuple):
    """For each region and week, the forecast of log(1 + total) that is made in that week."""

    centre: FloatArray
    sd: FloatArray


def fit_each_lead(totals: FloatArray, weeks_ahead: int) -> Iterator[Fit]:
    """Fit the pool's growth over 1, 2, ... weeks.

    Args:
        totals: Regions by weeks.
    """
    predictors = Predictors(totals)
    logs, level = predictors.logs, predictors.level
    weeks_ago = np.broadcast_to(np.arange(totals.shape[1])[::-1], totals.shape)
    for lead in range(1, weeks_ahead + 1):
        growth = shifted(logs, -lead) - logs
        # Weeks of nothing but zeros would teach that nothing ever changes.
        seen = np.isfinite(growth) & (level > 0.5)
        seen[:, :FIRST_WEEKS] = False
        predicted, doubt = _predict(predictors, lead, growth, seen, 0.5 ** (weeks_ago / HALF_LIFE))
        centre, errors = logs + predicted, np.abs(growth - predicted)

        # Forecasts of several weeks ahead overlap, and so repeat each other's errors.
        weights = 0.5 ** (weeks_ago[seen] / ERROR_HALF_LIFE) / lead
        terms = variance_terms(lead, level, centre)
        if lead == 1:
            usual_sd = np.sqrt(terms @ _fit_terms(errors[seen], terms[seen], weights))
            unrest = _unrest(np.where(seen, _sizes(errors, usual_sd), np.nan))
        terms *= unrest[..., None] ** 2
        variance = terms @ _fit_terms(errors[seen], terms[seen], weights)
        yield Fit(centre, np.sqrt(variance + doubt))


def _predict(
    predictors: Predictors, lead: int, growth: FloatArray, seen: BoolArray, weights: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Fit a robust ridge regression. Returns its growth, and the variance of its coefficients'."""
    trend_weeks = sum(GROWTH_KEPT**week for week in range(1, lead + 1))
    each = predictors.for_lead(lead, trend_weeks).values()
    design = np.stack([np.broadcast_to(np.nan_to_num(p.values), seen.shape) for p in each], axis=-1)
    usual = np.array([p.usual for p in each])
    repeats = np.array([len(seen) / len(p.values) for p in each])
    caution = 1 + (WEEKS_TO_TRUST / seen.shape[1]) ** 2
    penalty = np.diag(PENALTY * lead / trend_weeks**2 * np.sqrt(repeats) * caution)

    # The weeks that were not seen get no weight, which spares a copy of all the others.
    x, y = design.reshape(-1, len(usual)), np.where(seen, growth, 0).ravel()
    variance = first_sd(lead) ** 2 + 2 / (np.where(seen, predictors.level, 0).ravel() + 1)
    precision, coefficients = (weights * seen).ravel() / variance, usual
    for _ in range(ROUNDS):
        # These weights make large errors count by their size, and not by its square.
        robust = precision / np.sqrt(1 + 2 * (y - x @ coefficients) ** 2 / variance)
        covariance = np.linalg.inv(_weighted_squares(x, robust) + penalty)
        coefficients = usual + covariance @ ((robust * (y - x @ usual)) @ x)
    doubt = [((part @ covariance) * part).sum(axis=1) for part in _blocks(x)]
    return design @ coefficients, np.concatenate(doubt).reshape(seen.shape)


def _weighted_squares(x: FloatArray, weights: FloatArray) -> FloatArray:
    pairs = zip(_blocks(x), _blocks(weights), strict=True)
    return np.asarray(sum((part.T * own) @ part for part, own in pairs))


def _blocks(rows: FloatArray) -> list[FloatArray]:
    """A large pool's products are made in parts, so that no copy of the design is needed."""
    return np.split(rows, range(ROWS_AT_ONCE, len(rows), ROWS_AT_ONCE))


def _sizes(errors: FloatArray, sd: FloatArray) -> FloatArray:
    """The sizes of errors, on a scale on which they average 1 if `sd` is right."""
    return np.asarray(np.minimum(errors / sd / MEAN_ERROR, LARGEST_ERROR))


def _fit_terms(errors: FloatArray, terms: FloatArray, weights: FloatArray) -> FloatArray:
    """Scale each term of the variance by the size of the errors where that term matters."""
    scales = np.ones(terms.shape[1])
    for _ in range(ROUNDS):
        variance = terms @ scales
        matters = terms * scales * (weights / variance)[:, None]
        sizes = _sizes(errors, np.sqrt(variance)) @ matters + FIRST_ERRORS / np.sqrt(scales)
        scales *= (sizes / (matters.sum(axis=0) + FIRST_ERRORS)) ** 2
    return scales


def _unrest(sizes: FloatArray) -> FloatArray:
    """A factor on the errors to come, from the last errors of one week ahead that were known."""
    known = shifted(sizes, 1)
    with np.errstate(invalid="ignore"):
        mean = np.nansum(known, axis=0) / np.isfinite(known).sum(axis=0)
    of_pool = running_mean(mean, RECENT_HALF_LIFE, prior=1.0, weight=1)
    own = running_mean(known, RECENT_HALF_LIFE, prior=of_pool, weight=2)
    return np.asarray((own / of_pool) ** OWN_POWER * of_pool**POOL_POWER)
