"""Solve the linearised model in one sweep each way.

A day is tied only to the few weeks before it, so the Gauss-Newton system is banded. It is
factorised as a Kalman filter and solved by the disturbance smoother (Durbin and Koopman 2012,
chapter 4), where a reporting effect widens the band by one rather than multiplying it.

Each sweep goes through its matrix once a day. A day's update of low rank is therefore left pending,
as a few vectors, until the next day needs the matrix for a product.
"""

import math

import numpy as np

from rtcompare import FloatArray

from .._compiled import inlined, vectorised
from .._tiles import (
    TILE,
    column_sums,
    put,
    row,
    row_sums,
    spread_column,
    square,
    total,
    upright,
    zero_row,
    zero_square,
)
from .layout import INFECTION, LEVEL, REPORT, RING, SLOPE
from .symmetric import at, quadratic_form, set_row, take_row

# The rows of the filter's `vectors`. The state's covariance is the matrix less PENDING PENDING'.
# The last two are its covariances with the day's log infections and with the day's report.
MEAN, PENDING, PAST_WEIGHTS, WITH_INFECTIONS, WITH_REPORT = range(5)
# The rows of the smoother's. The information is the matrix plus x y' + y x' for both pairs.
SCORE, REPORT_X, REPORT_Y, RENEWAL_X, RENEWAL_Y, TIMES_GAIN = range(6)
VECTORS = 6
IDENTITY = np.eye(TILE)


@vectorised
def filter_forward(
    vectors: FloatArray,
    covariance: FloatArray,
    persistence: FloatArray,
    renewal_rows: FloatArray,
    renewal_offsets: FloatArray,
    report_rows: FloatArray,
    observed: FloatArray,
    variances: FloatArray,
    gains: FloatArray,
    level_rows: FloatArray,
    innovations: FloatArray,
    precisions: FloatArray,
) -> None:
    """Run the Kalman filter from `vectors[MEAN]` and `covariance`, filling in the last four arrays.

    The other `vectors` come in as zeros. `observed` is NaN on a day without a report, whose
    precision is then 0. `level_rows` may be empty.
    """
    days, size = gains.shape
    for day in range(days):
        _carry_over(covariance, vectors, PENDING + 1, persistence, SLOPE, LEVEL)
        for i in range(REPORT):
            covariance[at(i, i)] += variances[day, i]

        # The report depends on the day's own infections, which the state does not hold yet.
        slot = RING + day % (size - RING)
        same_day = report_rows[day, slot]
        for j in range(0, size, TILE):
            put(vectors, PAST_WEIGHTS, j, row(report_rows, day, j))
        vectors[PAST_WEIGHTS, slot] = 0.0
        _update_covariance(covariance, vectors, renewal_rows, day)

        new_mean = new_variance = past_mean = past_variance = between = zero_row()
        for j in range(0, size, TILE):
            renewal, past = row(renewal_rows, day, j), row(vectors, PAST_WEIGHTS, j)
            new_mean += renewal * row(vectors, MEAN, j)
            new_variance += renewal * row(vectors, WITH_INFECTIONS, j)
            past_mean += past * row(vectors, MEAN, j)
            past_variance += past * row(vectors, WITH_REPORT, j)
            between += past * row(vectors, WITH_INFECTIONS, j)
        mean = total(new_mean) + renewal_offsets[day]
        variance, shared = total(new_variance) + variances[day, INFECTION], total(between)
        vectors[MEAN, slot], vectors[WITH_INFECTIONS, slot] = mean, variance
        mean = total(past_mean) + same_day * mean
        variance = total(past_variance) + same_day * (2 * shared + same_day * variance)
        vectors[MEAN, REPORT], vectors[WITH_REPORT, REPORT] = mean, variance
        vectors[WITH_REPORT, slot], vectors[WITH_INFECTIONS, REPORT] = shared, 0.0
        set_row(covariance, slot, vectors, WITH_INFECTIONS)

        innovation = precision = 0.0
        if not math.isnan(observed[day]):
            innovation, precision = observed[day] - mean, 1 / (variance + variances[day, REPORT])
        innovations[day], precisions[day] = innovation, precision
        root = math.sqrt(precision)
        for j in range(0, size, TILE):
            column = row(vectors, WITH_REPORT, j) + same_day * row(vectors, WITH_INFECTIONS, j)
            put(vectors, WITH_REPORT, j, column)
            put(vectors, PENDING, j, root * column)
            put(gains, day, j, precision * column)
            put(vectors, MEAN, j, row(vectors, MEAN, j) + precision * innovation * column)
        if _report_goes_on(report_rows, day):
            set_row(covariance, REPORT, vectors, WITH_REPORT)
        if len(level_rows):
            pending = vectors[PENDING, LEVEL]
            for j in range(size):
                level_rows[day, j] = covariance[at(j, LEVEL)] - pending * vectors[PENDING, j]


@inlined
def _update_covariance(
    covariance: FloatArray, vectors: FloatArray, renewal_rows: FloatArray, day: int
) -> None:
    """Make the pending update, and multiply the result by the renewal row and by PAST_WEIGHTS."""
    for i in range(0, vectors.shape[1], TILE):
        pending = upright(vectors, PENDING, i)
        renewal, past = upright(renewal_rows, day, i), upright(vectors, PAST_WEIGHTS, i)
        with_infections = with_report = zero_square()
        for j in range(0, i + TILE, TILE):
            tile = square(covariance, i, j) - pending * row(vectors, PENDING, j)
            put(covariance, i, j, tile)
            with_infections += tile * row(renewal_rows, day, j)
            with_report += tile * row(vectors, PAST_WEIGHTS, j)
            # The tile also stands for its mirror image. What the last adds is overwritten below.
            mirrored = column_sums(tile * renewal) + row(vectors, WITH_INFECTIONS, j)
            put(vectors, WITH_INFECTIONS, j, mirrored)
            put(vectors, WITH_REPORT, j, column_sums(tile * past) + row(vectors, WITH_REPORT, j))
        put(vectors, WITH_INFECTIONS, i, row_sums(with_infections))
        put(vectors, WITH_REPORT, i, row_sums(with_report))


@vectorised
def smooth_backward(
    vectors: FloatArray,
    information: FloatArray,
    persistence: FloatArray,
    renewal_rows: FloatArray,
    report_rows: FloatArray,
    gains: FloatArray,
    level_rows: FloatArray,
    innovations: FloatArray,
    precisions: FloatArray,
    scores: FloatArray,
    informations: FloatArray,
    level_variances: FloatArray,
) -> None:
    """Fill in the log evidence's slope and curvature in the mean of every shock.

    They are Durbin and Koopman's r and N. `vectors` and `information` come in as zeros, and
    `vectors[SCORE]` leaves as the first state's. `level_variances` is filled in unless it is empty.
    """
    days, size = gains.shape
    for day in range(days - 1, -1, -1):
        _update_information(information, vectors, gains, day)
        if len(level_variances):
            explained = quadratic_form(information, level_rows, day)
            level_variances[day] = level_rows[day, LEVEL] - explained

        later_slope = later_curvature = zero_row()
        for j in range(0, size, TILE):
            later_slope += row(gains, day, j) * row(vectors, SCORE, j)
            later_curvature += row(gains, day, j) * row(vectors, TIMES_GAIN, j)
            put(vectors, REPORT_Y, j, zero_row())
        slope = precisions[day] * innovations[day] - total(later_slope)
        curvature = precisions[day] + total(later_curvature)
        scores[day, REPORT], informations[day, REPORT] = slope, curvature

        # What is known of the report passes to the elements that it was made from,
        if _report_goes_on(report_rows, day):
            take_row(information, REPORT, vectors, REPORT_Y)
        slope += vectors[SCORE, REPORT]
        curvature += vectors[REPORT_Y, REPORT] - 2 * vectors[TIMES_GAIN, REPORT]
        vectors[SCORE, REPORT] = vectors[REPORT_Y, REPORT] = vectors[TIMES_GAIN, REPORT] = 0.0
        slot = RING + day % (size - RING)
        take_row(information, slot, vectors, RENEWAL_Y)
        slot_x = report_rows[day, slot]
        slot_y = vectors[REPORT_Y, slot] - vectors[TIMES_GAIN, slot] + curvature / 2 * slot_x
        # and so does what is known of the day's infections.
        slot_slope = vectors[SCORE, slot] + slope * slot_x
        slot_curvature = vectors[RENEWAL_Y, slot] + 2 * slot_x * slot_y
        scores[day, INFECTION], informations[day, INFECTION] = slot_slope, slot_curvature
        for j in range(0, size, TILE):
            report, renewal = row(report_rows, day, j), row(renewal_rows, day, j)
            y = row(vectors, REPORT_Y, j) - row(vectors, TIMES_GAIN, j) + curvature / 2 * report
            known = row(vectors, RENEWAL_Y, j) + slot_x * y + slot_y * report
            put(vectors, REPORT_X, j, report)
            put(vectors, REPORT_Y, j, y)
            put(vectors, RENEWAL_X, j, renewal)
            put(vectors, RENEWAL_Y, j, known + slot_curvature / 2 * renewal)
            put(vectors, SCORE, j, row(vectors, SCORE, j) + slope * report + slot_slope * renewal)
        # The slot goes back to a day that is too early for anything later to depend on.
        for k in range(RENEWAL_Y + 1):
            vectors[k, slot] = 0.0

        for i in range(REPORT):
            pending = vectors[REPORT_X, i] * vectors[REPORT_Y, i]
            pending += vectors[RENEWAL_X, i] * vectors[RENEWAL_Y, i]
            scores[day, i] = vectors[SCORE, i]
            informations[day, i] = information[at(i, i)] + 2 * pending
        _carry_over(information, vectors, RENEWAL_Y + 1, persistence, LEVEL, SLOPE)


@inlined
def _update_information(
    information: FloatArray, vectors: FloatArray, gains: FloatArray, day: int
) -> None:
    """Make the pending updates, and multiply the result by the day's gain."""
    for i in range(0, vectors.shape[1], TILE):
        report_x, report_y = upright(vectors, REPORT_X, i), upright(vectors, REPORT_Y, i)
        renewal_x, renewal_y = upright(vectors, RENEWAL_X, i), upright(vectors, RENEWAL_Y, i)
        gain, product = upright(gains, day, i), zero_square()
        for j in range(0, i + TILE, TILE):
            tile = square(information, i, j)
            tile += report_x * row(vectors, REPORT_Y, j) + report_y * row(vectors, REPORT_X, j)
            tile += renewal_x * row(vectors, RENEWAL_Y, j) + renewal_y * row(vectors, RENEWAL_X, j)
            put(information, i, j, tile)
            product += tile * row(gains, day, j)
            put(vectors, TIMES_GAIN, j, column_sums(tile * gain) + row(vectors, TIMES_GAIN, j))
        put(vectors, TIMES_GAIN, i, row_sums(product))


@inlined
def _report_goes_on(report_rows: FloatArray, day: int) -> bool:
    """Whether the next day adds to this day's REPORT state. Otherwise nothing reads it again."""
    return bool(day + 1 < len(report_rows) and report_rows[day + 1, REPORT] != 0)


@inlined
def _carry_over(
    matrix: FloatArray,
    vectors: FloatArray,
    count: int,
    persistence: FloatArray,
    source: int,
    target: int,
) -> None:
    """Apply a day's transition to both sides of `matrix`, and to the first `count` of `vectors`.

    Each element is multiplied by its persistence, and `target` gains what `source` was. Both are
    in the first tile, and every persistence after the second tile is 1.
    """
    first, second = row(persistence, 0, 0), row(persistence, 0, TILE)
    gaining = row(IDENTITY, target, 0)
    for i in range(count):
        put(vectors, i, 0, first * row(vectors, i, 0) + vectors[i, source] * gaining)
        put(vectors, i, TILE, second * row(vectors, i, TILE))
    for i in range(0, vectors.shape[1], TILE):
        tile = square(matrix, i, 0)
        put(matrix, i, 0, first * tile + spread_column(tile, source) * gaining)
        put(matrix, i, TILE, second * square(matrix, i, TILE))
    gained = upright(IDENTITY, target, 0) * row(matrix, source, 0)
    put(matrix, 0, 0, upright(persistence, 0, 0) * square(matrix, 0, 0) + gained)
    for j in range(0, 2 * TILE, TILE):
        put(matrix, TILE, j, upright(persistence, 0, TILE) * square(matrix, TILE, j))
