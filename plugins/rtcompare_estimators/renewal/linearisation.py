"""The model's two nonlinear equations, evaluated and differentiated along a path."""

import math

from rtcompare import FloatArray

from .._compiled import vectorised
from .._tiles import TILE, put, row, total, zero_row
from .layout import BRIEF, LATE, REPORT, RING, WEEK, WEEKDAY

# Keeps a log finite where nothing is due.
TINY = 1e-9
# The rows of `recent`, which holds the last infections where the state does.
VALUES, LOGS = range(2)


@vectorised
def convolve(
    logs: FloatArray,
    values: FloatArray,
    weights: FloatArray,
    recent: FloatArray,
    rows: FloatArray,
    sums: FloatArray,
    tangents: FloatArray,
) -> None:
    """Add the weighted past `values` to each day's `sums`, and differentiate the result's log.

    The gradient in `logs` goes into `rows`, and its product with `logs` into `tangents`. `values`
    is exp(`logs`), and starts one ring's length before day 0. `weights` are those of
    `Intervals`, and `recent` is 0 before the ring.
    """
    days, size = rows.shape
    ring = size - RING
    for slot in range(ring):
        recent[VALUES, RING + slot], recent[LOGS, RING + slot] = values[slot], logs[slot]
    for day in range(days):
        slot, first = RING + day % ring, -day % ring
        recent[VALUES, slot], recent[LOGS, slot] = values[ring + day], logs[ring + day]
        terms = tangent = zero_row()
        for j in range(0, size, TILE):
            term = row(weights, 0, first + j) * row(recent, VALUES, j)
            terms += term
            tangent += term * row(recent, LOGS, j)
        sums[day] += total(terms)
        inverse = 1 / sums[day]
        tangents[day] = total(tangent) * inverse
        for j in range(0, size, TILE):
            put(rows, day, j, row(weights, 0, first + j) * row(recent, VALUES, j) * inverse)


@vectorised
def linearise_reports(
    effects: FloatArray,
    factors: FloatArray,
    spans: FloatArray,
    totals: FloatArray,
    late_sds: FloatArray,
    rows: FloatArray,
    expected: FloatArray,
    observed: FloatArray,
) -> None:
    """Complete the last three, so that `observed` is the REPORT state plus noise of mean 0.

    They come in as `convolve` leaves them for the delay. That state adds up `rows` times the state
    over a report's days. `factors` is exp(`effects`). `spans`, `totals`, `observed` and `expected`
    hold a report on its last day. `expected` is left with each day's own expectation on the others.
    """
    days, size = rows.shape
    for day in range(days):
        due, tangent = expected[day], observed[day]
        week = 0.0
        for i in range(WEEKDAY, REPORT):
            week += factors[day, i]
        inverse, today = 1 / week, WEEKDAY + day % WEEK
        for i in range(WEEKDAY, REPORT):
            rows[day, i] = (i == today) - factors[day, i] * inverse
        due *= WEEK * factors[day, today] * inverse
        for i in range(BRIEF, LATE):
            rows[day, i] = 1.0
            due *= factors[day, i]
        if late_sds[day] > 0:
            rows[day, LATE] = late_sds[day]
            due *= math.exp(late_sds[day] * effects[day, LATE])
        for i in range(BRIEF, REPORT):
            tangent += rows[day, i] * effects[day, i]

        span = int(spans[day])
        expected[day], observed[day] = due, tangent
        if span > 1:
            due = tangent = 0.0
            for earlier in range(day + 1 - span, day + 1):
                due += expected[earlier]
            for earlier in range(day + 1 - span, day + 1):
                share = expected[earlier] / due
                tangent += share * observed[earlier]
                for j in range(0, size, TILE):
                    put(rows, earlier, j, share * row(rows, earlier, j))
                rows[earlier, REPORT] = 1.0
            rows[day + 1 - span, REPORT] = 0.0
            expected[day], observed[day] = due, tangent
    for day in range(days):
        observed[day] += totals[day] / expected[day] - 1
