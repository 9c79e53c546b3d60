"""The event loop."""
import atexit
import math
import os
from collections.abc import Callable
from contextlib import suppress
from typing import Protocol

from . import _native
from ._bus import Bus
from ._embedding import Embedding
from ._errors import ArgumentError
from ._handle import Handle, check_handler

_open_loops: set[_native.Handle] = set()


class _File(Protocol):
    def fileno(self) -> int:
        ...


@atexit.register
def _close_open_loops() -> None:
    """So that a script which just ends has left, and not died."""
    for loop in list(_open_loops):
        with suppress(ArgumentError):  # a daemon thread is running it
            loop.close()


class Loop(Handle):
    """Serves any number of buses, timers and files. Use it in `with`, or in `async with`.

    Handlers run inside run, poll and Asker.ask, and what one raises comes out of that call. One
    thread at a time may use a loop and what is made on it, but any may publish, or call stop.
    """

    def __init__(self) -> None:
        super().__init__(_native.loop_create())
        _open_loops.add(self._handle)
        self._embedding = Embedding(self._handle)
        self._is_stopping = False  # under asyncio

        # libipc has taken the seat, and unset this where os.environ does not see it.
        os.environ.pop("IPC_CLOCK", None)

    def close(self) -> None:
        try:
            super().close()
        finally:
            if self.closed:
                _open_loops.discard(self._handle)
                self._embedding.notify()

    def connect(self, module: str, where: str | None = None) -> Bus:
        """Joins a context, under a module name that no live module there has.

        `where` is a context of hosts.info, "local", or an address. None means $CENTRALHOST if that
        is set, else "local" if $IPC_ROBOT is, else this machine.
        """
        return Bus(_native.connect(self._handle, where, module), self._embedding)

    @property
    def now(self) -> float:
        """Seconds on the loop's clock, which is monotonic, or simulated under a lockstep clock."""
        return _native.now(self._handle)

    def after(self, delay: float, handler: Callable[[], object]) -> Handle:
        """Calls the handler once, after so many seconds."""
        check_handler(handler)
        return Handle(_native.start_timer(self._handle, delay, 0, handler))

    def every(self, period: float, handler: Callable[[], object]) -> Handle:
        """Calls the handler at the end of every period, without drift. Missed calls are skipped."""
        check_handler(handler)
        if not period > 0:
            raise ArgumentError(f"a timer cannot have the period {period}")
        return Handle(_native.start_timer(self._handle, period, period, handler))

    def watch_file(self, file: int | _File, handler: Callable[[], object], *,
                   writing: bool = False) -> Handle:
        """Calls the handler for as long as a file can be read, or written, or has hung up.

        Close the watch before the file.
        """
        check_handler(handler)
        fd = file if isinstance(file, int) else file.fileno()
        return Handle(_native.watch_fd(self._handle, fd, writing, handler))

    def run(self) -> None:
        """Runs handlers until the loop is stopped or closed. Not for handlers."""
        self._refuse_under_asyncio()
        _native.run(self._handle)

    def poll(self, timeout: float = math.inf) -> bool:
        """Waits for work, and runs a batch of handlers. False if time ran out. Not for handlers."""
        self._refuse_under_asyncio()
        return _native.poll(self._handle, timeout)

    def _refuse_under_asyncio(self) -> None:
        if self._embedding.is_active:
            raise ArgumentError("asyncio is running this loop; await run_async instead")

    def stop(self) -> None:
        """Makes the current or next run, poll or run_async return. A closed loop ignores it."""
        self._is_stopping = self._embedding.is_active
        with suppress(ArgumentError):
            _native.stop(self._handle)

    async def run_async(self) -> None:
        """Waits until the loop is stopped or closed. Handlers run without this, too."""
        self._embedding.require("run_async")
        await self._embedding.until(lambda: self._is_stopping or self.closed)
        self._is_stopping = False

    async def __aenter__(self) -> "Loop":
        try:
            self._embedding.begin()
        except ArgumentError:
            if not self._embedding.is_active:
                self.close()
            raise
        return self

    async def __aexit__(self, *exception: object) -> None:
        try:
            await self._embedding.end()
        finally:
            self.close()
