"""Coordinates of the small pictures in tables, which need no chart library."""

import math
from collections.abc import Sequence

# The usual scale is logarithmic, from 1 / WIDEST to WIDEST.
WIDEST = 1.8


def position(r: float, length: float, widest: float = WIDEST) -> float:
    """Where R lies on a scale of this length. 1 is in the middle; the ends hold the rest."""
    share = math.log(min(max(r, 1 / widest), widest)) / math.log(widest)
    return round(length * (1 + share) / 2, 1)


def sparkline(values: Sequence[float | None], width: int, height: int) -> str:
    """An SVG path through every other value up to the last. It breaks where one is missing."""
    # The scale widens where it must, since a curve that is cut off would look steady.
    known = [min(max(value, 0.1), 10) for value in values if value is not None and value == value]
    widest = max([WIDEST, *known, *(1 / value for value in known)])
    steps, pen = [], "M"
    for index in range((len(values) - 1) % 2, len(values), 2):
        if (value := values[index]) is None or math.isnan(value):
            pen = "M"
            continue
        x = round(width * index / max(1, len(values) - 1))
        steps.append(f"{pen}{x} {height - position(value, height, widest):.3g}")
        pen = " "
    return "".join(steps)
