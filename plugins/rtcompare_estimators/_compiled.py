"""How the estimators' loops are compiled.

Importing numba takes a good part of a second, so a module that uses this one is itself imported
only when its estimator runs. The loops go element by element or tile by tile, and mostly fill in
arrays that the caller makes, because array expressions and allocation take many times longer to
compile.
"""

import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.extending import register_jitable

from ._tiles import FAST_MATH

Function = TypeVar("Function", bound=Callable[..., Any])
# Nothing is allocated, so no references need counting, and nothing is called from C.
VECTORISED: dict[str, Any] = {"fastmath": set(FAST_MATH), "no_cfunc_wrapper": True, "_nrt": False}


class _Cache(FunctionCache):  # type: ignore[misc]
    """numba's own first imports the whole compiler, which takes longer than all the loading."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Of all that `refresh` sets up, our compiled code needs only the runtime for its arrays.
        context.refresh = partial(rtsys.initialize, context)
        try:
            return super().load_overload(signature, context)
        finally:
            del context.refresh


def compiled(function: Function, **options: Any) -> Function:
    """Compile on first use, and keep the result on disk where that is possible."""
    # numba's cache watches only a function's own file, though others' code is compiled into it.
    function.__qualname__ += f"_{_checksum(Path(function.__code__.co_filename).parent):08x}"
    dispatcher = numba.njit(error_model="numpy", **options)(function)
    # There may be no folder that is writable for the cache.
    with suppress(RuntimeError):
        dispatcher._cache = _Cache(function)
    return cast(Function, dispatcher)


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
