"""A distribution from a table of `day,probability`."""

from pathlib import Path

import numpy as np

from ..ingest.tables import Table, read_table
from ..model import Distribution, FloatArray, InputError
from ..model.distribution import LONGEST

# Printed tables are rounded and cut short, so their sums are near 1 rather than on it.
SUM_TOLERANCE = 0.1


def read_distribution(file: Path) -> Distribution:
    table = read_table(file)
    day = table.find("day", "days", "lag", "k")
    weight = table.find("probability", "prob", "p", "pmf", "weight", "density")
    if day and not weight and len(table.columns) == 2:
        weight = next(column for column in table.columns if column != day)
    if not day or not weight:
        raise InputError(
            f"It has the columns {', '.join(table.columns)}. Give it the header day,probability."
        )
    days, weights = table.numbers(day, whole=True), _weights(table, weight)
    faults = {
        "a day or its probability is blank": np.isnan(days) | np.isnan(weights),
        "the day is negative, and intervals cannot be": days < 0,
        f"the day is not a whole number up to {LONGEST}": (days % 1 != 0) | (days > LONGEST),
        "the probability is negative": weights < 0,
        "the day is repeated": ~np.isin(
            np.arange(len(days)), np.unique(days, return_index=True)[1]
        ),
    }
    for fault, rows in faults.items():
        if rows.any():
            raise InputError(f"In row {table.rows[rows.argmax()]} {fault}. Correct or remove it.")
    total = weights.sum()
    if min(abs(total - 1), abs(total / 100 - 1)) > SUM_TOLERANCE:
        raise InputError(f"The probabilities sum to {total:g}. Give each day's own, summing to 1.")
    return Distribution(np.bincount(days.astype(int), weights))


def _weights(table: Table, column: str) -> FloatArray:
    """No probability has a thousands mark, so whichever mark appears is the decimal one."""
    comma = any("," in cell for cell in table.text(column))
    return table.numbers(column, decimal="," if comma else ".")
