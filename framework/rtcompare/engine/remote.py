"""What runs on a Dask worker. It shares no files with the caller, so plugin files come as text."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from ..model import RtcompareError
from ..registry import Registry
from .supervisor import Strikes, Supervisor
from .task import Outcome, Task


@dataclass(frozen=True)
class Order:
    """What a worker needs to know of one run."""

    run: str
    versions: Mapping[str, str]
    """The caller's estimators, each with its version and the digest of its code."""
    plugin_files: tuple[tuple[str, bytes], ...]
    time_limit: float


class _Bench:
    """A Dask worker's state for one run: the plugins, and a supervised process per thread."""

    def __init__(self, order: Order) -> None:
        self.folder = TemporaryDirectory(prefix="rtcompare-")
        self.files = []
        for number, (name, code) in enumerate(order.plugin_files):
            file = Path(self.folder.name, str(number), Path(name).name)
            file.parent.mkdir()
            file.write_bytes(code)
            self.files.append(file)
        self.faults = _differences(order.versions, Registry(self.files))
        self.strikes = Strikes()
        self.supervisors: dict[int, Supervisor] = {}


_benches: dict[str, _Bench] = {}
_lock = threading.Lock()


def inspect(order: Order) -> list[str]:
    """How this worker's estimators differ from the caller's."""
    return _bench(order).faults


def work(order: Order, tasks: list[Task]) -> list[Outcome]:
    bench = _bench(order)
    if bench.faults:
        raise RtcompareError(
            f"A Dask worker that joined late {bench.faults[0]}. Update or stop it."
        )
    thread = threading.get_ident()
    if thread not in bench.supervisors:
        bench.supervisors[thread] = Supervisor(bench.files, order.time_limit, bench.strikes)
    return bench.supervisors[thread].run(tasks)


def release(run: str) -> None:
    with _lock:
        bench = _benches.pop(run, None)
    if bench:
        for supervisor in bench.supervisors.values():
            supervisor.close()
        bench.folder.cleanup()


def _bench(order: Order) -> _Bench:
    with _lock:
        if order.run not in _benches:
            _benches[order.run] = _Bench(order)
        return _benches[order.run]


def _differences(versions: Mapping[str, str], registry: Registry) -> list[str]:
    faults = []
    for name, wanted in versions.items():
        if name not in registry.estimators:
            faults.append(f"lacks estimator {name}")
        elif (own := registry.pinned(registry.estimators[name]).version) != wanted:
            faults.append(f"has version {own} of estimator {name}, not {wanted}")
    return faults
