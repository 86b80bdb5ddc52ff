"""How the estimators' loops are compiled.

Importing numba takes a good part of a second, so a module that uses this one is itself imported
only when its estimator runs. The loops go element by element or tile by tile, and mostly fill in
arrays that the caller makes, because array expressions and allocation take many times longer to
compile.
"""

import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from ._tiles import FAST_MATH

Function = TypeVar("Function", bound=Callable[..., Any])
# Nothing is allocated, so no references need counting, and nothing is called from C.
VECTORISED: dict[str, Any] = {"fastmath": set(FAST_MATH), "no_cfunc_wrapper": True, "_nrt": False}


def compiled(function: Function, **options: Any) -> Function:
    """Compile on first use, and keep the result on disk where that is possible."""
    # numba's cache watches only a function's own file, though others' code is compiled into it.
    function.__qualname__ += f"_{_checksum(Path(function.__code__.co_filename).parent):08x}"
    try:
        return cast(Function, numba.njit(cache=True, error_model="numpy", **options)(function))
    except RuntimeError:
        # No folder is writable for the cache.
        return cast(Function, numba.njit(error_model="numpy", **options)(function))


def vectorised(function: Function) -> Function:
    """Compile a loop that allocates nothing, with leave to reorder its sums."""
    return compiled(function, **VECTORISED)


def inlined(function: Function) -> Function:
    """Compile as a part of the vectorised functions that call it."""
    return cast(
        Function, register_jitable(forceinline=True, error_model="numpy", **VECTORISED)(function)
    )


@cache
def _checksum(package: Path) -> int:
    """Digest an estimator's own code, and that which all share."""
    files = [*package.glob("*.py"), *Path(__file__).parent.glob("_*.py")]
    return zlib.crc32(b"".join(file.read_bytes() for file in sorted(files)))
