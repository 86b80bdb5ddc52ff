"""What workers do with a whole source: join it to its history, and make its nowcast.

The series come and go in spool files, so the caller holds only a list of them.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Generic, NamedTuple

from ..config.selection import ChosenSource
from ..engine.cache_keys import series_key
from ..engine.overrides import Overrides
from ..engine.task import LeftToCaller, Perform, Value
from ..forecasting.models import newest_release
from ..ingest.memory import release_freed_memory
from ..model import Epidemiology, Region, Series, SeriesKey, last_report
from ..store.manifest import SourceRecord
from ..store.release_log import ReleaseLog, encode_changes
from ..store.spool import SpooledValue, spool_values
from . import messages
from .fetch import Fetched
from .manifest import describe_source
from .releases import with_history
from .replay import largest_series


class ListedSeries(NamedTuple):
    """What the caller knows of a series that is ready for repair."""

    key: SeriesKey
    region: Region
    last: date
    counts_digest: str
    known: Epidemiology | None
    spooled: SpooledValue[Series]


class Released(NamedTuple):
    fetched: SpooledValue[Fetched]
    """Each of its series has its releases."""
    changes: bytes
    """What the log lacks. A job can run twice, so adding it is left to the caller."""
    has_data: bool


class PreparedSource(NamedTuple):
    chosen: ChosenSource
    record: SourceRecord
    remarks: list[str]
    members: list[ListedSeries]
    newest_release: date | None
    """None if it has no series."""
    largest: dict[str, SpooledValue[list[Series]]]
    """For each pathogen, the series that a replay takes, as published."""


@dataclass(frozen=True)
class SourceJob(LeftToCaller, ABC, Generic[Value]):
    fetched: SpooledValue[Fetched]
    as_of: date | None
    folder: Path
    """Where it spools what it makes."""

    def __call__(self, perform: Perform) -> Value:
        value = self._work_on(self.fetched.load())
        release_freed_memory()
        return value

    @abstractmethod
    def _work_on(self, fetched: Fetched) -> Value: ...


@dataclass(frozen=True)
class ReleaseJob(SourceJob[Released]):
    """Compares a source's newest release with its history."""

    log: ReleaseLog
    today: date
    trusted: bool

    def _work_on(self, fetched: Fetched) -> Released:
        fetched, changes = with_history(fetched, self.log, self.today, self.trusted)
        (spooled,) = spool_values([fetched], self.folder)
        return Released(spooled, encode_changes(changes), bool(fetched.selected(self.as_of)))


@dataclass(frozen=True)
class PreparationJob(SourceJob[PreparedSource]):
    """Takes a source's series back to a day, nowcasts them and describes them."""

    def _work_on(self, fetched: Fetched) -> PreparedSource:
        chosen, prepared = fetched.chosen, fetched.prepared(self.as_of)
        remarks = [
            *messages.only_cut(fetched.series(), self.as_of),
            *messages.doubtful_ends(prepared),
        ]
        record = describe_source(fetched, prepared)
        record.notes += remarks
        largest = largest_series(fetched.selected(self.as_of))
        return PreparedSource(
            chosen,
            record,
            remarks,
            list_series(chosen.name, prepared, chosen.overrides, self.folder),
            newest_release(prepared) if prepared else None,
            dict(zip(largest, spool_values(largest.values(), self.folder), strict=True)),
        )


def list_series(
    source: str, prepared: Sequence[Series], overrides: Overrides, folder: Path
) -> list[ListedSeries]:
    """Spool a source's series to a file in `folder`, and say what it holds."""
    # Releases count only through the nowcast, and may outweigh all the rest.
    spooled = spool_values((replace(series, releases={}) for series in prepared), folder)
    # Series that share their intervals go on doing so when the user has overridden some of those.
    examples = {(series.pathogen, id(series.epidemiology)): series for series in prepared}
    known = {alike: overrides.epidemiology(series) for alike, series in examples.items()}
    return [
        ListedSeries(
            SeriesKey(source, series.pathogen, series.region.key),
            series.region,
            last_report(series) or series.end,
            series_key(series),
            known[series.pathogen, id(series.epidemiology)],
            own,
        )
        for series, own in zip(prepared, spooled, strict=True)
    ]
