"""What runs on a Dask worker. All that it needs is sent, unless it can see the caller's files."""

import os
import pickle
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from typing import Any, Self

from ..external import files_of, is_declaration
from ..fingerprint import framework_fingerprint
from ..model import InputError, RtcompareError
from ..registry import Registry
from .supervisor import Strikes, Supervisor


class FilesNotShared(Exception):
    """A worker was given names of files that it cannot use."""


@dataclass(frozen=True)
class PackedFile:
    name: str
    """Its path from the folder that it is unpacked in."""
    content: bytes
    mode: int

    @classmethod
    def of(cls, file: Path, name: str) -> Self:
        return cls(name, file.read_bytes(), file.stat().st_mode)


def core_version() -> str:
    """Digest all of rtcompare's own code, since workers also compare results and build pages."""
    return framework_fingerprint(".")


def pack(plugin_file: Path) -> tuple[PackedFile, ...]:
    """A plugin file, and then those in its folder that a method in another language needs."""
    files, folder = [plugin_file], plugin_file.parent
    # The registry has already reported a wrong declaration.
    with suppress(InputError):
        files += files_of(plugin_file) if is_declaration(plugin_file) else []
    return tuple(
        PackedFile.of(file, file.relative_to(folder).as_posix())
        for file in dict.fromkeys(files)
        if file.is_relative_to(folder)
    )


def _unpack(files: Sequence[PackedFile], folder: Path) -> Path:
    """Write the files, and return the first one's path."""
    for packed in files:
        file = folder / packed.name
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(packed.content)
        file.chmod(packed.mode)
    return folder / files[0].name


@dataclass(frozen=True)
class RunSpec:
    """What a worker needs to know of one run."""

    run: str
    core: str
    versions: Mapping[str, str]
    """The caller's estimators, each with its version and the digest of its code."""
    plugin_files: tuple[tuple[PackedFile, ...], ...]
    time_limit: float | None
    probes: tuple[Path, ...] = ()
    """An empty folder, made for this run, in each place that its jobs may name files in."""


class _WorkerState:
    """A Dask worker's state for one run: the plugins, and a supervised process per thread."""

    def __init__(self, spec: RunSpec) -> None:
        self.folder = TemporaryDirectory(prefix="rtcompare-")
        files = [
            _unpack(packed, Path(self.folder.name, str(number)))
            for number, packed in enumerate(spec.plugin_files)
        ]
        self.registry = Registry(files)
        self.faults = _differences(spec.versions, self.registry)
        if core_version() != spec.core:
            self.faults.append("has another version of rtcompare")
        self.shares_files = _can_use(spec.probes)
        self.sent: Path | None = None
        self.strikes = Strikes()
        self.supervisors: dict[int, Supervisor] = {}


_states: dict[str, _WorkerState] = {}
_lock = threading.Lock()


def inspect(spec: RunSpec) -> tuple[list[str], bool]:
    """Say how this worker's estimators differ from the caller's, and if it shares their files."""
    state = _state_for(spec)
    return state.faults, state.shares_files


class Order:
    """A call of `work` whose jobs and values travel as one string of bytes each.

    Dask would give each of their many small arrays a frame of its own, which takes longer.
    """

    def __init__(self, spec: RunSpec, jobs: Sequence[Any], *, name_files: bool = False) -> None:
        self._spec, self._name_files = spec, name_files
        self._jobs = pickle.dumps(jobs, 4)

    def __call__(self, sent: Sequence[PackedFile] | None) -> bytes:
        return pickle.dumps(work(self._spec, pickle.loads(self._jobs), sent, self._name_files), 4)


def work(
    spec: RunSpec, jobs: Sequence[Any], sent: Sequence[PackedFile] | None, name_files: bool
) -> list[Any]:
    """Do a batch of jobs in this thread's supervised process."""
    state = _state_for(spec)
    if state.faults:
        raise RtcompareError(
            f"A Dask worker that joined late {state.faults[0]}. Update or stop it."
        )
    if name_files and not state.shares_files:
        raise FilesNotShared
    if sent:
        with _lock:
            if state.sent is None:
                _unpack(sent, folder := Path(state.folder.name, "sent"))
                state.sent = folder
        jobs = [job.using(state.sent) for job in jobs]
    thread = threading.get_ident()
    if thread not in state.supervisors:
        state.supervisors[thread] = Supervisor(state.registry, spec.time_limit, state.strikes)
    return state.supervisors[thread].run(jobs)


def release(run: str) -> None:
    with _lock:
        state = _states.pop(run, None)
    if state:
        for supervisor in state.supervisors.values():
            supervisor.child.close()
        state.folder.cleanup()


def _state_for(spec: RunSpec) -> _WorkerState:
    with _lock:
        if spec.run not in _states:
            _states[spec.run] = _WorkerState(spec)
        return _states[spec.run]


def _can_use(probes: Sequence[Path]) -> bool:
    """Only as the caller's own user, since the caller must link and delete what a worker writes."""
    if not probes or os.environ.get("RTCOMPARE_NO_SHARED_FILES"):
        return False
    try:
        for probe in probes:
            with TemporaryFile(dir=probe) as file:
                if os.fstat(file.fileno()).st_uid != probe.stat().st_uid:
                    return False
    except OSError:
        return False
    return True


def _differences(versions: Mapping[str, str], registry: Registry) -> list[str]:
    faults = []
    for name, wanted in versions.items():
        if name not in registry.estimators:
            faults.append(f"lacks estimator {name}")
        elif lacking := registry.estimators[name].unavailable:
            faults.append(f"cannot run estimator {name}. {lacking.removesuffix('.')}")
        elif (own := registry.pinned(registry.estimators[name]).version) != wanted:
            faults.append(f"has version {own} of estimator {name}, not {wanted}")
    return faults
