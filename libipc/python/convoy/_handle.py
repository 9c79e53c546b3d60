"""What all that can be closed has in common."""
import inspect
from typing import TypeVar

from . import _native
from ._errors import ArgumentError

H = TypeVar("H", bound="Handle")


class Handle:
    """Stays open, whether or not it is kept, until it or what it was made on is closed.

    Timers, watches and responders are plain handles. `with` closes one at the end of the block.
    """

    def __init__(self, handle: _native.Handle) -> None:
        self._handle = handle

    @property
    def closed(self) -> bool:
        return self._handle.closed

    def close(self) -> None:
        """Also closes all that was made on it. Any handler may call this, and more than once."""
        self._handle.close()

    def __enter__(self: H) -> H:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def check_handler(handler: object) -> None:
    """Finds at once the mistakes that would otherwise show at the first delivery, or never."""
    if not callable(handler):
        raise TypeError(f"a handler must be callable, unlike {handler!r}")
    if inspect.iscoroutinefunction(handler):
        raise ArgumentError("nothing would await this handler; only Bus.serve takes an `async def`")
