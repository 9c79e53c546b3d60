"""A real central for each test, and the ways to join it."""
import itertools
import os
import sys
import textwrap
import time
from collections.abc import Callable
from typing import Any, TypeVar

import convoy
from tests.tools.harness import BUILD, BUS_VARIABLES, PATIENCE, Command, CommandTest

T = TypeVar("T")

NUMBER = convoy.Message("number", "int32", int)
DOUBLE = convoy.Query("double_it", "int32", "int32", int, int)


class CentralTest(CommandTest):
    def setUp(self) -> None:
        super().setUp()
        for name in BUS_VARIABLES:
            os.environ.pop(name, None)
        self.central, self.address = self.start_central()

    def start_central(self) -> tuple[Command, str]:
        central = self.start(BUILD / "central/central", "--port=0", "--ready-fd=1")
        return central, "127.0.0.1:" + central.expect(r"^\d+$")[0]

    def start_peer(self) -> Command:
        """The C module of peer.msg."""
        peer = self.start(BUILD / "tests/python/peer", env={"CENTRALHOST": self.address})
        peer.expect("^ready$")
        return peer

    def start_script(self, text: str) -> Command:
        """Another Python process, in which `loop` and `bus` are ready."""
        head = "import convoy\nloop = convoy.Loop()\nbus = loop.connect('script')\n"
        return self.start(sys.executable, "-Bu", "-c", head + textwrap.dedent(text),
                          env={"CENTRALHOST": self.address})


class BusTest(CentralTest):
    """Has a loop with two modules on it: `bus`, named "one", and `other`, named "two"."""

    def setUp(self) -> None:
        super().setUp()
        self.loop = self.enterContext(convoy.Loop())
        self.bus = self.loop.connect("one", self.address)
        self.other = self.loop.connect("two", self.address)
        self.names = (f"message{number}" for number in itertools.count())

    def run_until(self, condition: Callable[[], object]) -> None:
        deadline = time.monotonic() + PATIENCE
        while not condition():
            self.assertTrue(self.loop.poll(deadline - time.monotonic()), "nothing more happened")

    def collect(self, message: convoy.Message[T], **options: Any) -> list[T]:
        """What `other` receives from now on."""
        received: list[T] = []
        self.other.subscribe(message, received.append, **options)
        return received

    def carry(self, format: str, value: object, type: object = None) -> Any:
        """What a value arrives as."""
        message = convoy.Message(next(self.names), format, type)
        received = self.collect(message)
        self.bus.advertise(message).publish(value)
        self.run_until(lambda: received)
        return received[0]

    def assert_refused(self, format: str, value: object, cause: str, type: object = None) -> None:
        with self.assertRaises(convoy.FormatError) as caught:
            self.carry(format, value, type)
        self.assertEqual(str(caught.exception).partition("': ")[2], cause)
