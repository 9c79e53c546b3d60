"""Use after close, closing from anywhere, forks, and what is left behind."""
import gc
import os
import sys
import weakref
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from math import inf

import convoy
import peer_messages as peer
from convoy.messages.geometry import Point, Pose
from tests.python.rig import DOUBLE, NUMBER, BusTest


class Handler:
    def __call__(self, *arguments: object) -> int:
        return 0


class Closing(BusTest):
    def test_all_that_was_made_on_a_loop_is_closed_with_it(self) -> None:
        publisher = self.bus.advertise(NUMBER)
        subscription = self.bus.subscribe(NUMBER, print)
        asker = self.bus.asker(DOUBLE)
        handles = [publisher, subscription, asker, self.bus, self.loop, self.loop.every(1, print),
                   self.bus.serve(DOUBLE, abs), self.bus.watch_modules(print)]
        self.assertFalse(any(handle.closed for handle in handles))
        self.loop.close()
        uses: list[tuple[str, Callable[[], object]]] = [
            ("publisher", lambda: publisher.publish(1)),
            ("subscription", lambda: subscription.dropped),
            ("asker", lambda: asker.ask(1, timeout=1)), ("asker", lambda: asker.ask(1, timeout=1)),
            ("asker", lambda: asker.call(1, print, timeout=1)),
            ("bus", lambda: self.bus.advertise(NUMBER)), ("bus", lambda: self.bus.transport),
            ("bus", lambda: self.bus.subscribe(NUMBER, print)),
            ("bus", lambda: self.bus.asker(DOUBLE)), ("bus", lambda: self.bus.serve(DOUBLE, abs)),
            ("bus", lambda: self.bus.watch_name("a", print)),
            ("loop", self.loop.run), ("loop", self.loop.poll), ("loop", lambda: self.loop.now),
            ("loop", lambda: self.loop.connect("late", self.address)),
            ("loop", lambda: self.loop.after(1, print)),
            ("loop", lambda: self.loop.watch_file(0, print)),
        ]
        for noun, use in uses:
            self.assertRaisesRegex(convoy.ArgumentError, f"^the {noun} is closed$", use)
        for handle in handles:
            self.assertTrue(handle.closed)
            handle.close()

    def test_a_handler_closes_its_own_subscription(self) -> None:
        received: list[int] = []

        def on_number(number: int) -> None:
            subscription.close()
            received.append(number)

        subscription = self.other.subscribe(NUMBER, on_number)
        witnessed = self.collect(NUMBER)
        publisher = self.bus.advertise(NUMBER)
        publisher.publish(1)
        publisher.publish(2)
        self.run_until(lambda: len(witnessed) == 2)
        self.assertEqual(received, [1])

    def test_a_handler_closes_the_loop_from_the_depths_of_a_query(self) -> None:
        asker = self.bus.asker(DOUBLE)
        self.other.serve_deferred(DOUBLE, lambda request: self.loop.close())
        self.loop.after(0, lambda: asker.ask(1, timeout=inf))
        self.assertRaises(convoy.CancelledError, self.loop.run)
        self.assertTrue(self.loop.closed)

    def test_the_handler_of_a_cancelled_call_closes_what_is_being_closed(self) -> None:
        asker = self.bus.asker(DOUBLE)
        calls = [asker.call(1, lambda _: self.loop.close(), timeout=inf) for _ in range(3)]
        asker.close()
        self.assertTrue(self.other.closed)
        for call in calls:
            self.assertRaises(convoy.CancelledError, call.result)

    def test_a_value_closes_its_publisher_as_it_is_read(self) -> None:
        bus = self.bus

        class Saboteur:
            def __index__(self) -> int:
                bus.close()
                return 1

        self.assertRaisesRegex(convoy.ArgumentError, "is closed", self.carry, "int32", Saboteur())

    def test_a_reply_cannot_close_its_bus_as_it_is_built(self) -> None:
        bus = self.bus

        @dataclass
        class Saboteur:
            number: int

            def __post_init__(self) -> None:
                bus.close()

        query = convoy.Query("q", "{}", "[{int32 number}:2]", None, Saboteur)
        self.other.serve(query, lambda _: [(1,), (2,)])
        with self.assertRaisesRegex(convoy.ArgumentError, "while a reply is being built"):
            bus.asker(query).ask(None, timeout=inf)

    def test_a_forked_child_is_refused_and_leaves_its_parent_connected(self) -> None:
        script = self.start_script("""
            import os, sys
            number = convoy.Message("number", "int32")
            publisher = bus.advertise(number)
            bus.subscribe(number, print)
            if os.fork() == 0:
                try:
                    publisher.publish(1)
                except convoy.ArgumentError as error:
                    print(error)
                loop.close()
                convoy.Loop().connect("child").advertise(number).publish(2)
                sys.exit()
            os.wait()
            bus.subscribe(number, lambda _: loop.after(0, loop.stop))
            bus.advertise(number).publish(3)
            loop.run()
        """)
        self.assert_ends(script, 0, err=[], out=[
            "the publisher belongs to the process that forked this one; make a new loop", "2", "3"])


class Leaks(BusTest):
    def test_a_handler_is_kept_while_it_may_be_called_and_no_longer(self) -> None:
        asker = self.bus.asker(DOUBLE)
        uses: list[Callable[[Handler], Callable[[], None]]] = [
            lambda handler: self.bus.subscribe(NUMBER, handler).close,
            lambda handler: self.bus.serve(DOUBLE, handler).close,
            lambda handler: self.bus.watch_modules(handler).close,
            lambda handler: self.loop.every(1, handler).close,
            lambda handler: asker.call(1, handler, timeout=inf).cancel,
        ]
        for use in uses:
            handler = Handler()
            close, reference = use(handler), weakref.ref(handler)
            del handler
            gc.collect()
            self.assertIsNotNone(reference())
            close()
            del close
            gc.collect()
            self.assertIsNone(reference())

    def assert_steady(self, work: Callable[[], object], times: int) -> None:
        """One object or reference too many or too few each time would show as `times`."""
        watched = [None, True, False, peer.Sample, Point, peer.Colour.BLUE, convoy.FormatError,
                   convoy.RefusedError, convoy._native.Handle, convoy._native.Codec,
                   type(self.carry("[int8:1]", [0]))]

        def census() -> list[int]:
            for _ in range(times):
                work()
            gc.collect()
            sys._clear_type_cache()
            return [sys.getallocatedblocks(), len(os.listdir("/proc/self/fd")),
                    *map(sys.getrefcount, watched)]

        before, after = census(), census()
        changes = [late - early for early, late in zip(before, after)]
        self.assertLess(max(abs(change) for change in changes), times / 2, changes)

    def test_values_and_queries_leak_nothing(self) -> None:
        sample = peer.Sample(b"p", -7, 2**63, True, peer.Colour.BLUE, "text", [[1, 2, 3]] * 2,
                             [0.5], [Point(1, 2)], Pose(), peer.Sample())
        form = peer.DESCRIBE.format
        self.other.serve(convoy.Query("echo", form, form), lambda value: value)
        asker = self.bus.asker(convoy.Query("echo", form, form, peer.Sample, peer.Sample))
        publisher = self.bus.advertise(message := convoy.Message("m", "{string, [float:2]}"))
        self.other.subscribe(message, id)

        def work() -> None:
            publisher.publish(("text", [1, 2]))
            asker.call(sample, convoy.Call.result, timeout=inf)
            self.assertEqual(asker.ask(asker.ask(sample, timeout=inf), timeout=inf), sample)

        self.assert_steady(work, 200)

    def test_failures_leak_nothing(self) -> None:
        def on_request(request: convoy.Request[int, int]) -> None:
            request.on_withdrawn(Handler())
            if request.value == 1:
                raise convoy.RefusedError("no")
            if request.value == 2:
                raise KeyError

        self.other.serve_deferred(DOUBLE, on_request)
        asker = self.bus.asker(DOUBLE)
        publisher = self.bus.advertise(convoy.Message("m", peer.DESCRIBE.format, peer.Sample))
        ring = peer.Sample(from_="text", ranges=self.carry("[float:1]", [1]), places=[Point()])
        ring.next = ring

        def work() -> None:
            for value in ring, peer.Sample(tiny=1000), peer.Sample(ranges=[1]), {"x": 1}, 5:
                self.assertRaises(convoy.FormatError, publisher.publish, value)
            asker.call(0, Handler(), timeout=inf).cancel()
            for number in 1, 2:
                with suppress(convoy.RefusedError, KeyError):
                    asker.ask(number, timeout=inf)

        self.assert_steady(work, 100)

    def test_loops_and_declarations_leak_nothing(self) -> None:
        def work() -> None:
            with convoy.Loop() as loop:
                bus = loop.connect("passing", self.address)
                bus.subscribe(convoy.Message("m", peer.DESCRIBE.format, peer.Sample), print)
                bus.watch_modules(Handler())
                bus.asker(DOUBLE).call(1, Handler(), timeout=inf)
                loop.after(0, loop.close)
                loop.run()

        self.assert_steady(work, 60)
