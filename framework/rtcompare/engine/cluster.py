"""Do jobs on a dask.distributed cluster."""

import contextlib
import logging
import pickle
import time
import uuid
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Generic, Self

from ..model import Estimator, InputError, Result, RtcompareError
from ..store.workspace import DRAFT
from . import remote
from .task import Job, Task, Value

# A batch pays for a trip through the scheduler, so it is larger than the local pool's.
BATCH_SIZE = 64
# Jobs that only name their files take little memory, so more of them can share that trip.
BATCH_SIZE_WITH_SHARED_FILES = 256
BATCHES_PER_THREAD = 8
SECONDS_TO_CONNECT = 5
SECONDS_FOR_FIRST_WORKER = 15
SECONDS_WITHOUT_WORKERS = 120
CLIENT_SETTINGS = {
    # Only a notebook's view of the cluster needs what the client would ask for every 2 s.
    "distributed.client.scheduler-info-interval": "1 hour",
    # For debugging, the client would keep its last thousand messages, with all their series.
    "distributed.admin.low-level-log-length": 0,
}


class DaskRunner:
    """A `Runner` on a cluster, whose workers are checked before any work starts."""

    def __init__(
        self,
        address: str,
        estimators: Sequence[Estimator] = (),
        plugin_files: Sequence[Path] = (),
        time_limit: float | None = None,
        folders: Sequence[Path] = (),
    ) -> None:
        """`folders` are those whose files the jobs name, for workers that can see them."""
        self._address, self._folders = address, folders
        self.shares_files = False
        self._files_to_send: Mapping[str, Path] = {}
        self._sent: Any = None
        self.batches_ahead = 0
        self._spec = remote.RunSpec(
            uuid.uuid4().hex,
            remote.core_version(),
            {estimator.name: estimator.version for estimator in estimators},
            tuple(remote.pack(file) for file in plugin_files),
            time_limit,
        )

    def __enter__(self) -> Self:
        with contextlib.ExitStack() as stack:
            probes = (TemporaryDirectory(prefix=DRAFT, dir=each) for each in self._folders)
            paths = tuple(Path(stack.enter_context(probe)).absolute() for probe in probes)
            self._spec = replace(self._spec, probes=paths)
            self._client = _connect(self._address)
            stack.callback(self._disconnect)
            self._check_workers()
            self._closing = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.close()

    def _disconnect(self) -> None:
        if self._client.status == "running":
            with contextlib.suppress(Exception):
                self._client.run(remote.release, self._spec.run, on_error="ignore")
        self._client.close(timeout=SECONDS_TO_CONNECT)

    @property
    def batch_size(self) -> int:
        return BATCH_SIZE_WITH_SHARED_FILES if self.shares_files else BATCH_SIZE

    def send_once(self, files: Mapping[str, Path]) -> None:
        """Name the files that all enclosed jobs need. Their `using` is told of the copies."""
        self._files_to_send = files

    def submit(self, batch: Sequence[Job[Value]]) -> "_Pending[Value]":
        return _Pending(self._client, self._start(batch), batch, self._start_enclosed)

    def _start(self, batch: Sequence[Any]) -> Any:
        if self.shares_files:
            return self._submit(remote.Order(self._spec, batch, name_files=True), None)
        if self._files_to_send and self._sent is None:
            packed = [remote.PackedFile.of(f, name) for name, f in self._files_to_send.items()]
            # Unlike scattered data, a task's result is made again if its workers are lost.
            self._sent = self._submit(partial(tuple, packed))
        jobs = [job.enclosed() if hasattr(job, "enclosed") else job for job in batch]
        return self._submit(remote.Order(self._spec, jobs), self._sent)

    def _start_enclosed(self, batch: Sequence[Any]) -> Any:
        """A worker that cannot see the files has joined, so from now on their content is sent."""
        self.shares_files = False
        return self._start(batch)

    def _submit(self, work: Callable[..., Any], *arguments: Any) -> Any:
        """What is bound in advance is not searched for futures, one array at a time."""
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(work, *arguments, key=f"rtcompare-{uuid.uuid4().hex}")

    def _check_workers(self) -> None:
        try:
            self._client.wait_for_workers(1, timeout=SECONDS_FOR_FIRST_WORKER)
        except TimeoutError:
            raise RtcompareError(
                f"The Dask scheduler has no workers. Start one with `dask worker {self._address}`."
            ) from None
        answers = self._client.run(remote.inspect, self._spec, on_error="return")
        reports, self.shares_files = [], True
        for worker, answer in answers.items():
            if isinstance(answer, BaseException):
                answer = [f"cannot load rtcompare ({answer})"], False
            # A worker of an earlier release gives only its faults.
            faults, shares_files = answer if isinstance(answer, tuple) else (answer, False)
            self.shares_files &= shares_files
            if faults:
                more = f" (and {len(faults) - 1} more)" if len(faults) > 1 else ""
                reports.append(f"Dask worker {worker} {faults[0]}{more}.")
        if reports:
            fix = "Install the same rtcompare and plugins on every worker."
            raise RtcompareError(" ".join([*reports[:5], fix]))
        self.batches_ahead = BATCHES_PER_THREAD * max(1, sum(self._client.nthreads().values()))


class _Pending(Generic[Value]):
    """A batch under way. Dask itself runs it again if its worker is lost."""

    def __init__(
        self,
        client: Any,
        future: Any,
        batch: Sequence[Job[Value]],
        start_enclosed: Callable[[Sequence[Job[Value]]], Any],
    ) -> None:
        self._client, self._future, self._batch = client, future, batch
        self._start_enclosed = start_enclosed

    def result(self) -> list[Value]:
        from distributed import KilledWorker

        last_seen = time.monotonic()
        while True:
            try:
                with contextlib.suppress(TimeoutError):
                    return list(pickle.loads(self._future.result(timeout=5)))
                if self._client.nthreads():
                    last_seen = time.monotonic()
            except KilledWorker:
                return [job(_given_up) for job in self._batch]
            except remote.FilesNotShared:
                self._future = self._start_enclosed(self._batch)
            except RtcompareError:
                raise
            except Exception as error:
                # A job's own, as on a full disk, and not one of the connection.
                if isinstance(error, OSError) and self._future.status == "error":
                    raise
                cause = type(error).__name__
                raise RtcompareError(f"The Dask cluster was lost ({cause}). Restart it.") from None
            if time.monotonic() - last_seen > SECONDS_WITHOUT_WORKERS:
                raise RtcompareError("The Dask cluster has lost all its workers. Restart them.")


def _given_up(task: Task) -> Result:
    return task.result("failed", "several Dask workers died while they held it")


def _connect(address: str) -> Any:
    try:
        import dask.config
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError:
        raise InputError("--dask needs an extra: pip install 'rtcompare[dask]'.") from None
    # Its log would bury our one line under tracebacks.
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        # A client that is given a malformed address leaves threads that hang at exit.
        get_address_host_port(address)
        with dask.config.set(CLIENT_SETTINGS):
            return Client(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
    except OSError:
        raise RtcompareError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, "
            "or correct --dask."
        ) from None
    except (ValueError, TypeError):
        raise InputError(f"--dask {address!r} is no address. Write tcp://HOST:8786.") from None
