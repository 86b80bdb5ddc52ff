"""What a worker does to write one of a run's long tables."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from uuid import uuid4

import pyarrow as pa

from ..comparison.history import with_headlines
from ..comparison.revisions import with_revisions
from ..engine.task import LeftToCaller, Perform
from ..ingest.memory import release_freed_memory
from ..store.carrying import CarriedTable, SeriesRows
from ..store.writer import write_chunks


@dataclass(frozen=True)
class TableJob(LeftToCaller):
    chunks: Callable[[], Iterable[pa.Table]]
    schema: pa.Schema
    incoming: Path

    def __call__(self, perform: Perform) -> Path:
        # A job can run twice, so each attempt has its own file.
        write_chunks(file := self.incoming / uuid4().hex, self.schema, self.chunks())
        release_freed_memory()
        return file


def history_chunks(
    past: CarriedTable, headlines: SeriesRows, today: date, longest: int
) -> Iterable[pa.Table]:
    return with_headlines(past.chunks, headlines.new(), today, longest)


def revision_history_chunks(
    past: CarriedTable, revisions: SeriesRows, today: date
) -> Iterable[pa.Table]:
    return [with_revisions(past.whole(), revisions.new(), today)]
