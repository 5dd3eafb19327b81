"""Numba keeps a kernel on disk until its own file changes. Our key must cover all that it is built from."""

import importlib
import inspect
import typing
from pathlib import Path

import pytest
from numba.core.dispatcher import Dispatcher

import bhclp
from bhclp.model import compiled

ROOT = Path(bhclp.__file__).parents[1]
MODULES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts)
    for path in sorted((ROOT / "bhclp").rglob("*.py"))
    if "\n@kernel\n" in path.read_text(encoding="utf-8")
]


def ingredients(thing, found):
    """The functions and tuple types of ours that it uses, however indirectly, whatever the imports say."""
    thing = getattr(thing, "py_func", thing)
    parts = list(typing.get_args(thing))
    ours = (inspect.isfunction(thing) or inspect.isclass(thing)) and thing.__module__.startswith("bhclp")
    if ours and thing not in found:
        found.add(thing)
        parts += typing.get_type_hints(thing).values()
        if inspect.isfunction(thing):
            parts += [thing.__globals__.get(name) for name in thing.__code__.co_names]
    for part in parts:
        ingredients(part, found)
    return found


@pytest.mark.parametrize("module", MODULES)
def test_a_change_to_any_ingredient_changes_the_cache_key(module, monkeypatch):
    members = vars(importlib.import_module(module)).values()
    kernels = [member for member in members if isinstance(member, Dispatcher) and member.__module__ == module]
    digest, source = compiled._source_digest.__wrapped__, compiled._source
    key = digest(module)
    assert kernels and all(key in kernel._cache._cache_file._index_name for kernel in kernels)
    used = {ingredient.__module__ for kernel in kernels for ingredient in ingredients(kernel, set())}
    if module.endswith("local_search"):
        assert "bhclp.solving.problem" in used
    for changed in {*used, compiled.__name__}:
        monkeypatch.setattr(
            compiled, "_source", lambda name, edited=changed: source(name) + b"#" * (name == edited)
        )
        assert digest(module) != key, changed
