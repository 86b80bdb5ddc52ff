"""The one answer that is given for a series."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from ..model import Epidemiology, Series, last_report
from .daily import TOO_LITTLE, VERDICTS, Comparison
from .panel import PROVISIONAL
from .rows import Block
from .settings import AgreementSettings

SPARKLINE_DAYS = 56


@dataclass(frozen=True, eq=False)
class Headline:
    comparison: Comparison
    last_date: date
    day: int | None
    """The position in the comparison's arrays."""
    outdated: bool

    def row(self) -> Block:
        each, day = self.comparison, self.day
        row = {
            "profile": each.profile,
            "signal": each.panel.signal,
            "last_date": self.last_date,
            "outdated": self.outdated,
        }
        if day is None:
            return NO_ANSWER | row
        usable = np.where(each.verdict == TOO_LITTLE, np.nan, each.blend.r)
        recent = np.concatenate([np.full(SPARKLINE_DAYS, np.nan), usable[: day + 1]])
        return row | {
            "date": each.panel.date(day),
            "r": float(each.blend.r[day]),
            "low": float(each.low[day]),
            "high": float(each.high[day]),
            "verdict": VERDICTS[TOO_LITTLE if self.outdated else each.verdict[day]],
            "provisional": bool(each.blend.flags[day] == PROVISIONAL),
            "methods": int(each.methods[day]),
            "spread": float(each.spread[day]),
            "share_above_one": float(each.share_above_one[day]),
            "recent": recent[-SPARKLINE_DAYS:].tolist(),
        }


NO_ANSWER = {
    "verdict": VERDICTS[TOO_LITTLE],
    "provisional": False,
    "outdated": False,
    "methods": 0,
    "recent": [],
}


def headline(
    comparison: Comparison, series: Series, known: Epidemiology, settings: AgreementSettings
) -> Headline:
    """Most of those infected within the mean delay are not yet counted, so it stops before."""
    signal = comparison.panel.signal
    last = last_report(series, signal) or series.end
    delay = round(known.delays[signal].mean) if comparison.profile == "aligned" else 0
    newest = (last - comparison.panel.start).days - delay
    days = np.flatnonzero(comparison.verdict[: max(newest + 1, 0)] != TOO_LITTLE)
    if not len(days):
        return Headline(comparison, last, None, False)
    day = int(days[-1])
    return Headline(comparison, last, day, newest - day > settings.outdated_days)
