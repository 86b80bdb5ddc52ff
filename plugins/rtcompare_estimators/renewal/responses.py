"""How the linearised model, and its filter, respond to given shocks."""

from rtcompare import FloatArray

from .._compiled import vectorised
from .._tiles import TILE, column_sums, put, row, square, total, upright, zero_row, zero_square
from .layout import INFECTION, LEVEL, REPORT, RING, SLOPE


@vectorised
def roll_forward(
    state: FloatArray,
    persistence: FloatArray,
    renewal_rows: FloatArray,
    renewal_offsets: FloatArray,
    shocks: FloatArray,
    effects: FloatArray,
    log_infections: FloatArray,
) -> None:
    """Fill in the path that the linear model takes under `shocks`, from the one row of `state`."""
    days, size = renewal_rows.shape
    for day in range(days):
        slope = state[0, SLOPE]
        for i in range(REPORT):
            state[0, i] = effects[day, i] = persistence[0, i] * state[0, i] + shocks[day, i]
        state[0, LEVEL] = effects[day, LEVEL] = state[0, LEVEL] + slope
        terms = zero_row()
        for j in range(0, size, TILE):
            terms += row(renewal_rows, day, j) * row(state, 0, j)
        value = total(terms) + renewal_offsets[day] + shocks[day, INFECTION]
        state[0, RING + day % (size - RING)] = log_infections[day] = value


@vectorised
def trace_innovations(
    errors: FloatArray,
    persistence: FloatArray,
    renewal_rows: FloatArray,
    report_rows: FloatArray,
    gains: FloatArray,
    scores: FloatArray,
    parts: FloatArray,
    fed: FloatArray,
    innovations: FloatArray,
) -> None:
    """Fill in the innovations that the filter would meet if each component's shocks acted alone.

    A component's shocks are its `parts` of the variance times the `scores` of those that it has
    `fed`. These two, `errors` and `innovations` have a column per component, in whole tiles.
    `errors` comes in as zeros, laid out `in_squares`.
    """
    days, size = gains.shape
    for day in range(days):
        slot = RING + day % (size - RING)
        for k in range(0, parts.shape[1], TILE):
            part = row(parts, day, k)
            slope = row(errors, SLOPE, k)
            for i in range(REPORT):
                shock = part * row(fed, i, k) * scores[day, i]
                put(errors, i, k, persistence[0, i] * row(errors, i, k) + shock)
            put(errors, LEVEL, k, row(errors, LEVEL, k) + slope)
            put(errors, slot, k, zero_row())
            renewal = report = zero_square()
            for j in range(0, size, TILE):
                renewal += upright(renewal_rows, day, j) * square(errors, j, k)
                report += upright(report_rows, day, j) * square(errors, j, k)
            new = column_sums(renewal) + part * row(fed, INFECTION, k) * scores[day, INFECTION]
            due = column_sums(report) + report_rows[day, slot] * new
            put(errors, slot, k, new)
            put(errors, REPORT, k, due)
            innovation = due + part * row(fed, REPORT, k) * scores[day, REPORT]
            put(innovations, day, k, innovation)
            for j in range(0, size, TILE):
                put(errors, j, k, square(errors, j, k) - upright(gains, day, j) * innovation)
