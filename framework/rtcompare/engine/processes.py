"""Child processes that answer requests over their standard streams, and end with their parent.

They are plain subprocesses, because multiprocessing would import the caller's script again.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from queue import SimpleQueue
from typing import Any, BinaryIO, TypeVar

from ..model import RtcompareError

Item = TypeVar("Item")
Value = TypeVar("Value")
Child = subprocess.Popen[bytes]

# Linear algebra threads only fight with the other workers.
ONE_THREAD = {
    f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA", "RAYON")
}
BATCH = 4


def start(module: str, *arguments: str) -> Child:
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module, *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | ONE_THREAD,
    )


def send(child: Child, request: object) -> None:
    """A child that has died shows that in `receive`."""
    assert child.stdin
    with suppress(OSError):
        child.stdin.write(pickle.dumps(request, pickle.HIGHEST_PROTOCOL))
        child.stdin.flush()


def receive(child: Child) -> Any:
    """The next answer, or None if the child has died."""
    assert child.stdout
    try:
        return pickle.load(child.stdout)
    except (EOFError, OSError, pickle.UnpicklingError):
        return None


def bury(child: Child) -> int:
    """Make sure that the child has ended, close its pipes, and give its exit status."""
    with suppress(subprocess.TimeoutExpired):
        child.wait(1)
    child.kill()
    for pipe in filter(None, (child.stdin, child.stdout)):
        with suppress(OSError):
            pipe.close()
    return child.wait()


class Parent:
    """A child's line to the process that started it."""

    def __init__(self) -> None:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        # The pipes move aside, so that code that prints or reads cannot corrupt them.
        requests, self._answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        sys.stdout = sys.stderr
        self.requests: SimpleQueue[Any] = SimpleQueue()
        threading.Thread(target=self._listen, args=(requests,), daemon=True).start()

    def answer(self, message: object) -> None:
        try:
            self._answers.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
            self._answers.flush()
        except BrokenPipeError:
            os._exit(0)

    def _listen(self, pipe: BinaryIO) -> None:
        """The pipe closes when the parent dies, and the child ends with it, even in mid-task."""
        try:
            while True:
                self.requests.put(pickle.load(pipe))
        finally:
            os._exit(0)


def spread(
    function: Callable[[Item], Value], items: Sequence[Item], workers: int, ahead: int
) -> Generator[Value, None, None]:
    """`map` in worker processes, with at most `ahead` values waiting. For our own code only.

    Each worker gets one copy of `function` and keeps it. None is left running when this ends.
    """
    if workers < 2:
        yield from map(function, items)
        return
    children: list[Child] = []
    idle: SimpleQueue[Child] = SimpleQueue()
    threads = ThreadPoolExecutor(workers)
    window: deque[Future[list[Value]]] = deque()

    def work(batch: Sequence[Item]) -> list[Value]:
        child = idle.get()
        try:
            return _ask(child, batch)
        finally:
            idle.put(child)

    try:
        children.extend(start(__name__) for _ in range(workers))
        for child in children:
            send(child, function)
            idle.put(child)
        for first in range(0, len(items), BATCH):
            window.append(threads.submit(work, items[first : first + BATCH]))
            if len(window) * BATCH > ahead:
                yield from window.popleft().result()
        while window:
            yield from window.popleft().result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for child in children:
            child.kill()
        threads.shutdown()
        for child in children:
            bury(child)


def _ask(child: Child, batch: object) -> list[Any]:
    send(child, batch)
    answer: list[Any] | Exception | None = receive(child)
    if answer is None:
        raise RtcompareError(
            f"A worker process died (exit status {child.wait()}). "
            "Try again, with fewer workers if memory is short."
        )
    if isinstance(answer, Exception):
        raise answer
    return answer


def _serve() -> None:
    """Answer each batch with its values, or with the error that the user is to see."""
    parent = Parent()
    function = parent.requests.get()
    while True:
        batch = parent.requests.get()
        try:
            parent.answer([function(item) for item in batch])
        except (RtcompareError, OSError) as error:
            parent.answer(error)


if __name__ == "__main__":
    _serve()
