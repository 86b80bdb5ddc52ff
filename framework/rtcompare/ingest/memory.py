"""Give back what a stage took: reading a table, for one, takes several times its size."""

import ctypes
import sys


def release_freed_memory() -> None:
    """Return freed memory to the system. Arrow and glibc would both keep it for later."""
    if arrow := sys.modules.get("pyarrow"):
        arrow.default_memory_pool().release_unused()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
