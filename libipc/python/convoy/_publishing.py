"""Both ends of a message."""
import math
from collections import deque
from collections.abc import AsyncIterator
from typing import Generic, TypeVar

from . import _native
from ._declarations import Message
from ._embedding import Embedding
from ._errors import ArgumentError, TimedOutError
from ._handle import Handle

T = TypeVar("T")

# Signals do not end a publisher's wait, so a long one is made of several.
_LONGEST_WAIT = 1.0  # s
_FOREVER = 1e18  # s


class Publisher(Handle, Generic[T]):
    """Made by Bus.advertise."""

    def __init__(self, bus: _native.Handle, message: Message[T], retained: bool,
                 timeout: float) -> None:
        if not timeout >= 0:
            raise ArgumentError(f"a publisher cannot have the timeout {timeout}")
        self._timeout = min(timeout, _FOREVER)
        self._waits = max(1, math.ceil(self._timeout / _LONGEST_WAIT))
        super().__init__(_native.advertise(bus, message.name, message._codec, retained,
                                           self._timeout / self._waits))

    def publish(self, value: T) -> None:
        """Sends a copy. Any thread may publish, and no handler runs meanwhile.

        It waits only for a lossless subscriber that is full, or a full socket. After a
        TimedOutError nobody gets the message.
        """
        for _ in range(self._waits):
            try:
                return _native.publish(self._handle, value)
            except TimedOutError as error:
                cause = str(error).rpartition(" in ")[0]
        raise TimedOutError(f"{cause} in {self._timeout:g} s")


class Subscription(Handle):
    """Made by Bus.subscribe. Once it is closed, what is waiting is not delivered."""

    @property
    def sender(self) -> str:
        """The module that sent the message being handled, or else the latest one."""
        return self._handle.sender

    @property
    def dropped(self) -> int:
        """How many messages were sent to it and will never be delivered."""
        return _native.dropped(self._handle)


class Stream(Subscription, AsyncIterator[T]):
    """Made by Bus.stream: a subscription for `async for`, which ends when it is closed."""

    def __init__(self, bus: _native.Handle, embedding: Embedding, message: Message[T],
                 keep: int) -> None:
        self._embedding = embedding
        self._waiting: deque[tuple[T, str]] = deque(maxlen=keep)
        self._overrun = 0
        self._sender = ""
        super().__init__(_native.subscribe(bus, message.name, message._codec, self._take,
                                           _native.KEEP_LATEST, keep, 0))

    def _take(self, value: T) -> None:
        self._overrun += len(self._waiting) == self._waiting.maxlen
        self._waiting.append((value, self._handle.sender))

    @property
    def sender(self) -> str:
        return self._sender

    @property
    def dropped(self) -> int:
        return super().dropped + self._overrun

    def close(self) -> None:
        super().close()
        self._embedding.notify()

    async def __anext__(self) -> T:
        await self._embedding.until(lambda: self._waiting or self.closed)
        if self.closed:
            raise StopAsyncIteration
        value, self._sender = self._waiting.popleft()
        return value
