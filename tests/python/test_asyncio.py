"""A loop inside asyncio's."""
import asyncio
import functools
from collections.abc import Awaitable, Callable
from math import inf
from typing import TypeVar

import convoy
import peer_messages as peer
from tests.python.rig import DOUBLE, NUMBER, CentralTest
from tests.tools.harness import PATIENCE

Test = TypeVar("Test", bound=CentralTest)


def under_asyncio(test: Callable[[Test], Awaitable[None]]) -> Callable[[Test], None]:
    @functools.wraps(test)
    def run(self: Test) -> None:
        asyncio.run(asyncio.wait_for(test(self), PATIENCE))
    return run


class Asyncio(CentralTest):
    @under_asyncio
    async def test_a_stream_brings_a_c_modules_messages(self) -> None:
        self.start_peer()
        async with convoy.Loop() as loop:
            bus = loop.connect("one", self.address)
            pongs, ping, received = bus.stream(peer.PONG), bus.advertise(peer.PING), []
            ping.publish(0)
            async for number in pongs:
                received.append((number, pongs.sender))
                if number == 50:
                    pongs.close()
                ping.publish(number)
        self.assertEqual(received, [(number, "peer") for number in range(1, 51)])
        self.assertTrue(bus.closed)

    @under_asyncio
    async def test_a_stream_that_is_not_read_keeps_the_latest_and_counts_the_rest(self) -> None:
        async with convoy.Loop() as loop:
            bus = loop.connect("one", self.address)
            idle, busy = bus.stream(NUMBER, keep=2), bus.stream(NUMBER)
            publisher = bus.advertise(NUMBER)
            for number in range(10):
                publisher.publish(number)
                await anext(busy)
            self.assertEqual((await anext(idle), await anext(idle), idle.dropped), (8, 9, 8))

    @under_asyncio
    async def test_closing_ends_whatever_is_awaited(self) -> None:
        async with convoy.Loop() as loop:
            bus = loop.connect("one", self.address)
            reading = asyncio.ensure_future(anext(bus.stream(NUMBER)))
            asking = asyncio.create_task(bus.asker(DOUBLE).ask_async(1, timeout=inf))
            loop.after(0.001, bus.close)
            with self.assertRaises(StopAsyncIteration):
                await reading
            with self.assertRaises(convoy.CancelledError):
                await asking
            loop.after(0.001, loop.close)
            await loop.run_async()

    @under_asyncio
    async def test_async_handlers_serve_side_by_side(self) -> None:
        barrier = asyncio.Barrier(3)

        async def double(number: int) -> int:
            await barrier.wait()
            if number < 0:
                raise convoy.RefusedError("negative")
            return 2 * number

        async with convoy.Loop() as loop:
            loop.connect("two", self.address).serve(DOUBLE, double)
            asker = loop.connect("one", self.address).asker(DOUBLE)
            replies = await asyncio.gather(
                *(asker.ask_async(number, timeout=inf) for number in (1, -1, 3)),
                return_exceptions=True)
        self.assertEqual(list(map(repr, replies)),
                         ["2", "RefusedError(\"two refused 'double_it': negative\")", "6"])

    @under_asyncio
    async def test_a_handler_is_cancelled_with_its_asker_and_with_the_block(self) -> None:
        begun: asyncio.Queue[int] = asyncio.Queue()
        ended: asyncio.Queue[tuple[int, bool]] = asyncio.Queue()

        async def linger(number: int) -> int:
            try:
                begun.put_nowait(number)
                return await asyncio.Future[int]()
            finally:
                ended.put_nowait((number, bus.closed))

        async with convoy.Loop() as loop:
            bus = loop.connect("one", self.address)
            bus.serve(DOUBLE, linger)
            asker = bus.asker(DOUBLE)
            asking = asyncio.create_task(asker.ask_async(1, timeout=inf))
            await begun.get()
            asking.cancel()
            self.assertEqual(await ended.get(), (1, False))
            asker.call(2, id, timeout=inf)
            await begun.get()
        self.assertEqual(ended.get_nowait(), (2, False))

    @under_asyncio
    async def test_a_handlers_exception_comes_out_of_the_block(self) -> None:
        async def divide(number: int) -> int:
            return 1 // number

        handlers: list[Callable[[int], int | Awaitable[int]]] = [divide, lambda number: 1 // number]
        for handler in handlers:
            with self.assertRaises(ZeroDivisionError):
                async with convoy.Loop() as loop:
                    bus = loop.connect("one", self.address)
                    bus.serve(DOUBLE, handler)
                    bus.asker(DOUBLE).call(0, id, timeout=inf)
                    await asyncio.Event().wait()
            task = asyncio.current_task()
            self.assertEqual((loop.closed, task and task.cancelling()), (True, 0))

    @under_asyncio
    async def test_another_thread_may_stop_the_loop_but_not_use_it(self) -> None:
        async with convoy.Loop() as loop:
            with self.assertRaisesRegex(convoy.ArgumentError, "another thread"):
                await asyncio.to_thread(loop.connect, "one", self.address)
            await asyncio.gather(loop.run_async(), asyncio.to_thread(loop.stop))
            self.assertRaisesRegex(convoy.ArgumentError, "await run_async", loop.run)

    @under_asyncio
    async def test_what_nothing_would_await_is_refused(self) -> None:
        async def handler(number: int) -> int:
            return number

        with convoy.Loop() as loop:
            bus = loop.connect("one", self.address)
            self.assertRaisesRegex(convoy.ArgumentError, "await", bus.subscribe, NUMBER, handler)
            self.assertRaisesRegex(convoy.ArgumentError, "async with", bus.serve, DOUBLE, handler)
            self.assertRaisesRegex(convoy.ArgumentError, "async with", bus.stream, NUMBER)
            with self.assertRaisesRegex(convoy.ArgumentError, "async with"):
                await bus.asker(DOUBLE).ask_async(1, timeout=inf)
