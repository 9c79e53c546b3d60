"""Runs a loop inside asyncio's, for the length of an `async with` block."""
import asyncio
from collections.abc import Callable, Coroutine
from typing import Any

from . import _native
from ._errors import ArgumentError


class Embedding:
    """Like a TaskGroup: the first exception of a handler cancels the block, and comes out of it."""

    def __init__(self, loop: _native.Handle) -> None:
        self._loop = loop
        self._fd: int | None = None
        self._block: asyncio.Task[Any] | None = None
        self._has_cancelled = False
        self._failure: BaseException | None = None
        self._tasks: set[asyncio.Task[None]] = set()
        self._news = asyncio.Event()
        self._host: asyncio.AbstractEventLoop

    @property
    def is_active(self) -> bool:
        return self._fd is not None

    def require(self, what: str) -> None:
        if not self.is_active:
            raise ArgumentError("the loop is closed" if self._loop.closed else
                                f"{what} needs the loop to be in an `async with` block")

    def begin(self) -> None:
        if self.is_active:
            raise ArgumentError("the loop is in an `async with` block already")
        self._host = asyncio.get_running_loop()
        self._block = asyncio.current_task()
        self._fd = _native.embed(self._loop)
        self._host.add_reader(self._fd, self._poll)

    async def end(self) -> None:
        """Comes before the loop is closed, so that a task's `finally` can still use the bus."""
        self._block, block = None, self._block
        if block and self._has_cancelled:
            block.uncancel()
        for task in self._tasks:
            task.cancel()
        if self._tasks:
            await asyncio.wait(self._tasks)
        if self._failure:
            raise self._failure from self._failure.__cause__

    def _poll(self) -> None:
        try:
            _native.poll(self._loop, 0)
        except BaseException as error:
            self._fail(error)
        self.notify()

    def _fail(self, error: BaseException) -> None:
        if self._failure:
            self._host.call_exception_handler({"message": "a further handler failed",
                                               "exception": error})
            return
        self._failure = error
        self._has_cancelled = bool(self._block and self._block.cancel())

    def spawn(self, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        task = self._host.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._reap)
        if not self._block:
            task.cancel()  # the block is ending
        return task

    def _reap(self, task: asyncio.Task[None]) -> None:
        self._tasks.discard(task)
        if not task.cancelled() and (error := task.exception()):
            self._fail(error)

    def notify(self) -> None:
        """Follows whatever may have made a condition true, or have closed the loop."""
        if self._fd is not None and self._loop.closed:
            self._host.remove_reader(self._fd)
            self._fd = None
        self._news.set()

    async def until(self, condition: Callable[[], object]) -> None:
        while not condition():
            self._news.clear()
            await self._news.wait()
