"""Delete an old site or run on a cluster. Each has several files for every series."""

import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ..engine.cluster import DaskRunner
from ..engine.run import run_long_jobs
from ..engine.task import LeftToCaller, Perform
from ..model import RtcompareError
from ..store import Workspace
from ..store.disk import Delete

# A folder with fewer entries is not worth a connection to the cluster.
FEWEST_ENTRIES = 50
ENTRIES_PER_JOB = 500


@dataclass(frozen=True)
class DeletionJob(LeftToCaller):
    folder: Path
    names: Sequence[str]

    def __call__(self, perform: Perform) -> None:
        for path in (self.folder / name for name in self.names):
            if path.is_dir() and not path.is_symlink():
                shutil.rmtree(path, ignore_errors=True)
            else:
                path.unlink(missing_ok=True)


def deleter(address: str | None, workspace: Workspace) -> Delete:
    """Choose how to delete a folder, given the address of the run's cluster, if it has one."""
    return partial(_delete_on_cluster, address, workspace) if address else shutil.rmtree


def _delete_on_cluster(address: str, workspace: Workspace, folder: Path) -> None:
    """Whatever the workers leave, as when the cluster is lost, the caller deletes."""
    with workspace.temporary_folder() as trash:
        try:
            # A job that runs late must not meet a new folder of the same name.
            old = folder.rename(trash / "old")
        except OSError:
            # It lies on another disk than the store.
            shutil.rmtree(folder)
            return
        if jobs := [(None, job) for job in _jobs(old)]:
            with suppress(RtcompareError, OSError), DaskRunner(address, folders=[trash]) as runner:
                list(run_long_jobs(jobs, runner))


def _jobs(folder: Path) -> Iterator[DeletionJob]:
    """Share out the entries of the crowded folders."""
    entries = list(os.scandir(folder))
    if len(entries) >= FEWEST_ENTRIES:
        names = [entry.name for entry in entries]
        for first in range(0, len(names), ENTRIES_PER_JOB):
            yield DeletionJob(folder, names[first : first + ENTRIES_PER_JOB])
        return
    for entry in entries:
        if entry.is_dir(follow_symlinks=False):
            yield from _jobs(folder / entry.name)
