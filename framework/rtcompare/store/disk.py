"""File operations that leave either the old or the new state, whenever the process dies.

Those that a run does for every file also take paths as text, since making a `Path` takes about as
long as the operation.
"""

# ruff: noqa: PTH105, PTH116

import ctypes
import os
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from ..model import InputError

AnyPath = TypeVar("AnyPath", str, Path)
Delete = Callable[[Path], None]

MARKER = ".rtcompare"
# In seconds. On Windows a virus scanner or an indexer holds each new file for a moment.
PAUSES_FOR_A_LOCK = (0.05, 0.1, 0.2, 0.5, 1, 2, 4)


def rename(old: str | Path, new: AnyPath) -> AnyPath:
    """Move a file or folder in one step, and wait a little if something holds it."""
    for pause in PAUSES_FOR_A_LOCK:
        with suppress(PermissionError):
            os.replace(old, new)
            return new
        time.sleep(pause)
    os.replace(old, new)
    return new


def write_atomically(file: Path, content: str | bytes) -> None:
    draft = file.with_name(f".{file.name}.draft")
    try:
        with draft.open("wb") as stream:
            stream.write(content.encode() if isinstance(content, str) else content)
            stream.flush()
            os.fsync(stream.fileno())
        rename(draft, file)
    finally:
        draft.unlink(missing_ok=True)


def file_size(file: str | Path) -> int:
    return os.stat(file).st_size


def link_or_copy(original: str | Path, new: str | Path) -> None:
    """Share a file that will never change, or copy it where the file system has no hard links."""
    try:
        os.link(original, new)
    except OSError:
        shutil.copyfile(original, new)


def flush_to_disk(folder: Path) -> None:
    """Have the folder's files survive a power cut. One call is far quicker than one each."""
    if sys.platform == "linux":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            if ctypes.CDLL(None, use_errno=True).syncfs(descriptor) != 0:
                raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()), str(folder))
        finally:
            os.close(descriptor)
    elif hasattr(os, "sync"):
        os.sync()


def check_replaceable(folder: Path) -> None:
    """Refuse a place that holds anything rtcompare did not put there."""
    if not folder.exists() or (folder / MARKER).is_file():
        return
    if not folder.is_dir() or any(folder.iterdir()):
        raise InputError(
            f"{folder} was not made by rtcompare, which will not replace it. "
            "Move it away, or choose another place."
        )


@contextmanager
def replacing(folder: Path, delete: Delete = shutil.rmtree) -> Iterator[Path]:
    """Yield an empty folder that takes the place of `folder` if the block ends well."""
    folder = folder.resolve()
    check_replaceable(folder)
    draft = folder.with_name(f".{folder.name}.rtcompare-draft")
    old = folder.with_name(f".{folder.name}.rtcompare-old")
    if not folder.exists() and (old / MARKER).is_file():
        rename(old, folder)
    for leftover in (draft, old):
        shutil.rmtree(leftover, ignore_errors=True)
    draft.mkdir(parents=True)
    try:
        (draft / MARKER).write_text("rtcompare made this folder, and replaces it as a whole.\n")
        yield draft
        flush_to_disk(draft)
        if not folder.exists():
            rename(draft, folder)
            return
        if not (exchanged := _exchange(draft, folder)):
            rename(folder, old)
            rename(draft, folder)
        with suppress(OSError):
            delete(draft if exchanged else old)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _exchange(one: Path, other: Path) -> bool:
    """Swap two folders in one step, where the system can."""
    swap, here = 2, -100  # RENAME_EXCHANGE or RENAME_SWAP, and AT_FDCWD
    with suppress(AttributeError, OSError):
        if sys.platform == "linux":
            return bool(
                ctypes.CDLL(None).renameat2(here, bytes(one), here, bytes(other), swap) == 0
            )
        if sys.platform == "darwin":
            return bool(ctypes.CDLL(None).renamex_np(bytes(one), bytes(other), swap) == 0)
    return False
