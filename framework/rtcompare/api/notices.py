"""Tell a Python caller what was assumed and what is missing."""

import re
import warnings
from dataclasses import dataclass, field

from ..engine.plan import Premises
from ..pipeline.remarks import Everything
from ..pipeline.reporter import Reporter

MOST_LINES = 12
# Worth a line in a terminal, but no warning: a call that leaves nothing open should raise none.
SELF_EVIDENT = re.compile(r": reading (\w+) from '(\1|count)'\.$")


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
