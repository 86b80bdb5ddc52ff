"""What `forecast` and the scoring of real outcomes have in common."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from itertools import groupby
from operator import attrgetter

from ..config.selection import overrides_of
from ..engine.plan import Plan
from ..model import RtcompareError, Series, Source
from ..pipeline.replay import Made, Replay
from .session import Session

MOST_SKIPS_TOLD = 5


@contextmanager
def open_replay(session: Session, plan: Plan, source: Source | None) -> Iterator[Replay]:
    config = session.config
    with session.runner(plan) as runner:
        leading = config.forecasts.estimator
        yield Replay(plan, runner, overrides_of(config), source, config.incomplete, leading)


def by_pathogen(all_series: Iterable[Series]) -> list[list[Series]]:
    pathogen = attrgetter("pathogen")
    return [list(pool) for _, pool in groupby(sorted(all_series, key=pathogen), pathogen)]


def source_name(source: Source | None) -> str:
    return source.name if source else "series"


class Remarks:
    """Collects what could not be forecast, to tell of the first few and count the rest."""

    def __init__(self, models: Sequence[str]) -> None:
        self._models = models
        self._skips: list[str] = []
        self._failures: Counter[str] = Counter()
        self._first_reason: dict[str, str] = {}

    def add(self, made: Sequence[Made], day: date) -> None:
        self.add_failures(made)
        if not made:
            self._skips.append(f"Nothing had been published on {day}.")
        for (series, results), forecasts in made:
            skips = [(skip.model, skip.reason) for skip in forecasts.skips]
            skips += [(r.estimator, r.reason) for r in results if r.status == "skipped"]
            place = series.region.name
            self._skips += [
                f"No forecast{model and f' by {model}'} for {place} on {day}: {reason}."
                for model, reason in skips
                if model in ("", *self._models)
            ]

    def add_failures(self, made: Sequence[Made]) -> None:
        for result in (r for (_, results), _ in made for r in results if r.status == "failed"):
            self._failures[result.estimator] += 1
            self._first_reason.setdefault(result.estimator, result.reason)

    def tell(self, session: Session, made_any: bool) -> None:
        """Warn of it all, or raise an error if there is no forecast or a failure is not allowed."""
        failures = [
            f"{name} failed on {count:,} task(s), first with: {self._first_reason[name]}"
            for name, count in self._failures.items()
        ]
        if failures and (session.config.strict or not made_any):
            raise RtcompareError(failures[0]) from session.first_error
        if not made_any:
            raise RtcompareError(next(iter(self._skips), "No model could make a forecast."))
        shown = self._skips if not session.reporter.brief else self._skips[:MOST_SKIPS_TOLD]
        for line in [*failures, *shown]:
            session.reporter.warn(line)
        if more := len(self._skips) - len(shown):
            session.reporter.warn(f"{more:,} more were skipped. --verbose lists them.")
