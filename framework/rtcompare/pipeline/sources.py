"""A run's sources from their reading to their nowcast, which the workers do one source each."""

from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime
from pathlib import Path

from ..config.selection import ChosenSource
from ..engine.run import run_near_files
from ..engine.task import Job, Runner, Value
from ..store import Workspace
from .fetch import check_for_data
from .reading import ReadSource
from .releases import log_of
from .reporter import Progress
from .source_job import PreparationJob, PreparedSource, ReleaseJob


class SpooledSources:
    """The sources that a run has read. Their series wait in files, and not in its memory."""

    def __init__(
        self,
        chosen: Sequence[ChosenSource],
        read: Sequence[ReadSource],
        folder: Path,
        runner: Runner,
    ) -> None:
        self._chosen, self._folder, self._runner = chosen, folder, runner
        self._spooled = [source.fetched for source in read]
        self._series = sum(source.found.series_count for source in read)

    def store_releases(
        self, workspace: Workspace, accepted: Sequence[str], as_of: date | None, progress: Progress
    ) -> None:
        """Add each source's release to its history, and check that there is data as of a day.

        Args:
            accepted: The sources whose release is taken even if it has lost much of its past.
        """
        today, jobs = datetime.now(UTC).date(), []
        for chosen, spooled in zip(self._chosen, self._spooled, strict=True):
            # What a user writes into their own table is their word.
            trusted = chosen.name in accepted or (chosen.is_local and chosen.source.needs_location)
            log = log_of(chosen, workspace)
            jobs.append(ReleaseJob(spooled, as_of, self._folder, log, today, trusted))
        has_data = False
        for position, released in enumerate(self._run(jobs, progress)):
            jobs[position].log.append(released.changes)
            self._spooled[position] = released.fetched
            has_data |= released.has_data
        if not has_data:
            check_for_data([spooled.load() for spooled in self._spooled], as_of)

    def prepare(self, as_of: date | None, folder: Path, progress: Progress) -> list[PreparedSource]:
        """List each source's series as they stood on a day. They are spooled to `folder`."""
        jobs = [PreparationJob(spooled, as_of, folder) for spooled in self._spooled]
        return list(self._run(jobs, progress))

    def _run(self, jobs: Sequence[Job[Value]], progress: Progress) -> Iterator[Value]:
        for done, value in enumerate(run_near_files(jobs, self._runner, self._series), 1):
            yield value
            progress(done, len(jobs))
