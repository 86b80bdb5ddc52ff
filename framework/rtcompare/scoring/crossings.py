"""How soon a method sees R cross 1, and how often it sees growth where there is none.

Both judge the newest estimate at each cut, whatever its date, since that is what a reader acts on.
"""

from collections.abc import Iterator

import numpy as np

from ..model import FloatArray, IntArray
from .metrics import only

# A crossing counts if R spent this long on the old side, and then gets this far from 1.
SETTLED_DAYS = 14
CLEAR_OF_ONE = 0.1
# It must be watched for at least the first number of days, and is for at most the second.
SHORTEST_WATCH, LONGEST_WATCH = 25, 42
QUIET_DAYS = 21


def detection_days(
    newest: FloatArray, truth: FloatArray, cuts: IntArray, replayed: range
) -> list[float]:
    """For each crossing in one replicate, the days until the newest estimate is on the new side.

    Each cut before that stands for the days between cuts. As cuts are staggered evenly, the mean
    is unbiased however far apart they are.
    """
    delays = []
    for first, stop, side in _crossings(truth, replayed):
        seen = np.sign(newest[(cuts >= first) & (cuts < stop)] - 1) == side
        missed = int(np.append(seen, True).argmax())
        delays.append(missed * len(replayed) / len(cuts))
    return delays


def false_alarms(newest: FloatArray, truth: FloatArray, cuts: IntArray) -> FloatArray:
    """Whether the newest estimate is above 1, at the cuts that follow three weeks of R below 1."""
    quiet = (truth[np.subtract.outer(cuts, np.arange(QUIET_DAYS)).clip(min=0)] < 1).all(axis=1)
    return only(newest > 1, quiet & ~np.isnan(newest))


def _crossings(truth: FloatArray, replayed: range) -> Iterator[tuple[int, int, int]]:
    """The first day on the new side, the day after the watch ends, and that side as 1 or -1."""
    known = np.flatnonzero(~np.isnan(truth))
    r = np.interp(np.arange(len(truth)), known, truth[known])
    edges = [0, *(np.flatnonzero(np.diff(r > 1)) + 1).tolist(), len(r)]
    for before, first, after in zip(edges, edges[1:], edges[2:], strict=False):
        stop = min(after, first + LONGEST_WATCH, replayed.stop)
        if (
            first in replayed
            and first - before >= SETTLED_DAYS
            and stop - first >= SHORTEST_WATCH
            and np.abs(r[first:stop] - 1).max() >= CLEAR_OF_ONE
        ):
            yield first, stop, 1 if r[first] > 1 else -1
