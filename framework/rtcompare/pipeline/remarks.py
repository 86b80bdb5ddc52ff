"""What a user should be told beside a few estimates: what was repaired, and what is absent."""

from collections import defaultdict
from collections.abc import Sequence

from ..model import Result, Series

Everything = Sequence[tuple[Series, Sequence[Result]]]


def repairs(everything: Everything, see: str, most: int = 3) -> list[str]:
    """The first repairs, and where to `see` the rest."""
    lines = [
        f"Repaired {series.region.name}, {signal}, {repair.first} to {repair.last}: {repair.note}"
        for series, _ in everything
        for signal, counts in series.signals.items()
        for repair in counts.repairs
    ]
    rest = f"And {len(lines) - most:,} more repairs: see {see}."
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
