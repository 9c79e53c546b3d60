"""Publishing, subscribing, queues, presence and contexts."""
import array
import os
import threading
from unittest import mock

import convoy
import peer_messages as peer
from convoy import Interest, Presence
from tests.python.rig import NUMBER, BusTest

RAW = convoy.Message("raw", None)
MIB = 2**20


class Messages(BusTest):
    def test_a_c_module_answers_every_message_in_order(self) -> None:
        self.start_peer()
        pongs: list[tuple[int, str]] = []
        subscription: convoy.Subscription = self.bus.subscribe(
            peer.PONG, lambda number: pongs.append((number, subscription.sender)))
        ping = self.bus.advertise(peer.PING)
        for number in range(1000):
            ping.publish(number)
        self.run_until(lambda: len(pongs) == 1000)
        self.assertEqual(pongs, [(number + 1, "peer") for number in range(1000)])

    def test_raw_bytes_take_any_message(self) -> None:
        received = self.collect(RAW)
        marshalled = self.collect(RAW.named(NUMBER.name))
        self.bus.advertise(RAW).publish(b"")
        self.bus.advertise(NUMBER).publish(258)
        self.run_until(lambda: marshalled)
        self.assertEqual((received, marshalled), ([b""], [array.array("i", [258]).tobytes()]))

    def test_a_late_subscriber_gets_the_retained_value(self) -> None:
        publisher = self.bus.advertise(NUMBER, retained=True)
        publisher.publish(1)
        publisher.publish(2)
        received = self.collect(NUMBER)
        publisher.publish(3)
        self.run_until(lambda: 3 in received)
        self.assertEqual(received, [2, 3])

    def test_keeping_the_latest_counts_the_rest(self) -> None:
        received: list[int] = []
        subscription = self.other.subscribe(NUMBER, received.append, keep=2)
        publisher = self.bus.advertise(NUMBER)
        for number in range(10):
            publisher.publish(number)
        self.run_until(lambda: 9 in received)
        self.assertEqual((received, subscription.dropped), ([8, 9], 8))

    def test_a_lossless_subscriber_makes_the_publisher_wait(self) -> None:
        received = self.collect(RAW, keep="lossless")
        publisher = self.bus.advertise(RAW, timeout=0.01)
        sent = 0
        with self.assertRaisesRegex(convoy.TimedOutError, "'raw' made no room in 0.01 s$"):
            for sent in range(100):
                publisher.publish(bytes([sent]) * MIB)
        self.run_until(lambda: len(received) == sent)
        self.assertEqual([message[0] for message in received], list(range(sent)))

    def test_a_waiting_publisher_leaves_the_gil_to_the_subscriber(self) -> None:
        received: list[int] = []
        self.other.subscribe(RAW, lambda message: received.append(message[0]), keep="lossless")
        publisher = self.bus.advertise(RAW, timeout=60)
        messages = (bytes([number]) * MIB for number in range(64))
        thread = threading.Thread(target=list, args=[map(publisher.publish, messages)])
        thread.start()
        self.run_until(lambda: len(received) == 64)
        thread.join()
        self.assertEqual(received, list(range(64)))

    def test_a_higher_priority_goes_first(self) -> None:
        received: list[int] = []
        urgent = NUMBER.named("urgent")
        self.other.subscribe(NUMBER, received.append)
        self.other.subscribe(urgent, received.append, priority=1)
        self.bus.advertise(NUMBER).publish(1)
        self.bus.advertise(urgent).publish(2)
        self.run_until(lambda: len(received) == 2)
        self.assertEqual(received, [2, 1])

    def test_one_loop_keeps_contexts_apart(self) -> None:
        _, address = self.start_central()
        hosts = self.write("hosts.info", f"global {address}\nrover {self.address}\n")
        with mock.patch.dict(os.environ, IPC_HOSTS=str(hosts), IPC_ROBOT="rover"):
            shared, own = self.loop.connect("one", "global"), self.loop.connect("three")
            with self.assertRaisesRegex(convoy.HostsError, "hosts.info"):
                self.write("hosts.info", "global\n")
                self.loop.connect("four", "global")
        heard: list[int] = []
        shared.subscribe(NUMBER, heard.append)
        received = self.collect(NUMBER)
        shared.advertise(NUMBER).publish(1)
        own.advertise(NUMBER).publish(2)
        self.run_until(lambda: heard and received)
        self.assertEqual((heard, received, own.transport), ([1], [2], "shared memory"))

    def test_each_mistake_has_its_exception(self) -> None:
        self.bus.advertise(convoy.Message("pose", "{double x}"))
        with self.assertRaisesRegex(convoy.FormatError, "member 'x'"):
            self.collect(convoy.Message("pose", "{float x}"))
        with self.assertRaisesRegex(convoy.InUseError, "one"):
            self.loop.connect("one", self.address)
        self.assertRaises(convoy.ArgumentError, self.bus.advertise, NUMBER.named(""))
        self.assertRaises(convoy.ArgumentError, self.bus.advertise, NUMBER, timeout=-1)
        for keep in 0, -1, 2**40, "latest":
            self.assertRaises(convoy.ArgumentError, self.collect, NUMBER, keep=keep)
        self.assertRaises(TypeError, self.bus.subscribe, NUMBER, None)
        self.assertRaises(convoy.LimitError, self.bus.advertise(RAW).publish, bytes(256 * MIB + 1))
        self.central.close()
        with self.assertRaises(convoy.UnreachableError) as caught:
            self.loop.connect("three", self.address)
        self.assertIsInstance(caught.exception, ConnectionError)


class Watches(BusTest):
    def test_modules_are_seen_to_come_and_go(self) -> None:
        events: list[tuple[str, Presence]] = []
        self.bus.watch_modules(lambda module, event: events.append((module, event)))
        process = self.start_peer()
        self.run_until(lambda: ("peer", Presence.READY) in events)
        process.close()
        self.run_until(lambda: ("peer", Presence.DIED) in events)
        self.assertEqual([event for module, event in events if module == "peer"],
                         [Presence.JOINED, Presence.READY, Presence.DIED])
        self.other.close()
        self.run_until(lambda: ("two", Presence.LEFT) in events)
        self.central.close()
        self.run_until(lambda: events[-1][1] == Presence.CENTRAL_LOST)

    def test_a_script_that_just_ends_has_left_and_its_message_arrives(self) -> None:
        events: list[object] = []
        self.bus.subscribe(NUMBER, events.append)
        self.bus.watch_modules(
            lambda module, event: events.append(event) if module == "script" else None)
        script = self.start_script("bus.advertise(convoy.Message('number', 'int32')).publish(7)")
        self.assert_ends(script, 0, out=[], err=[])
        self.run_until(lambda: len(events) == 3)
        self.assertEqual(events, [Presence.JOINED, 7, Presence.LEFT])

    def test_a_name_is_watched(self) -> None:
        counts: list[Interest] = []
        self.collect(NUMBER)
        self.collect(NUMBER)
        self.bus.watch_name(NUMBER.name, counts.append)
        self.other.advertise(NUMBER)
        self.run_until(lambda: len(counts) == 2)
        self.assertEqual(counts, [Interest(publishers=0, subscribers=2, responders=0),
                                  Interest(publishers=1, subscribers=2, responders=0)])
