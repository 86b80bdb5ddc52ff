"""Find the releases that added far less than their weekday usually does, and what they held back.

No calendar is needed, so this serves any country, and an outage as well as a holiday.
"""

import numpy as np

from ..model import FloatArray
from ..model.vocabulary import WEEK
from .triangle import Triangle

WEEKS_COMPARED, FEWEST_WEEKS = 6, 2
# A release is quiet if it adds under this share of the usual, and lacks this many Poisson sds.
QUIET_SHARE, QUIET_DEVIATIONS = 0.5, 4.0
# The share of a backlog that is still believed in after each ordinary release.
BACKLOG_KEPT = 0.7
# A weekend's count grows from next to nothing, by a factor that says nothing of another count.
MOST_GROWTH = 1.0


def backlog_shares(triangle: Triangle) -> FloatArray:
    """By release and age: the reports that holidays have held back, as a share of those made."""
    counts = triangle.counts
    shares = np.zeros(counts.shape[1:])
    if triangle.step != 1:
        return shares
    known = ~np.isnan(counts)
    paired = known[:, :-1, :-1] & known[:, 1:, 1:]
    before = counts[:, :-1, :-1].sum(axis=0, where=paired).clip(min=0)
    after = counts[:, 1:, 1:].sum(axis=0, where=paired).clip(min=0)
    ordinary = np.asarray(paired.any(axis=(0, 2)))
    for day in range(len(before)):
        alike = np.arange(day - WEEK, -1, -WEEK)[:WEEKS_COMPARED]
        alike = alike[ordinary[alike]]
        if len(alike) < FEWEST_WEEKS or not ordinary[day]:
            continue
        growth = (after[alike] - before[alike]).sum(axis=0) / (before[alike].sum(axis=0) + 1)
        growth = growth.clip(max=MOST_GROWTH)
        usual, added = before[day] @ growth, (after[day] - before[day]).sum()
        held = shares[day, :-1] * before[day]
        lacking = ((before[day] + held) * (1 + growth) - after[day]).clip(min=0)
        noise = QUIET_DEVIATIONS * np.sqrt(abs(usual))
        if 0 <= added < min(QUIET_SHARE * usual, usual - noise):
            ordinary[day] = False
        else:
            lacking = BACKLOG_KEPT * np.minimum(lacking, held)
        shares[day + 1, 1:] = (lacking / np.maximum(after[day], 1)).clip(max=MOST_GROWTH)
    return shares
