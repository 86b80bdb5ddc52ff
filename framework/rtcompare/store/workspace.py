"""The folder that holds the cache, the stored runs and the site."""

import json
import os
import re
import shutil
import socket
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from uuid import uuid4

from filelock import FileLock, Timeout

from ..model import InputError, RtcompareError, unknown
from .disk import Delete, rename, write_atomically
from .manifest import FORMAT_VERSION, Manifest, SiteIdentity, check_format
from .run import Run
from .writer import FINISHED, RunWriter

RUN_NAME = re.compile(r"(\d{6,})_\d{8}T\d{6}Z")
DRAFT = ".draft-"


def cache_of(workspace: Path) -> Path:
    """The folder of downloads and scores. Unlike the store, it can be deleted at any time."""
    return workspace / "cache"


class Workspace:
    """Opening one changes nothing on disk. Writers hold `locked()`; readers need no lock."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.site = folder / "site"
        self.store = folder / "store"
        self.health_file = folder / "status.json"
        self._format = self.store / "format.json"
        self._lock = FileLock(self.store / ".lock")
        self._holder = self.store / ".lock-holder"
        if folder.exists() and not folder.is_dir():
            raise InputError(f"The workspace {folder} is a file. Give --workspace a folder.")
        if self._format.exists():
            check_format(self._format)
        elif self.store.is_file() or any(self.store.glob("[!.]*")):
            raise InputError(f"{self.store} was not made by rtcompare. Choose another --workspace.")

    def runs(self) -> list[Run]:
        """The stored runs, oldest first."""
        names = [RUN_NAME.fullmatch(folder.name) for folder in self.store.glob("*_*")]
        numbered = sorted((int(name[1]), name[0]) for name in names if name)
        return [Run(self.store / name) for _, name in numbered]

    def latest(self) -> Run:
        if runs := self.runs():
            return runs[-1]
        raise InputError(f"{self.folder} holds no run. Start with `rtcompare run`.")

    def find(self, name: str) -> Run:
        """A run by its id, or by the number that the id starts with."""
        runs = {run.folder.name: run for run in self.runs()}
        for run_id, run in runs.items():
            if name == run_id or run_id.startswith(f"{name:0>6}_"):
                return run
        raise unknown("run", name, runs)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Hold the workspace. The system frees the lock of a process that dies."""
        if self._lock.is_locked:
            yield
            return
        self.store.mkdir(parents=True, exist_ok=True)
        try:
            self._lock.acquire(timeout=0.5)
        except Timeout:
            raise RtcompareError(
                f"{self.folder} is in use by {self._read_holder()}. "
                "Wait for it to end, or choose another --workspace."
            ) from None
        try:
            for draft in self.store.glob(f"{DRAFT}*"):
                if (draft / FINISHED).exists():
                    stored = rename(draft, draft.with_name(draft.name.removeprefix(DRAFT)))
                    (stored / FINISHED).unlink()
                else:
                    shutil.rmtree(draft)
            since = datetime.now(UTC).strftime("%Y-%m-%d %H:%M:%S UTC")
            holder = f"process {os.getpid()} on {socket.gethostname()} since {since}"
            write_atomically(self._holder, holder)
            if not self._format.exists():
                self._state_format()
            yield
        finally:
            self._lock.release()

    def holder(self) -> str | None:
        """Who holds the lock at this moment."""
        if not self._holder.exists():
            return None
        # Someone who may only read cannot try the lock, and must take the holder's word.
        with suppress(Timeout, PermissionError), self._lock.acquire(timeout=0):
            return None
        return self._read_holder()

    @contextmanager
    def new_run(self, manifest: Manifest) -> Iterator[RunWriter]:
        """A run to fill and commit, under the lock. One that is not committed leaves no trace."""
        # Workers are given paths in both runs, and may have another working folder.
        previous = next((Run(run.folder.absolute()) for run in reversed(self.runs())), None)
        if previous:
            check_format(previous.folder / "manifest.json")
        number = int(previous.folder.name.partition("_")[0]) + 1 if previous else 1
        manifest.id = f"{number:06}_{manifest.started:%Y%m%dT%H%M%SZ}"
        inherited = previous.manifest.identity if previous else None
        manifest.identity = inherited or SiteIdentity(uuid=uuid4(), since=manifest.started)
        draft = self.store.absolute() / f"{DRAFT}{manifest.id}"
        # An older release must not go on with a store that holds a run of a newer format.
        self._state_format()
        draft.mkdir()
        try:
            with closing(RunWriter(draft, self.store / manifest.id, manifest, previous)) as writer:
                yield writer
        finally:
            if not (draft / FINISHED).exists():
                shutil.rmtree(draft, ignore_errors=True)

    @contextmanager
    def temporary_folder(self) -> Iterator[Path]:
        """A folder for a block under the lock. If the process dies, the next holder deletes it."""
        with TemporaryDirectory(prefix=DRAFT, dir=self.store, ignore_cleanup_errors=True) as folder:
            yield Path(folder).absolute()

    def prune(self, keep: int, delete: Delete = shutil.rmtree) -> None:
        """Delete all but the newest runs. The agreement and alert history lives on in those."""
        for run in self.runs()[:-keep]:
            if (run.folder / "manifest.json").is_file():
                # Hidden first, so that no half-deleted run is ever listed.
                delete(rename(run.folder, self.store / f"{DRAFT}{run.folder.name}"))

    def _state_format(self) -> None:
        write_atomically(self._format, json.dumps({"format_version": FORMAT_VERSION}))

    def _read_holder(self) -> str:
        try:
            return self._holder.read_text(encoding="utf-8")
        except OSError:
            return "another process"
