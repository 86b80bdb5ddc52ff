"""What a child process is working on, and until when it may, in memory that its parent shares.

A message as each step begins and ends would wake the parent hundreds of times a second. The parent
looks here only to keep the time, and to learn which step a lost child was on.
"""

import mmap
import pickle
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Self

SIZE = 4096
# The deadline comes first, as a double that is 0 between steps. The pickled step follows.
DEADLINE_BYTES = 8


class CurrentStep:
    """The child writes it and the parent reads it. Their monotonic clock is the same one."""

    def __init__(self, file: Path) -> None:
        with file.open("r+b") as stream:
            self._memory = mmap.mmap(stream.fileno(), SIZE)
        self._deadline = memoryview(self._memory)[:DEADLINE_BYTES].cast("d")
        self._time_limit = 0.0

    @classmethod
    def create(cls, file: Path) -> Self:
        file.write_bytes(bytes(SIZE))
        return cls(file)

    @contextmanager
    def working_on(self, step: object, time_limit: float) -> Iterator[None]:
        """In the child, announce a step for the length of the block."""
        self._memory.seek(DEADLINE_BYTES)
        pickle.dump((step, time.monotonic()), self._memory)
        self._time_limit = time_limit
        self._deadline[0] = time.monotonic() + time_limit
        try:
            yield
        finally:
            self._deadline[0] = 0

    def restart_clock(self, least_seconds: float) -> None:
        """In the child, start the time limit of a step that is under way afresh."""
        if self._deadline[0]:
            self._deadline[0] = time.monotonic() + max(self._time_limit, least_seconds)

    @property
    def is_overdue(self) -> bool:
        """False once it is closed, which another thread may do at any time."""
        with suppress(ValueError):
            return 0 < self._deadline[0] < time.monotonic()
        return False

    def unfinished(self) -> tuple[Any, float]:
        """Once the child has ended, give the step that it was on, or None, and its seconds."""
        if not self._deadline[0]:
            return None, 0.0
        step, started = pickle.loads(self._memory[DEADLINE_BYTES:])
        return step, time.monotonic() - started

    def close(self) -> None:
        self._deadline.release()
        self._memory.close()
