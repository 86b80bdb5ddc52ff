"""Parts of a site that are kept while their inputs stay the same."""

from pathlib import Path
from typing import Any, Protocol

from ..store import Run
from .contents import Contents
from .output import Output, Sizes
from .settings import SiteSettings


class Job(Protocol):
    """Its `repr` says which files it makes."""

    def inputs(self, contents: Contents) -> object:
        """All that its files depend on, besides `contents.digest`."""

    def write(self, contents: Contents, output: Output) -> None: ...


class Performer:
    """Does jobs into a folder. A worker process gets only the paths, and opens the run itself."""

    def __init__(self, contents: Contents, folder: Path) -> None:
        self._contents, self._folder = contents, folder

    def __call__(self, job: Job) -> Sizes:
        job.write(self._contents, output := Output(self._folder))
        return output.sizes

    def __reduce__(self) -> tuple[Any, ...]:
        return _reopen, (self._contents.run.folder, self._contents.settings, self._folder)


def _reopen(run: Path, settings: SiteSettings, folder: Path) -> Performer:
    return Performer(Contents(Run(run), settings), folder)
