"""How a long read says where it is, and how it is stopped."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Watcher = Callable[[str, float | None], None]

_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


class Interruption(KeyboardInterrupt):
    """Carries what a watcher raised past the handlers that take any error for a damaged file."""


@contextmanager
def watching(callback: Watcher) -> Iterator[None]:
    """Have this thread's reads call `callback(stage, fraction)`. Whatever it raises ends the read."""
    token = _watcher.set(callback)
    try:
        yield
    except Interruption as interruption:
        raise interruption.args[0] from None
    finally:
        _watcher.reset(token)


def step(stage: str, fraction: float | None = None) -> None:
    """`stage` is a phrase such as "Reading the roads", and `fraction` how much of it is done, if known."""
    if (callback := _watcher.get()) is not None:
        try:
            callback(stage, fraction)
        except BaseException as error:
            raise Interruption(error) from None
