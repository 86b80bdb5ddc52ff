"""Get the series of the chosen sources. One publisher's fault does not stop the others."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from ..config.schema import Config
from ..config.selection import ChosenSource
from ..ingest.load import LoadedSource, load_source
from ..model import InputError, RtcompareError, Series, unknown
from ..model.pathogens import find_pathogen
from ..store import cache_of
from .preparation import allow_for_late_reports, known_on
from .reporter import Reporter

# Enough to wait for unreachable publishers side by side, and few enough to bound memory.
AT_ONCE = 6
SECONDS_PER_SOURCE = 2 * 3600


class Found(NamedTuple):
    """What a source holds, without its counts."""

    chosen: ChosenSource
    error: str
    series_count: int
    regions: set[str]
    pathogens: set[str]
    """Those of the series that the user's pathogen selects. Empty if the user names none."""


@dataclass(frozen=True)
class Fetched:
    """A source's series as published, or why there are none."""

    chosen: ChosenSource
    loaded: LoadedSource | None
    error: str = ""

    def series(self, as_of: date | None = None) -> list[Series]:
        """The series as they were known on a day."""
        return known_on(self.loaded.series if self.loaded else [], as_of)

    @property
    def has_several_pathogens(self) -> bool:
        named = {series.pathogen for series in self.series()}
        return len(self.chosen.source.pathogens) > 1 or len(named) > 1

    def selected(self, as_of: date | None = None) -> list[Series]:
        """The series of the pathogen that the user asked for, each with its pathogen's name."""
        return self.chosen.overrides.select(self.series(as_of), self.has_several_pathogens)

    def prepared(self, as_of: date | None = None) -> list[Series]:
        """The selected series, ready for repair."""
        chosen = self.chosen
        return allow_for_late_reports(self.selected(as_of), chosen.source, chosen.incomplete)

    def found(self) -> Found:
        all_series = self.series()
        regions = {series.region.key for series in all_series}
        selected = self.selected() if self.chosen.overrides.pathogen else ()
        pathogens = {series.pathogen for series in selected}
        return Found(self.chosen, self.error, len(all_series), regions, pathogens)


def load(chosen: ChosenSource, config: Config) -> LoadedSource:
    return load_source(
        chosen.source,
        location=chosen.location,
        regions=chosen.regions,
        level=chosen.level,
        options=chosen.options,
        cache=cache_of(config.workspace) / "downloads",
        offline=config.is_offline,
        download=config.download,
        pathogen=wanted.name if (wanted := chosen.overrides.pathogen) else "",
    )


def fetch_each(sources: Sequence[ChosenSource], config: Config) -> Iterator[Fetched]:
    """Yield each source once it is read. A fault in a local file raises: the user can mend it."""

    def attempt(chosen: ChosenSource) -> Fetched:
        try:
            return Fetched(chosen, load(chosen, config))
        except RtcompareError as error:
            if chosen.is_local and isinstance(error, InputError):
                raise
            return Fetched(chosen, None, str(error))

    yield from (attempt(chosen) for chosen in sources if chosen.is_local)
    yield from _side_by_side(attempt, [chosen for chosen in sources if not chosen.is_local])


def _side_by_side(
    attempt: Callable[[ChosenSource], Fetched], sources: Sequence[ChosenSource]
) -> Iterator[Fetched]:
    """Load each source in a daemon thread, so that a source that hangs cannot block the run."""

    def work(chosen: ChosenSource, future: Future[Fetched]) -> None:
        try:
            future.set_result(attempt(chosen))
        except BaseException as error:
            future.set_exception(error)

    waiting = list(sources)
    running: dict[Future[Fetched], tuple[ChosenSource, float]] = {}
    while waiting or running:
        while waiting and len(running) < AT_ONCE:
            chosen, future = waiting.pop(0), Future[Fetched]()
            running[future] = chosen, time.monotonic() + SECONDS_PER_SOURCE
            threading.Thread(target=work, args=(chosen, future), daemon=True).start()
        wait(running, timeout=0.2, return_when=FIRST_COMPLETED)
        for future, (chosen, deadline) in list(running.items()):
            if future.done() or time.monotonic() > deadline:
                del running[future]
                late = f"It was given up after {SECONDS_PER_SOURCE / 3600:g} hours."
                yield future.result() if future.done() else Fetched(chosen, None, late)


def check_found(found: Sequence[Found], reporter: Reporter) -> None:
    """Compare what the sources hold with what the user has asked for."""
    if all(source.error for source in found):
        reasons = " ".join(f"{source.chosen.name}: {source.error}" for source in found)
        raise RtcompareError(f"No source could be read. {reasons}")
    _check_regions(found, reporter)
    _check_pathogens(found, reporter)


def _check_regions(found: Sequence[Found], reporter: Reporter) -> None:
    """Refuse a region that no source has, unless a source that failed might have had it."""
    for key in dict.fromkeys(key for source in found for key in source.chosen.regions):
        asked = [source for source in found if key in source.chosen.regions]
        if any(key in source.regions for source in asked):
            continue
        readable = [source.chosen.name for source in asked if not source.error]
        if len(readable) == len(asked):
            raise unknown(
                "region",
                key,
                _likely_keys(key) - {key},
                fix=f"It is not in {', '.join(readable)}. Keys look like IT, US_NY and "
                "US_CA_06037; `rtcompare data NAME --level 2` shows a source's.",
            )
        if readable and not any(key in source.regions for source in found):
            reporter.warn(f"Region {key} is in none of the sources that could be read.")


def _check_pathogens(found: Sequence[Found], reporter: Reporter) -> None:
    """Warn where the user's pathogen sets the intervals of counts that are of another one."""
    for source in found:
        wanted = source.chosen.overrides.pathogen
        for name in source.pathogens:
            if wanted and find_pathogen(name) not in (wanted, None):
                reporter.warn(
                    f"Source {source.chosen.name} counts {name}, and is given the intervals of "
                    f"{wanted.name}. Leave out `pathogen`, or that source."
                )


def _likely_keys(typed: str) -> set[str]:
    return {typed.upper().replace("-", "_")}


def check_for_data(fetched: Sequence[Fetched], as_of: date | None) -> None:
    if any(source.selected(as_of) for source in fetched):
        return
    for source in fetched:
        if (wanted := source.chosen.overrides.pathogen) and source.series(as_of):
            held = sorted({series.pathogen for series in source.series()} - {""})
            raise InputError(
                f"Source {source.chosen.name} has no series of {wanted.name}. "
                f"Give `pathogen` as one of: {', '.join(held)}."
            )
    starts = [series.start for source in fetched for series in source.series()]
    if starts:
        raise InputError(f"No data is as old as {as_of}: it starts {min(starts)}. Correct --as-of.")
    raise InputError("No source has a region at that level. Give a deeper --level, or --region.")
