"""Every construct of the format language, between Python modules and to and from C."""
import array
import copy
import dataclasses
import enum
import math
import pickle
from dataclasses import dataclass
from typing import Any

import convoy
import peer_messages as peer
from convoy.messages.geometry import Point, Pose
from tests.python.rig import BusTest

SCAN = "{int32 count, <float:count> ranges}"
IMAGE = "{<uint8:height,width> pixels, int16 width, int16 height}"
ROUTE = "{<{string name, *{double x, double y} place}:count> stops, uint8 count}"
CHAIN = "{int32 value, *! next}"


class Mode(enum.IntEnum):
    OFF = 0
    ON = 1


@dataclass(frozen=True, kw_only=True)
class Stop:
    name: str
    place: Point | None


@dataclass
class Route:
    stops: list[Stop]


@dataclass
class Link:
    value: int
    next: "Link | None" = None


class WithC(BusTest):
    def test_c_reads_what_python_wrote(self) -> None:
        self.start_peer()
        sample = peer.Sample(
            b"p", -7, 2**63 + 1, True, peer.Colour.GREEN, "açaí", [[1, 2, 3], [4, 5, 6]],
            [0.25, 8], [Point(1, 2), Point(3, 4)], Pose(heading=1.5), peer.Sample(letter=b"q"))
        self.assertEqual(
            self.bus.asker(peer.DESCRIBE).ask(sample, timeout=math.inf),
            "p -7 9223372036854775809 1 1 'açaí' 3 4 0.25@1,2 8@3,4 facing 1.5; q 0 0 0 0 '' 0 0")

    def test_python_reads_what_c_wrote_on_either_transport(self) -> None:
        self.start_peer()
        expected = peer.Sample(
            b"c", -128, 2**64 - 1, True, peer.Colour.BLUE, "São Paulo", [[1, 2, 3], [-4, -5, -6]],
            [0.5, 1.5], [Point(1, 2), Point(3, 4)], Pose(5, 6, 0.25), peer.Sample(letter=b"d"))
        for bus in self.bus, self.loop.connect("far", "tcp://" + self.address):
            sample = bus.asker(peer.INVENT).ask(None, timeout=math.inf)
            self.assertEqual(sample, expected)
            self.assertIs(sample.colour, peer.Colour.BLUE)

    def test_an_older_format_gets_its_members_by_name(self) -> None:
        self.start_peer()
        older = convoy.Query("invent", "{}", "{string from, double gone, int8 tiny}")
        self.assertEqual(self.bus.asker(older).ask(None, timeout=math.inf),
                         {"from": "São Paulo", "gone": 0, "tiny": -128})


class Scalars(BusTest):
    def test_integers_reach_their_limits_and_no_further(self) -> None:
        for bits in 8, 16, 32, 64:
            for name, least in (f"int{bits}", -2**(bits - 1)), (f"uint{bits}", 0):
                most = least + 2**bits - 1
                self.assertEqual(self.carry(f"{{{name}, {name}}}", (least, most)), (least, most))
                for number in least - 1, most + 1:
                    with self.assertRaisesRegex(convoy.FormatError, f"does not fit {name}$"):
                        self.carry(name, number)

    def test_other_scalars_arrive_as_their_python_types(self) -> None:
        cases: list[tuple[str, object, object]] = [
            ("double", 3, 3.0), ("float", 0.1, 0.10000000149011612),
            ("float", -math.inf, -math.inf),
            ("boolean", 2, True), ("boolean", False, False), ("twobyte", 65535, 65535),
            ("char", b"\xff", b"\xff"), ("3", bytearray(b"a\0c"), b"a\0c"), ("string", "", ""),
            ("string", "pé\udcff", "pé\udcff"), ("{}", None, None), ("*int32", None, None),
            ("**int32", 4, 4), ("{char, 3, int16}", (b"a", b"bcd", 5), (b"a", b"bcd", 5)),
        ]
        for format, sent, expected in cases:
            self.assertEqual(repr(self.carry(format, sent)), repr(expected), format)

    def test_an_enum_is_its_name_its_class_or_its_number(self) -> None:
        for sent in "on", 1, Mode.ON:
            self.assertEqual(self.carry("{enum off, on}", sent), "on")
        self.assertIs(self.carry("{enum off, on}", "on", Mode), Mode.ON)
        self.assertEqual(repr(self.carry("{enum off, on}", "on", int)), "1")
        self.assertEqual(repr(self.carry("{enum off, on}", 5, Mode)), "5")
        self.assertEqual(self.carry("{enum : 4}", 3), 3)

    def test_a_scalar_of_the_wrong_kind_is_refused(self) -> None:
        for format, value, cause in [
            ("int32", 1.5, "expected an integer, found float"),
            ("double", "1", "expected a number, found str"),
            ("double", 10**400, "the number does not fit double"),
            ("float", 1e39, "1e+39 does not fit float"),
            ("boolean", "false", "expected a bool, found str"),
            ("string", None, "expected a str, found None"),
            ("string", "a\0b", "a string cannot hold the character NUL"),
            ("string", "\ud800", "expected text that UTF-8 can hold, found str"),
            ("char", "a", "expected bytes, found str"),
            ("4", b"abc", "expected bytes of length 4, found 3"),
            ("{enum off, on}", "of", "'of' is not a value of {enum off, on}"),
            ("{}", 1, "expected None, found int"),
        ]:
            self.assert_refused(format, value, cause)

    def test_an_exception_from_the_value_itself_passes(self) -> None:
        class Broken:
            def __float__(self) -> float:
                raise ZeroDivisionError

        with self.assertRaises(ZeroDivisionError):
            self.carry("{[double:1] a}", {"a": [Broken()]})


class Structs(BusTest):
    def test_named_members_make_a_dict_and_others_a_tuple(self) -> None:
        self.assertEqual(self.carry("{int32 a, {double, string b} c}", {"c": [1, "x"], "a": 2}),
                         {"a": 2, "c": (1.0, "x")})
        self.assertEqual(self.carry("{int32 a, int32 b}", (1, 2)), {"a": 1, "b": 2})

    def test_dataclasses_are_found_through_their_hints(self) -> None:
        route = Route([Stop(name="dock", place=Point(1, 2)), Stop(name="", place=None)])
        self.assertEqual(self.carry(ROUTE, route, Route), route)
        self.assertEqual(self.carry(ROUTE, dataclasses.asdict(route), Route), route)
        self.assertEqual(self.carry("[{double, double}:1]", [Point(1, 2)], list[Point]),
                         [Point(1, 2)])

    def test_an_error_names_the_member(self) -> None:
        dock = {"name": "dock", "place": None}
        for stop, cause in [
            ({"name": "a", "place": {"x": 1, "y": "2"}},
             "member 'stops[1].place.y': expected a number, found str"),
            ({"name": "a"}, "member 'stops[1].place': it is missing"),
            (dock | {"nmae": "a"}, "member 'stops[1]': there is no member 'nmae'"),
            (("a",), "member 'stops[1]': expected 2 members, found 1"),
            (Point(), "member 'stops[1]': expected a dict, found Point"),
        ]:
            self.assert_refused(ROUTE, {"stops": [dock, stop]}, cause)
        self.assert_refused("{int32, {int8, int8}}", (1, (2, 300)),
                            "member '2.2': 300 does not fit int8")
        self.assert_refused("{double x, double y}", Pose(), "expected Point, found Pose", Point)

    def test_what_the_type_checker_refuses_is_refused_at_run_time_too(self) -> None:
        """mypy --strict fails if one of these lines has nothing to ignore."""
        with self.assertRaises(convoy.FormatError):
            self.bus.advertise(peer.PING).publish("1")  # type: ignore[arg-type]
        with self.assertRaises(convoy.FormatError):
            self.bus.asker(peer.DESCRIBE).ask(Point(), timeout=0)  # type: ignore[arg-type]
        with self.assertRaises(convoy.FormatError):
            self.bus.asker(peer.DESCRIBE).ask(
                peer.Sample(ranges=["1"]), timeout=0)  # type: ignore[list-item]

    def test_a_class_that_does_not_fit_is_refused_at_its_declaration(self) -> None:
        for format, kind, cause in [
            ("{double x, double z}", Point, "member 'z' has no field in Point"),
            ("{string name}", Stop, "Stop.place is no member, and has no default"),
            ("{double, double, double}", Point, "Point has 2 fields, but its struct has 3"),
            ("{double x}", float, "float stands for a struct, but is no dataclass or dict"),
            ("{enum on, off}", Mode, "'on' is 0 in the format, but 1 in Mode"),
            ("{doubel x}", None, "at character 2: unknown type 'doubel'"),
            ("{format f}", None, "member 'f': its type is reserved"),
            ("{int32 n, <{}:n> a}", None, "member 'a': an array's elements are empty"),
        ]:
            with self.assertRaisesRegex(convoy.FormatError, f"^'m': .*{cause}"):
                convoy.Message("m", format, kind)

    def test_a_list_may_be_far_longer_than_the_stack_is_deep(self) -> None:
        head = None
        for value in range(200_000):
            head = Link(value, head)
        values, link = [], self.carry(CHAIN, head, Link)
        while link:
            values.append(link.value)
            link = link.next
        self.assertEqual(values, list(reversed(range(200_000))))

    def test_a_tree_keeps_its_shape(self) -> None:
        tree = (((None, 1, None), 2, None), 3, (None, 4, (None, 5, None)))
        self.assertEqual(self.carry("{*!, int32, *!}", tree), tree)

    def test_cycles_are_refused(self) -> None:
        ring = Link(0, Link(1, last := Link(2)))
        last.next = ring.next
        with self.assertRaisesRegex(convoy.FormatError, r"'next(\.next)*': the list is cyclic"):
            self.carry(CHAIN, ring, Link)
        tree: dict[str, Any] = {"right": None}
        tree["left"] = tree
        with self.assertRaisesRegex(convoy.FormatError, r"'\.\.\.left\.left.*1000 levels deep"):
            self.carry("{*! left, *! right}", tree)


class Arrays(BusTest):
    def test_counts_may_be_left_out(self) -> None:
        self.assertEqual(self.carry(SCAN, {"ranges": (1, 2)}), {"count": 2, "ranges": [1, 2]})
        self.assertEqual(self.carry(SCAN, {"ranges": []}), {"count": 0, "ranges": []})
        self.assertEqual(self.carry("{char, <string:1>}", (None, ["a"])), (1, ["a"]))
        self.assertEqual(self.carry(IMAGE, {"pixels": [[1, 2, 3], b"\4\5\6"]}),
                         {"pixels": [[1, 2, 3], [4, 5, 6]], "width": 3, "height": 2})

    def test_a_flat_buffer_fills_rows_that_are_counted(self) -> None:
        image = self.carry(IMAGE, {"pixels": b"\1\2\3\4\5\6", "width": 2, "height": 3})
        self.assertEqual(image["pixels"], [[1, 2], [3, 4], [5, 6]])

    def test_numbers_arrive_in_one_buffer_of_their_own_type(self) -> None:
        cloud = self.carry("{uint8 n, <[float:3]:n> points}", {"points": [(1, 2, 3), (4, 5, 6)]})
        view = memoryview(cloud["points"])
        self.assertEqual((view.format, view.shape), ("f", (2, 3)))
        self.assertEqual(view.tobytes(), array.array("f", range(1, 7)).tobytes())

    def test_a_received_array_is_an_ordinary_value(self) -> None:
        grid = self.carry("[int16:3,2]", [[1, 2], [3, 4], [5, 6]])
        self.assertEqual((len(grid), grid[-1][0], grid[::2], grid[0][::-1], list(grid[1])),
                         (3, 5, [[1, 2], [5, 6]], [2, 1], [3, 4]))
        self.assertEqual(repr(grid), "[[1, 2], [3, 4], [5, 6]]")
        self.assertNotEqual(grid, [[1, 2], [3, 4], [5, 7]])
        for twin in copy.deepcopy(grid), pickle.loads(pickle.dumps(grid)):
            self.assertEqual(memoryview(twin), memoryview(grid))
        self.assertEqual(self.carry("[double:3,2]", grid), grid)
        self.assertRaises(IndexError, lambda: grid[3])

    def test_empty_arrays_can_be_used_and_sent_on(self) -> None:
        for height, width in (0, 0), (0, 3), (2, 0):
            image = self.carry(IMAGE, {"pixels": [], "width": width, "height": height})
            self.assertEqual(list(image["pixels"]), [[]] * height)
            self.assertEqual(image["pixels"][:1], [[]] * min(height, 1))
            self.assertEqual(self.carry(IMAGE, image), image)

    def test_other_elements_arrive_in_lists_and_chars_as_bytes(self) -> None:
        self.assertEqual(self.carry("[[string:2]:1]", [("a", "")]), [["a", ""]])
        self.assertEqual(repr(self.carry("[boolean:2]", [1, 0])), "[True, False]")
        self.assertEqual(self.carry("[char:2,3]", [b"abc", b"d"]), [b"abc", b"d\0\0"])
        self.assertEqual(self.carry("{int32, <char:1>}", (None, b"a\0b")), (3, b"a\0b"))

    def test_an_array_that_does_not_fit_is_refused(self) -> None:
        for format, value, cause in [
            (SCAN, {"count": 3, "ranges": [1]},
             "member 'ranges': it has 1 elements, but 'count' is 3"),
            (SCAN, {"count": 3, "ranges": array.array("f", [1])},
             "member 'ranges': it has 1 elements, but 'count' is 3"),
            (SCAN, {"count": -1, "ranges": []}, "member 'count': a count cannot be negative"),
            (SCAN, {"ranges": b"\0\0\0\0"},
             "member 'ranges': expected a list or an array, found bytes"),
            (SCAN, {"ranges": range(2**27)},
             "member 'ranges': the message would be larger than 256 MiB"),
            (IMAGE, {"pixels": [[1, 2], [3]]},
             "member 'pixels[1]': it has 1 elements, but 'width' is 2"),
            (IMAGE, {"pixels": b"abcd"}, "member 'pixels': expected 2 dimensions, found 1"),
            (IMAGE, {"pixels": b"abc", "width": 2, "height": 2},
             "member 'pixels': expected 2 dimensions or 4 elements, found 3"),
            ("{int8 n, <int8:n> a, <int8:n> b}", {"a": [1], "b": [1, 2]},
             "member 'b': it has 2 elements, but 'n' is 1"),
            ("{int8 n, <int8:n> a}", {"a": [0] * 128},
             "member 'a': 128 elements are more than its count can hold"),
            ("[double:3]", [1, 2], "expected 3 elements, found 2"),
            ("[char:2]", b"abc", "expected 2 elements, found 3"),
            ("[string:2]", "ab", "expected a list or an array, found str"),
            ("[uint8:2]", array.array("h", [1, -1]), "member '[1]': -1 does not fit uint8"),
        ]:
            self.assert_refused(format, value, cause)

    def test_a_list_that_shrinks_while_it_is_read_does_no_harm(self) -> None:
        ranges: list[object] = []

        class Saboteur:
            def __float__(self) -> float:
                ranges.clear()
                return 1.0

        ranges += [Saboteur(), Saboteur(), Saboteur()]
        self.assertRaises(IndexError, self.carry, SCAN, {"ranges": ranges})
