"""Parts of a site that are kept while their inputs stay the same, and the processes that make them.

Workers are plain subprocesses, because multiprocessing would import the caller's script again.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from typing import Any, BinaryIO, Protocol

from ..model import RtcompareError
from ..store import Run
from .contents import Contents
from .output import Output, Sizes

BATCH = 4
ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}


class Job(Protocol):
    """Its `repr` says which files it makes."""

    def inputs(self, contents: Contents) -> object:
        """All that its files depend on, besides `contents.digest`."""

    def write(self, contents: Contents, output: Output) -> None: ...


def perform(job: Job, contents: Contents, folder: Path) -> Sizes:
    job.write(contents, output := Output(folder))
    return output.sizes


def perform_in_workers(
    jobs: Sequence[Job], contents: Contents, folder: Path, workers: int
) -> Generator[tuple[Job, Sizes], None, None]:
    """In the order in which they finish. No worker is left writing when this ends."""
    setup = (contents.run.folder.resolve(), contents.settings, folder.resolve())
    processes: list[subprocess.Popen[bytes]] = []
    idle: SimpleQueue[subprocess.Popen[bytes]] = SimpleQueue()
    threads = ThreadPoolExecutor(workers)

    def send(batch: Sequence[Job]) -> list[tuple[Job, Sizes]]:
        process = idle.get()
        try:
            return list(zip(batch, _ask(process, (setup, batch)), strict=True))
        finally:
            idle.put(process)

    try:
        for _ in range(workers):
            command = [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"]
            pipe = subprocess.PIPE
            processes.append(
                subprocess.Popen(command, stdin=pipe, stdout=pipe, env=os.environ | ONE_THREAD)
            )
            idle.put(processes[-1])
        batches = (jobs[first : first + BATCH] for first in range(0, len(jobs), BATCH))
        for future in as_completed([threads.submit(send, batch) for batch in batches]):
            yield from future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for process in processes:
            process.kill()
        threads.shutdown()
        for process in processes:
            with suppress(OSError), process:
                pass


def _ask(process: subprocess.Popen[bytes], request: object) -> list[Sizes]:
    assert process.stdin
    assert process.stdout
    try:
        process.stdin.write(pickle.dumps(request))
        process.stdin.flush()
        answer: list[Sizes] | Exception = pickle.load(process.stdout)
    except (OSError, EOFError, pickle.UnpicklingError):
        raise RtcompareError(
            f"A process that builds the site died (exit status {process.wait()}). "
            "Try `rtcompare publish` again, with fewer workers if memory is short."
        ) from None
    if isinstance(answer, Exception):
        raise answer
    return answer


def serve() -> None:
    """A worker: answers each batch with its files' sizes, or with the error for the user."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    requests: SimpleQueue[Any] = SimpleQueue()
    pipe = os.fdopen(os.dup(0), "rb")
    threading.Thread(target=_listen, args=(pipe, requests), daemon=True).start()
    contents = None
    while True:
        (run, settings, folder), batch = requests.get()
        answer: list[Sizes] | Exception
        try:
            contents = contents or Contents(Run(run), settings)
            answer = [perform(job, contents, folder) for job in batch]
        except (RtcompareError, OSError) as error:
            answer = error
        try:
            answers.write(pickle.dumps(answer))
            answers.flush()
        except BrokenPipeError:
            os._exit(0)


def _listen(pipe: BinaryIO, requests: SimpleQueue[Any]) -> None:
    """The pipe closes when the parent dies, and the worker ends with it, even in mid-job."""
    try:
        while True:
            requests.put(pickle.load(pipe))
    finally:
        os._exit(0)
