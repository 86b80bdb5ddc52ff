"""Estimates as compact arrays. Every score is a pure function of these and the truth."""

from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ..engine.task import Outcome
from ..model import QUANTILES, Estimand, Estimate, IntArray, Profile, Signal
from .trials import Trials

# Days of estimates kept from each cut: enough to hold the newest one of a method that uses deaths.
RECENT = 43
OK, SKIPPED, FAILED, WAITING, UNASKED = range(5)
STATUS_CODES = {"ok": OK, "skipped": SKIPPED, "failed": FAILED}
# Keeps a wild value finite in single precision.
LARGEST = 1e6


class Entry(NamedTuple):
    """A row of the scoreboard."""

    estimator: str
    signal: Signal
    profile: Profile


@dataclass(frozen=True, eq=False)
class Answers:
    """One entry's estimates on all replicates of one scenario.

    The last axis of `final` and `recent` is r and then the `QUANTILES`, NaN where not given.
    Flags are `Estimate.flag_codes`. View 0 of a replicate is all its data, and view 1 + c is cut c.
    """

    estimand: Estimand
    final: NDArray[np.float32]
    """Replicates by days: from all the data."""
    final_flags: NDArray[np.int8]
    recent: NDArray[np.float32]
    """Replayed replicates by cuts by days before the cut, from 0 on."""
    recent_flags: NDArray[np.int8]
    status: NDArray[np.int8]
    """Replicates by views."""
    seconds: NDArray[np.float32]
    reasons: dict[tuple[int, int], str] = field(default_factory=dict)
    """By replicate and view, why there is no estimate."""

    @classmethod
    def blank(cls, trials: Trials, estimand: Estimand, replays: int) -> Self:
        """Nothing answered yet. The first `replays` replicates are replayed in real time."""
        replicates, cuts = trials.cuts.shape
        final = (replicates, len(trials.series[0]))
        recent = (min(replays, replicates), cuts, RECENT)
        status = np.full((replicates, 1 + cuts), WAITING, dtype=np.int8)
        status[replays:, 1:] = UNASKED
        return cls(
            estimand,
            np.full((*final, 1 + len(QUANTILES)), np.nan, dtype=np.float32),
            np.full(final, -1, dtype=np.int8),
            np.full((*recent, 1 + len(QUANTILES)), np.nan, dtype=np.float32),
            np.full(recent, -1, dtype=np.int8),
            status,
            np.full(status.shape, np.nan, dtype=np.float32),
        )

    def record(self, trials: Trials, replicate: int, view: int, outcome: Outcome) -> None:
        self.status[replicate, view] = STATUS_CODES[outcome.status]
        self.seconds[replicate, view] = outcome.seconds
        if outcome.estimate is None:
            self.reasons[replicate, view] = outcome.reason
            return
        self.reasons.pop((replicate, view), None)
        if view == 0:
            days = np.arange(self.final.shape[1])
            values, flags = self.final[replicate], self.final_flags[replicate]
        else:
            days = trials.cuts[replicate, view - 1] - np.arange(RECENT)
            values, flags = self.recent[replicate, view - 1], self.recent_flags[replicate, view - 1]
        _copy(outcome.estimate, trials.series[replicate].start, days, values, flags)


@dataclass(frozen=True, eq=False)
class Evidence:
    """Everything that the estimators said about one scenario."""

    trials: Trials
    answers: dict[Entry, Answers]


def _copy(
    estimate: Estimate,
    start: date,
    days: IntArray,
    values: NDArray[np.float32],
    flags: NDArray[np.int8],
) -> None:
    positions = days - (estimate.start - start).days
    inside = (positions >= 0) & (positions < len(estimate))
    positions = positions[inside]
    flags[inside] = estimate.flag_codes[positions]
    for column, given in enumerate([estimate.r, *map(estimate.quantiles.get, QUANTILES)]):
        if given is not None:
            values[inside, column] = np.minimum(given[positions], LARGEST)
