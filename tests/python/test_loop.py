"""Timers, files, exceptions, signals and threads."""
import os
import signal
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from math import inf, nan
from pathlib import Path
from unittest import mock

import convoy
from tests.python.rig import DOUBLE, NUMBER, BusTest
from tests.tools.harness import Command, wait_until


class Timers(BusTest):
    def test_timers_fire_in_order_and_no_sooner_than_they_are_due(self) -> None:
        began = self.loop.now
        fired: list[str] = []
        once = self.loop.after(0.01, lambda: fired.append("once"))
        self.loop.after(0.015, lambda: fired.append("closed")).close()
        self.loop.every(0.02, lambda: fired.append("again"))
        self.run_until(lambda: len(fired) >= 3)
        self.assertEqual((fired[:3], once.closed), (["once", "again", "again"], True))
        self.assertGreaterEqual(self.loop.now - began, 0.04)

    def test_a_time_that_makes_no_sense_is_refused(self) -> None:
        self.assertRaises(convoy.ArgumentError, self.loop.every, 0, print)
        self.assertRaises(convoy.ArgumentError, self.loop.after, nan, print)
        self.assertRaises(convoy.ArgumentError, self.loop.poll, nan)

    def test_a_file_is_watched_both_ways(self) -> None:
        reader, writer = (open(fd, mode, buffering=0) for fd, mode in zip(os.pipe(), ("rb", "wb")))
        read: list[bytes] = []

        def write_once() -> None:
            writing.close()
            writer.write(b"hello")

        with reader, writer, self.loop.watch_file(reader, lambda: read.append(reader.read(9))):
            self.assertFalse(self.loop.poll(0))
            writing = self.loop.watch_file(writer.fileno(), write_once, writing=True)
            self.run_until(lambda: read)
        self.assertEqual(read, [b"hello"])


class Exceptions(BusTest):
    def test_an_exception_comes_out_of_run_and_costs_no_other_message(self) -> None:
        handled = []

        def on_number(number: int) -> None:
            handled.append(number)
            if number == 1:
                raise KeyError(number)

        self.other.subscribe(NUMBER, on_number)
        publisher = self.bus.advertise(NUMBER)
        for number in range(4):
            publisher.publish(number)
        try:
            self.loop.run()
        except KeyError as error:
            handled.append(-1)
            self.assertEqual(traceback.extract_tb(error.__traceback__)[-1].name, "on_number")
        self.run_until(lambda: 3 in handled)
        self.assertEqual(handled, [0, 1, -1, 2, 3])

    def test_a_second_exception_is_printed_and_closing_goes_on(self) -> None:
        asker = self.bus.asker(DOUBLE)
        asker.call(1, lambda _: 1 / 0, timeout=inf)
        asker.call(2, convoy.Call.result, timeout=inf)
        with mock.patch("sys.unraisablehook") as hook:
            self.assertRaises(ZeroDivisionError, self.loop.close)
        self.assertEqual([call.args[0].exc_type for call in hook.mock_calls],
                         [convoy.CancelledError])
        self.assertTrue(self.other.closed)

    def test_a_handler_cannot_run_the_loop(self) -> None:
        self.loop.after(0, self.loop.run)
        self.assertRaisesRegex(convoy.ArgumentError, "a handler cannot run", self.loop.run)


class Signals(BusTest):
    def signal_when_asleep(self, script: Command, number: int) -> None:
        script.expect("^waiting$")
        wait_until(lambda: ") S " in Path(f"/proc/{script.pid}/stat").read_text())
        os.kill(script.pid, number)

    def assert_interrupts(self, wait: str) -> None:
        script = self.start_script(f"""
            import signal
            signal.signal(signal.SIGINT, signal.default_int_handler)
            asker = bus.asker(convoy.Query("nobody", "{{}}", "{{}}"))
            raw = convoy.Message("raw", None)
            loop.connect("idle").subscribe(raw, print, keep="lossless")
            publisher = bus.advertise(raw, timeout=1e9)
            try:
                print("waiting")
                {wait}
            except KeyboardInterrupt:
                print("interrupted")
        """)
        self.signal_when_asleep(script, signal.SIGINT)
        self.assert_ends(script, 0, out=["waiting", "interrupted"], err=[])

    def test_ctrl_c_ends_run(self) -> None:
        self.assert_interrupts("loop.run()")

    def test_ctrl_c_ends_poll(self) -> None:
        self.assert_interrupts("loop.poll()")

    def test_ctrl_c_ends_a_query(self) -> None:
        self.assert_interrupts("asker.ask(None, timeout=1e9)")

    def test_ctrl_c_ends_a_query_inside_a_handler(self) -> None:
        self.assert_interrupts("loop.after(0, lambda: asker.ask(None, timeout=1e9)); loop.run()")

    def test_ctrl_c_ends_a_publish(self) -> None:
        self.assert_interrupts("while True: publisher.publish(bytes(2**20))")

    def test_a_signal_handler_may_use_the_bus_and_stop_the_loop(self) -> None:
        received = self.collect(NUMBER)
        script = self.start_script("""
            import signal
            def on_signal(number, frame):
                bus.advertise(convoy.Message("number", "int32")).publish(number)
                loop.stop()
            signal.signal(signal.SIGTERM, on_signal)
            print("waiting")
            loop.run()
        """)
        self.signal_when_asleep(script, signal.SIGTERM)
        self.assert_ends(script, 0, err=[])
        self.run_until(lambda: received)
        self.assertEqual(received, [signal.SIGTERM])

    def test_whoever_had_the_wakeup_descriptor_keeps_it_and_misses_nothing(self) -> None:
        reader, writer = os.pipe2(os.O_NONBLOCK)
        self.addCleanup(signal.signal, signal.SIGUSR1,
                        signal.signal(signal.SIGUSR1, lambda *_: self.loop.stop()))
        signal.set_wakeup_fd(writer)
        self.loop.after(0, lambda: signal.raise_signal(signal.SIGUSR1))
        self.loop.run()
        self.assertEqual((signal.set_wakeup_fd(-1), os.read(reader, 9)),
                         (writer, bytes([signal.SIGUSR1])))


class Threads(BusTest):
    def run_in_the_background(self) -> threading.Thread:
        is_running = threading.Event()
        self.loop.after(0, is_running.set)
        thread = threading.Thread(target=self.loop.run)
        thread.start()
        self.addCleanup(thread.join)
        self.addCleanup(self.loop.stop)
        is_running.wait()
        return thread

    def test_other_threads_publish_and_stop_while_one_waits(self) -> None:
        received = self.collect(NUMBER)
        publisher = self.bus.advertise(NUMBER)
        thread = self.run_in_the_background()
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(publisher.publish, range(2000)))
        wait_until(lambda: len(received) == 2000)
        self.loop.stop()
        thread.join()
        self.assertEqual(sorted(received), list(range(2000)))

    def test_other_threads_may_do_nothing_else(self) -> None:
        asker = self.bus.asker(DOUBLE)
        self.run_in_the_background()
        uses: list[Callable[[], object]] = [
            self.loop.poll, self.loop.close, self.bus.close, lambda: asker.ask(1, timeout=1),
            lambda: self.collect(NUMBER)]
        for use in uses:
            self.assertRaisesRegex(convoy.ArgumentError, "another thread is using the loop", use)

    def test_closing_waits_for_threads_that_are_publishing(self) -> None:
        raw = convoy.Message("raw", None)
        publisher = self.bus.advertise(raw)
        received = self.collect(raw, keep=1)

        def flood() -> None:
            while True:
                publisher.publish(bytes(2**20))

        with ThreadPoolExecutor(2) as pool:
            floods = [pool.submit(flood) for _ in range(2)]
            self.run_until(lambda: received)
            self.loop.close()
        self.assertEqual({str(each.exception()) for each in floods}, {"the publisher is closed"})

    def test_a_daemon_thread_does_not_spoil_the_exit(self) -> None:
        self.assert_ends(self.start_script("""
            import threading
            is_running = threading.Event()
            loop.every(0.0001, is_running.set)
            threading.Thread(target=loop.run, daemon=True).start()
            is_running.wait()
        """), 0, out=[], err=[])
