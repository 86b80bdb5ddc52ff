"""Start a child process. This imports little, so that a command can do it before all else."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from .current_step import CurrentStep

STEP_FILE = ".step"
# Linear algebra threads only fight with the other workers.
ONE_THREAD = {
    f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA", "RAYON")
}
# By default glibc returns a task's large arrays to the system, and the next task pays for each page
# again. Keeping up to 64 MB makes a run some 5% faster. Other systems ignore those two settings.
# Arrow would keep a second heap of its own.
KEEP_FREED_MEMORY = {
    "MALLOC_MMAP_THRESHOLD_": str(2**25),
    "MALLOC_TRIM_THRESHOLD_": str(2**26),
    "ARROW_DEFAULT_MEMORY_POOL": "system",
}


class Launched(NamedTuple):
    process: "subprocess.Popen[bytes]"
    temporary: str
    """A folder of its own, since a process that is killed cannot tidy up."""
    step: CurrentStep

    def tidy_up(self) -> None:
        """Wait for the process, which has ended or been killed, and free all that it had."""
        for pipe in filter(None, (self.process.stdin, self.process.stdout)):
            with suppress(OSError):
                pipe.close()
        self.process.wait()
        self.step.close()
        shutil.rmtree(self.temporary, ignore_errors=True)


_spare: list[Launched] = []


def launch() -> Launched:
    """Give a process that runs `processes.serve`, and waits for its handler."""
    with suppress(IndexError):
        return _spare.pop()
    temporary = tempfile.mkdtemp(prefix="rtcompare-")
    step = CurrentStep.create(Path(temporary, STEP_FILE))
    process = subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {__package__}.processes import serve; serve()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=KEEP_FREED_MEMORY | os.environ | ONE_THREAD | {"TMPDIR": temporary},
        process_group=0,
    )
    return Launched(process, temporary, step)


@contextmanager
def one_launched_ahead() -> Iterator[None]:
    """Let the block's first child do its imports while this process does its own."""
    _spare.append(launch())
    try:
        yield
    finally:
        while _spare:
            (unused := _spare.pop()).process.kill()
            unused.tidy_up()
