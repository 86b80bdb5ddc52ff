"""A worker process: reads batches of tasks on standard input, answers on standard output."""

import os
import pickle
import signal
import sys
import threading
from pathlib import Path
from queue import SimpleQueue
from typing import BinaryIO

from ..registry import Registry
from .task import Outcome, Task, perform


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # The pipes move aside, so that a plugin that prints or reads cannot corrupt them.
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    batches: SimpleQueue[list[Task]] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests, batches), daemon=True).start()
    registry = Registry([Path(file) for file in sys.argv[1:]])
    _answer(answers, "ready")
    while True:
        for task in batches.get():
            if task.estimator in registry.estimators:
                _answer(answers, perform(task, registry.estimators[task.estimator]))
            else:
                _answer(answers, Outcome("failed", "its plugin did not load in the worker"))


def _listen(requests: BinaryIO, batches: SimpleQueue[list[Task]]) -> None:
    """Pass batches on, and end the process with its parent, even in the middle of a task."""
    try:
        while True:
            batches.put(pickle.load(requests))
    finally:
        os._exit(0)


def _answer(answers: BinaryIO, message: object) -> None:
    try:
        answers.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
        answers.flush()
    except BrokenPipeError:
        os._exit(0)


if __name__ == "__main__":
    main()
