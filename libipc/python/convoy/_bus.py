"""A module's connection to one context."""
import enum
import inspect
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import Literal, TypeVar

from . import _native
from ._declarations import Message, Query
from ._embedding import Embedding
from ._errors import ArgumentError
from ._handle import Handle, check_handler
from ._publishing import Publisher, Stream, Subscription
from ._queries import Asker, Request, answer, refusing_on_error

T = TypeVar("T")
Q = TypeVar("Q")
R = TypeVar("R")


class Presence(enum.Enum):
    """What has become of a module. More values may be added."""

    JOINED = 0
    READY = 1  # it has begun to run or poll its loop
    LEFT = 2  # it disconnected
    DIED = 3  # its process or connection ended without that
    CENTRAL_LOST = 4  # our own connection ended; the module's name is central's address


@dataclass(frozen=True, kw_only=True)
class Interest:
    """How many there are for a name."""

    publishers: int
    subscribers: int
    responders: int


_EVENTS = {event.value: event for event in Presence}
_QUEUES = {"all": _native.KEEP_ALL, "lossless": _native.LOSSLESS}


def _is_depth(keep: object) -> bool:
    return isinstance(keep, int) and 0 < keep < 2**31


class Bus(Handle):
    """Made by Loop.connect. Each method asks central, and runs no handler meanwhile.

    What a bus has published is still delivered after it is closed.
    """

    def __init__(self, handle: _native.Handle, embedding: Embedding) -> None:
        super().__init__(handle)
        self._embedding = embedding

    @property
    def transport(self) -> str:
        """How it reaches central, for people: "shared memory", "tcp", or why it fell back."""
        return _native.transport(self._handle)

    def close(self) -> None:
        try:
            super().close()
        finally:
            self._embedding.notify()

    def advertise(self, message: Message[T], *, retained: bool = False,
                  timeout: float = 1.0) -> Publisher[T]:
        """Declares that this module publishes a message.

        A late subscriber gets the last value of a `retained` one first. `timeout` is how long a
        publish may wait, in seconds.
        """
        return Publisher(self._handle, message, retained, timeout)

    def subscribe(self, message: Message[T], handler: Callable[[T], object], *,
                  keep: int | Literal["all", "lossless"] = "all",
                  priority: int = 0) -> Subscription:
        """Every publish that begins after this returns is delivered, or counted as dropped.

        `keep` says what waits for a slow handler: all, up to 256 MiB; so many of the latest; or a
        few MiB, after which publishers wait. Of what is waiting, a higher priority goes first.
        """
        check_handler(handler)
        if keep not in _QUEUES and not _is_depth(keep):
            raise ArgumentError(f"keep is 'all', 'lossless' or a count from 1, not {keep!r}")
        queue, depth = (_QUEUES[keep], 0) if isinstance(keep, str) else (_native.KEEP_LATEST, keep)
        return Subscription(_native.subscribe(self._handle, message.name, message._codec, handler,
                                              queue, depth, priority))

    def stream(self, message: Message[T], *, keep: int = 1024) -> Stream[T]:
        """Subscribes under asyncio. The latest `keep` messages wait for the reader."""
        self._embedding.require("a stream")
        if not _is_depth(keep):
            raise ArgumentError(f"a stream keeps a count from 1, not {keep!r}")
        return Stream(self._handle, self._embedding, message, keep)

    def asker(self, query: Query[Q, R]) -> Asker[Q, R]:
        """Declares that this module asks a query."""
        return Asker(self._handle, self._embedding, query)

    def serve(self, query: Query[Q, R], handler: Callable[[Q], R | Awaitable[R]]) -> Handle:
        """Replies with what the handler returns. It refuses by raising RefusedError.

        Under asyncio it may be an `async def`, which is cancelled if the query is withdrawn.
        """
        if inspect.iscoroutinefunction(handler):
            self._embedding.require("an `async def` handler")
        else:
            check_handler(handler)
        return self.serve_deferred(query, lambda request: answer(request, handler, self._embedding))

    def serve_deferred(self, query: Query[Q, R],
                       handler: Callable[[Request[Q, R]], object]) -> Handle:
        """Hands each query over as a Request, to be answered at any time.

        Once the responder is closed, those who are still waiting get a LostError.
        """
        def on_query(handle: _native.Handle, value: Q) -> None:
            request: Request[Q, R] = Request(handle, value)
            with refusing_on_error(request):
                handler(request)

        check_handler(handler)
        return Handle(_native.serve(self._handle, query.name, *query._codecs, on_query))

    def watch_modules(self, handler: Callable[[str, Presence], object]) -> Handle:
        """Reports the modules that are there, this one included, and then every change."""
        def on_event(module: str, event: int) -> None:
            if event in _EVENTS:
                handler(module, _EVENTS[event])

        check_handler(handler)
        return Handle(_native.watch(self._handle, None, on_event))

    def watch_name(self, name: str, handler: Callable[[Interest], object]) -> Handle:
        """Reports the present counts for a message or a query, and then every change."""
        def on_counts(publishers: int, subscribers: int, responders: int) -> None:
            handler(Interest(publishers=publishers, subscribers=subscribers, responders=responders))

        check_handler(handler)
        if not isinstance(name, str):
            raise TypeError(f"a name is a str, unlike {name!r}")
        return Handle(_native.watch(self._handle, name, on_counts))
