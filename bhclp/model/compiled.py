"""How hot loops are compiled.

Kernels are plain loops over arrays that their caller allocates. Without allocation Numba needs no
reference counting, which cuts both the compile time and the cost of a call between kernels.

Unsigned indices in the innermost loops spare Numba's test for negative ones. `fastmath` stays off: it
reorders sums to suit the processor, and a seed would no longer give the same frontier everywhere.
"""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,
}


def _source_digest() -> str:
    package = Path(__file__).parents[1]
    sources = (path.read_bytes() for path in sorted(package.rglob("*.py")))
    return hashlib.sha256(b"".join(text for text in sources if b"model.compiled" in text)).hexdigest()[:8]


_DIGEST = _source_digest()


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the result on disk where that is possible."""
    # Numba only notices changes to a kernel's own file, not to the helpers that it calls in others.
    function.__qualname__ += f"_{_DIGEST}"
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # neither the install folder nor the user's cache folder can be written
        return cast(Function, numba.njit(**_OPTIONS)(function))


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return numba.extending.register_jitable(**_OPTIONS)(function)
