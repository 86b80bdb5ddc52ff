"""Tell a Python caller what was assumed and what is missing."""

import re
import warnings
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from ..engine.plan import Premises
from ..model import Result, Series
from ..pipeline.reporter import Reporter

MOST_LINES = 12
# Worth a line in a terminal, but no warning: a call that leaves nothing open should raise none.
SELF_EVIDENT = re.compile(r": reading (\w+) from '(\1|count)'\.$")

Everything = Sequence[tuple[Series, Sequence[Result]]]


class RtcompareWarning(UserWarning):
    """A part of the result is missing or out of date."""


class AssumptionWarning(RtcompareWarning):
    """Something that the call or the data left open was assumed, or counts were repaired."""


@dataclass
class Notices(Reporter):
    assumed: list[str] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)

    def note(self, message: str) -> None:
        if not SELF_EVIDENT.search(message):
            self.assumed.append(message)

    def warn(self, message: str) -> None:
        self.missing.append(message)

    def issue(self) -> None:
        """Call this from a public function: the warnings then name the caller's own line."""
        for category, lines in (
            (AssumptionWarning, self.assumed),
            (RtcompareWarning, self.missing),
        ):
            rest = [f"And {len(lines) - MOST_LINES:,} more."] * (len(lines) > MOST_LINES)
            if lines:
                warnings.warn("\n".join([*lines[:MOST_LINES], *rest]), category, stacklevel=3)


def default_intervals(everything: Everything, premises: Premises) -> list[str]:
    """What COVID-19's intervals stood in for, given that the caller named no pathogen."""
    used = [
        (series, result.signal)
        for series, results in everything
        for result in results
        if result.estimate and not series.epidemiology
    ]
    if not used:
        return []
    known = premises.epidemiology(used[0][0])
    parts = [] if premises.generation else [f"generation interval ({known.generation.mean:.1f} d)"]
    parts += [
        f"delay to {signal} ({known.delays[signal].mean:.1f} d)"
        for signal in dict.fromkeys(signal for _, signal in used)
        if signal not in premises.delays
    ]
    fix = "Give `pathogen`, or `generation` and `delay`."
    return [f"Assumed COVID-19's {', '.join(parts)}. {fix}"] if parts else []


def repairs(everything: Everything, most: int = 3) -> list[str]:
    lines = [
        f"Repaired {series.region.name}, {signal}, {repair.first} to {repair.last}: {repair.note}"
        for series, _ in everything
        for signal, counts in series.signals.items()
        for repair in counts.repairs
    ]
    rest = f"And {len(lines) - most:,} more repairs: see fit(...).table('repairs')."
    return [*lines[:most], rest] if len(lines) > most else lines


def absences(everything: Everything) -> list[str]:
    """A line for each reason that an estimator has no result, with failures first."""
    regions: dict[tuple[str, str, str], dict[str, None]] = defaultdict(dict)
    for series, results in everything:
        for result in results:
            if not result.estimate:
                regions[result.status, result.estimator, result.reason][series.region.name] = None
    lines = []
    for (status, estimator, reason), names in sorted(regions.items()):
        place = f" for {next(iter(names))}" if len(names) == 1 else f" for {len(names):,} regions"
        lines.append(f"{estimator} {status}{place * (len(everything) > 1)}: {reason}")
    return lines
