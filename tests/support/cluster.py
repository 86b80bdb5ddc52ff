"""A real Dask scheduler and real worker processes, on loopback."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager

from distributed import Client

from .commands import wait_until

DASK = [sys.executable, "-m", "dask"]
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextmanager
def background(*arguments, folder, env=None):
    """In a folder of its own, so that nothing relative is shared with the caller."""
    folder.mkdir(exist_ok=True)
    process = subprocess.Popen(
        [*DASK, *arguments, *LOOPBACK],
        cwd=folder,
        env={**os.environ, "DASK_TEMPORARY_DIRECTORY": str(folder), **(env or {})},
        stderr=subprocess.DEVNULL,
    )
    try:
        yield process
    finally:
        process.kill()
        process.wait()


@contextmanager
def scheduler(here):
    """Gives its address."""
    file = here / "scheduler.json"
    with background("scheduler", "--port=0", f"--scheduler-file={file}", folder=here / "s"):
        wait_until(lambda: file.exists() and file.read_text().strip().endswith("}"))
        yield json.loads(file.read_text())["address"]


def worker(address, folder, **env):
    return background("worker", address, "--nthreads=1", "--no-nanny", folder=folder, env=env)


def await_workers(address, number):
    with Client(address, timeout=120) as client:
        client.wait_for_workers(number, timeout=120)


APART = {"RTCOMPARE_NO_SHARED_FILES": "1"}


def spy_on(monkeypatch, owner, name):
    """List the first argument of each call that this process makes."""
    calls, real = [], getattr(owner, name)

    def spy(first, *others, **options):
        calls.append(first)
        return real(first, *others, **options)

    monkeypatch.setattr(owner, name, spy)
    return calls
