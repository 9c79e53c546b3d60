"""NumPy takes what arrives without a copy, and whatever it makes can be sent."""
import gc
import importlib.util
import unittest
from typing import TYPE_CHECKING

import convoy
from convoy.messages.robot import SONAR, Sonar
from tests.python.rig import BusTest

HAS_NUMPY = importlib.util.find_spec("numpy") is not None
if HAS_NUMPY or TYPE_CHECKING:
    import numpy

IMAGE = "{int32 height, int32 width, <uint8:height,width> pixels}"


@unittest.skipUnless(HAS_NUMPY, "this Python has no NumPy; run tools/setup --tests")
class Numpy(BusTest):
    def test_every_number_type_arrives_as_its_dtype(self) -> None:
        names = [f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)]
        for format, dtype in [*zip(names, names), ("float", "float32"), ("double", "float64")]:
            sent = numpy.arange(6, dtype=dtype).reshape(2, 3)
            received = numpy.asarray(self.carry(f"[{format}:2,3]", sent))
            self.assertEqual((received.dtype, received.tolist()), (sent.dtype, sent.tolist()))

    def test_asarray_makes_no_copy(self) -> None:
        received = self.collect(SONAR)
        self.bus.advertise(SONAR).publish(Sonar(ranges=numpy.zeros(32)))
        self.run_until(lambda: received)
        numpy.asarray(received[0].ranges)[3] = 2.5
        self.assertEqual(received[0].ranges[3], 2.5)

    def test_an_array_outlives_its_handler_its_message_and_its_loop(self) -> None:
        message = convoy.Message("image", IMAGE)
        kept = []
        self.other.subscribe(message, lambda image: kept.append(numpy.asarray(image["pixels"])))
        camera = self.bus.advertise(message)
        for shade in range(40):
            camera.publish({"pixels": numpy.full((480, 640), shade, numpy.uint8)})
            self.run_until(lambda: len(kept) > shade)
        self.loop.close()
        gc.collect()
        self.assertEqual([(image.shape, image.min(), image.max()) for image in kept],
                         [((480, 640), shade, shade) for shade in range(40)])

    def test_any_layout_and_type_is_converted(self) -> None:
        plain = numpy.arange(12, dtype=numpy.uint8).reshape(3, 4)
        for pixels in (plain.T, plain[::-1, ::2], plain.astype(numpy.int64), plain.astype(">u2"),
                       plain > 5, list(plain), numpy.broadcast_to(plain[0], (2, 4))):
            self.assertEqual(self.carry(IMAGE, {"pixels": pixels})["pixels"],
                             numpy.asarray(pixels).tolist())
        self.assertEqual(self.carry("[float:2]", numpy.array([1, 2], numpy.float16)), [1, 2])
        self.assertEqual(self.carry(IMAGE, {"pixels": plain[:0]})["width"], 4)

    def test_scalars_are_numbers(self) -> None:
        sent = numpy.int64(3), numpy.float32(0.5), numpy.bool_(True)
        self.assertEqual(self.carry("{int8, double, boolean}", sent), (3, 0.5, True))

    def test_nothing_is_cut_off_in_silence(self) -> None:
        self.assert_refused(IMAGE, {"pixels": numpy.array([[0, 1], [2, 256]])},
                            "member 'pixels[1][1]': 256 does not fit uint8")
        self.assert_refused(IMAGE, {"pixels": numpy.array([[0.5]])},
                            "member 'pixels[0][0]': 0.5 does not fit uint8")
        self.assert_refused(IMAGE, {"pixels": numpy.zeros((2, 2, 3), numpy.uint8)},
                            "member 'pixels': expected 2 dimensions, found 3")
