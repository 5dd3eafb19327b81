"""How hot loops are compiled.

Kernels are plain loops over arrays that their caller allocates. Without allocation Numba needs no
reference counting, which cuts both the compile time and the cost of a call between kernels.

Unsigned indices in the innermost loops spare Numba's test for negative ones. `fastmath` stays off: it
reorders sums to suit the processor, and a seed would no longer give the same frontier everywhere.

Every new user waits for the compiler. `helper` and `by_reference` halve that wait, with parts of Numba that
are not public, so pyproject.toml caps its version.
"""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba import extending
from numba.core import cgutils, compiler, types
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_global

Function = TypeVar("Function", bound=Callable[..., Any])

# Numba's `int` keeps the width and the sign of its argument.
as_int = cast(Callable[[Any], int], np.int64)

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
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
    for importer in modules:
        if b"model.compiled" not in _source(importer):
            continue
        imported = re.findall(rb"(?m)^from (bhclp[\w.]*) import", _source(importer))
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


class _Unfinished(JITCodeLibrary):
    """Code that is only linked into kernels, which then optimise it and make machine code of it."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def helper(function: Function) -> Function:
    """Compile a function that only kernels call. It gets every whole number as 64 bits with a sign."""

    @cache
    def compiled(*kinds: Any) -> Any:
        flags = cpu_target.options.parse_as_flags(compiler.Flags(), {**_OPTIONS, "nopython": True})
        flags.no_compile = flags.no_cpython_wrapper = True
        typing, target = cpu_target.typing_context, cpu_target.target_context
        library = _Unfinished(target.codegen(), function.__name__)
        return compiler.compile_extra(typing, target, function, kinds, None, flags, {}, library)

    class Typing(AbstractTemplate):
        key = function

        def generic(self, kinds: Any, _: Any) -> Any:
            wide = (types.int64 if isinstance(kind, types.Integer) else kind for kind in kinds)
            return compiled(*map(types.unliteral, wide)).signature

    def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        context.add_linking_libs([compiled(*signature.args).library])
        return context.call_internal(builder, compiled(*signature.args).fndesc, signature, values)

    extending.lower_builtin(function, types.VarArg(types.Any))(call)
    infer_global(function, types.Function(Typing))
    return function


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"reference to {target}")


@extending.register_model(_Reference)
class _Pointer(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, reference: _Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())


@extending.infer_getattr
class _Fields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:  # type: ignore[override]
        return reference.target.types[reference.target.fields.index(name)]


@extending.lower_getattr_generic(_Reference)  # type: ignore[untyped-decorator]
def _field(_: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    return builder.load(cgutils.gep_inbounds(builder, pointer, 0, reference.target.fields.index(name)))


@extending.intrinsic
def _by_reference(_: Any, target: Any) -> Any:
    def store(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return cgutils.alloca_once_value(builder, values[0])

    return _Reference(target)(target), store


# In a kernel: a named tuple that goes to helpers as one pointer, and not as seven numbers for each array.
by_reference = cast(Callable[[Any], Any], _by_reference)
