"""How hot loops are compiled.

Kernels are plain loops over arrays that their caller allocates. Without allocation Numba needs no
reference counting, which cuts both the compile time and the cost of a call between kernels.

Unsigned indices in the innermost loops spare Numba's test for negative ones. `fastmath` stays off: it
reorders sums to suit the processor, and a seed would no longer give the same frontier everywhere.
"""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

# Numba compiles a helper again for each width of integer given to it, and its `int` keeps the width.
as_int = cast(Callable[[Any], int], np.int64)

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,
}


_PACKAGE = Path(__file__).parents[1]


@cache
def _source(module: str) -> bytes:
    path = _PACKAGE.joinpath(*module.split(".")[1:])
    found = [file for file in (path.with_suffix(".py"), path / "__init__.py") if file.is_file()]
    return found[0].read_bytes() if found else b""


@cache
def _source_digest(module: str) -> str:
    """Of a module, all of ours that it imports, and in turn the imports of those that are compiled."""
    modules = [module]
    for own in modules:
        if b"model.compiled" not in _source(own):
            continue
        imported = re.findall(rb"(?m)^from (bhclp[\w.]*) import", _source(own))
        modules += [name for name in dict.fromkeys(map(bytes.decode, imported)) if name not in modules]
    return hashlib.sha256(b"".join(map(_source, modules))).hexdigest()[:8]


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the result on disk where that is possible."""
    # Numba only notices changes to a kernel's own file, not to the helpers and types of others.
    function.__qualname__ += f"_{_source_digest(function.__module__)}"
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # neither the install folder nor the user's cache folder can be written
        return cast(Function, numba.njit(**_OPTIONS)(function))


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return numba.extending.register_jitable(**_OPTIONS)(function)
