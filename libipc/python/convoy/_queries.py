"""Both ends of a query."""
import asyncio
import inspect
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from typing import Any, Generic, TypeVar, cast

from . import _native
from ._declarations import Query
from ._embedding import Embedding
from ._errors import ArgumentError, RefusedError
from ._handle import Handle, check_handler

Q = TypeVar("Q")
R = TypeVar("R")


class Call(Generic[R]):
    """A query that was asked with Asker.call."""

    def __init__(self, asker: _native.Handle, query: object, timeout: float,
                 handler: "Callable[[Call[R]], object]") -> None:
        self._reply: R
        self._error: BaseException | None = ArgumentError("the call has not ended yet")

        def on_end(reply: R, error: BaseException | None) -> None:
            self._reply, self._error = reply, error
            handler(self)
            if error and not isinstance(error, Exception):
                raise error  # Ctrl-C, as the reply was being built

        self._handle = _native.call(asker, query, timeout, on_end)

    def result(self) -> R:
        """Returns the reply, or raises what Asker.ask would have."""
        if self._error:
            raise self._error
        return self._reply

    def cancel(self) -> None:
        """Withdraws the query, unless it has ended. The handler is called before this returns."""
        self._handle.close()


class Asker(Handle, Generic[Q, R]):
    """Made by Bus.asker. While nobody serves its name, a query waits for a responder.

    A query ends exactly once: with the reply, or with RefusedError, TimedOutError, LostError or
    CancelledError. Timeouts are in seconds, and may be math.inf.
    """

    def __init__(self, bus: _native.Handle, embedding: Embedding, query: Query[Q, R]) -> None:
        super().__init__(_native.asker_create(bus, bus, query.name, *query._codecs))
        self._bus = bus
        self._embedding = embedding
        self._query = query

        # Only closing a native asker ends its wait early, so each wait has one to itself.
        self._idle = [self._open_another()]

    def _open_another(self) -> _native.Handle:
        return _native.asker_create(self._bus, self._handle, self._query.name, *self._query._codecs)

    def ask(self, query: Q, *, timeout: float) -> R:
        """Asks and waits. The loop runs meanwhile, so a handler may ask too.

        An exception from another handler, or Ctrl-C, withdraws the query and is raised here.
        """
        asker = self._idle.pop() if self._idle else self._open_another()
        try:
            return cast(R, _native.ask(asker, query, timeout))
        finally:
            if not asker.closed:
                self._idle.append(asker)

    def call(self, query: Q, handler: Callable[[Call[R]], object], *, timeout: float) -> Call[R]:
        """Asks and returns. The handler is called exactly once, when the call has ended."""
        check_handler(handler)
        return Call(self._handle, query, timeout, handler)

    async def ask_async(self, query: Q, *, timeout: float) -> R:
        """Asks under asyncio. Cancelling the task withdraws the query."""
        self._embedding.require("ask_async")
        ended = asyncio.Event()
        call = self.call(query, lambda _: ended.set(), timeout=timeout)
        try:
            await ended.wait()
        finally:
            call.cancel()
        return call.result()


class Request(Generic[Q, R]):
    """A query that a handler of Bus.serve_deferred may keep, until it replies or refuses."""

    def __init__(self, handle: _native.Handle, value: Q) -> None:
        self.value = value
        self.sender = handle.sender
        self._handle = handle
        self._is_answered = False

    @property
    def pending(self) -> bool:
        """False once it is answered or withdrawn, or its responder is closed."""
        return not self._handle.closed

    def reply(self, value: R) -> None:
        """Answers it. If nobody is waiting any more, the answer goes nowhere."""
        self._answer(_native.reply, value)

    def refuse(self, reason: str) -> None:
        """The asker gets a RefusedError that ends with the reason."""
        self._answer(_native.refuse, reason.encode(errors="replace").replace(b"\0", b" "))

    def on_withdrawn(self, handler: Callable[[], object]) -> None:
        """The handler is called if the asker cancels, times out or dies before the answer."""
        check_handler(handler)
        if self.pending:
            _native.when_withdrawn(self._handle, handler)

    def _answer(self, send: Callable[[_native.Handle, Any], None], answer: object) -> None:
        if self._is_answered:
            raise ArgumentError("the request has been answered already")
        if self.pending:
            send(self._handle, answer)
        self._is_answered = True


@contextmanager
def refusing_on_error(request: Request[Any, Any]) -> Iterator[None]:
    """The asker hears of any exception. All but a refusal are the responder's to see as well."""
    try:
        yield
    except RefusedError as refusal:
        if request._is_answered:
            raise
        request.refuse(str(refusal))
    except BaseException as error:
        if request.pending:
            request.refuse(f"{type(error).__name__}: {error}".removesuffix(": "))
        raise


def answer(request: Request[Q, R], handler: Callable[[Q], R | Awaitable[R]],
           embedding: Embedding) -> None:
    """Replies with what a handler of Bus.serve returns, now or once that has been awaited."""
    async def finish(outcome: Awaitable[R]) -> None:
        with refusing_on_error(request):
            request.reply(await outcome)

    outcome = handler(request.value)
    if not inspect.isawaitable(outcome):
        request.reply(cast(R, outcome))
        return
    embedding.require("a handler that returns an awaitable")
    task = embedding.spawn(finish(outcome))
    request.on_withdrawn(task.cancel)
    if inspect.iscoroutine(outcome):
        # A task that is cancelled before its first step never gets to await it.
        task.add_done_callback(lambda _: cast(Any, outcome).close())
