"""A worker process that answers each task of a batch with its outcome."""

import sys
from pathlib import Path

from ..registry import Registry
from .processes import Parent
from .task import Outcome, perform


def main() -> None:
    parent = Parent()
    registry = Registry([Path(file) for file in sys.argv[1:]])
    parent.answer("ready")
    while True:
        for task in parent.requests.get():
            if task.estimator in registry.estimators:
                parent.answer(perform(task, registry.estimators[task.estimator]))
            else:
                parent.answer(Outcome("failed", "its plugin did not load in the worker"))


if __name__ == "__main__":
    main()
