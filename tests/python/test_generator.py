"""convoy-generate --python."""
import importlib
import sys
from typing import Any
from unittest import mock

from convoy.messages.geometry import Point, Pose
from tests.python.rig import BusTest
from tests.tools.harness import BUILD, ROOT, Command


class Generator(BusTest):
    def generate(self, name: str, option: str = "--python") -> Command:
        return self.start(BUILD / "formats/generator/convoy-generate", option, "-I", ROOT,
                          "-o", f"{name}.py", f"{name}.msg")

    def load(self, name: str, text: str, option: str = "--python") -> Any:
        self.write(f"{name}.msg", text)
        self.assert_ends(self.generate(name, option), 0, out=[], err=[])
        with mock.patch("sys.path", [str(self.folder), *sys.path]):
            importlib.invalidate_caches()
            return importlib.import_module(name.replace("/", "."))

    def assert_arrives(self, message: Any, value: object) -> None:
        received = self.collect(message)
        self.bus.advertise(message).publish(value)
        self.run_until(lambda: received)
        self.assertEqual(received, [value])

    def test_every_form_of_definition_makes_a_class_that_can_be_sent(self) -> None:
        shapes = self.load("shapes", (ROOT / "tests/formats/shapes.msg").read_text())
        self.assertEqual((shapes.CORNERS, shapes.LOWEST, shapes.GAIN), (3, -40, 0.25))
        self.assert_arrives(shapes.EVERYTHING, shapes.Everything())
        self.assert_arrives(shapes.ECHO, shapes.Everything(
            state=shapes.EverythingState.BUSY, outline=[Point(1, 2)] * 3, notes=["a"],
            inner=shapes.EverythingInner(b"t", 2), stops=[shapes.EverythingStops("dock", Pose())],
            pairs=[[1, 2]], options=[None, 3], next=shapes.Everything()))
        path = [shapes.PathItem(1), shapes.PathItem(2)]
        self.assert_arrives(shapes.PATH, path)
        self.assert_arrives(shapes.ROUTE, shapes.Route(path, [path] * 3))
        self.assert_arrives(shapes.HEARTBEAT, None)
        self.other.serve(shapes.LOCATE, lambda label: shapes.LocateReply(found=label == "dock"))
        self.assertEqual(self.bus.asker(shapes.LOCATE).ask("dock", timeout=60),
                         shapes.LocateReply(True, Pose()))

    def test_names_that_python_uses_itself_still_work(self) -> None:
        awkward = self.load("awkward", """version 1
            message x {string str, [string:1] list, char bytes, int32 lambda, int32 self,
                       [int8:1] range, int8 w, int8 h, <char:h,w> rows}""")
        self.assert_arrives(awkward.X, awkward.XValue(lambda_=1, self=2, w=2, h=1, rows=[b"ab"]))

    def test_included_files_are_imported_from_the_package(self) -> None:
        parts = self.load("lab/parts", "version 1 type wheel {double speed}", "--python=lab")
        cart = self.load("lab/cart", 'version 1 include "parts.msg" message cart [wheel:2]',
                         "--python=lab")
        self.assert_arrives(cart.CART, [parts.Wheel(1), parts.Wheel(2)])

    def test_a_name_that_python_cannot_have_is_refused_and_nothing_is_written(self) -> None:
        self.write("my-parts.msg", "version 1")
        for text, cause in [
            ("type none {int32 a}", "bad.msg:2: 'None' cannot be a name in Python"),
            ("type a_b1 {int32 a}\ntype aB1 {int32 a}", "bad.msg:3: the Python name 'AB1Value' is"),
            ("type t {int32 in, int32 in_}", "bad.msg:2: the Python name 'in_' is already taken"),
            ("type t {int32 _convoy}", "bad.msg:2: the Python name '_convoy' is already taken"),
            ("enum e {_a_}", "bad.msg:2: '_a_' cannot name a value in Python"),
            ('include "my-parts.msg"', "'my-parts' cannot name a Python module"),
            ("type t {flaot a}", "bad.msg:2: unknown type 'flaot'"),
        ]:
            self.write("bad.msg", f"version 1\n{text}\n")
            self.assert_one_message(self.generate("bad"), 2, cause)
            self.assertFalse((self.folder / "bad.py").exists())
