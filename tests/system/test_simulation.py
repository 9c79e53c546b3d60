"""The whole system in lockstep, as a user starts it."""
import os
from xml.etree import ElementTree

from tests.system.guide_follow import SHORT_WALK, GuideFollowTest, start_script


class Simulation(GuideFollowTest):
    def test_the_start_script_shows_progress_the_picture_and_last_the_result(self) -> None:
        command = self.start(*start_script(), "picture=my run.svg", merged=True)
        self.assert_ends(command, 0)
        command.expect(r"^\[go\] .*waypoint 1")
        picture = command.expect(r"picture: (.*)")[1]
        self.assertEqual(picture, str(self.folder / "my run.svg"))
        self.assertRegex(ElementTree.parse(picture).getroot().tag, "svg$")
        self.assertRegex(command.out[-1], "^succeeded")
        self.assert_nothing_is_left()

    def trace_of(self, *arguments: str) -> bytes:
        (self.folder / "trace.csv").unlink(missing_ok=True)
        self.assert_ends(self.launch(SHORT_WALK, *arguments), 0)
        self.assert_both_arrived(SHORT_WALK)
        return (self.folder / "trace.csv").read_bytes()

    def test_a_seed_gives_the_same_trace_even_while_every_core_is_busy(self) -> None:
        first = self.trace_of("seed=7")
        self.assertTrue(self.trace_of("seed=8") != first, "the seed has no effect")
        self.assertTrue(self.trace_of("seed=7", "speed=20") == first, "pacing changed the trace")

        # Two cores are enough to show it, and leave the rest of a large machine to other tests.
        cores = os.sched_getaffinity(0)
        self.addCleanup(os.sched_setaffinity, 0, cores)
        os.sched_setaffinity(0, sorted(cores)[:2])
        for core in sorted(cores)[:2]:
            os.sched_setaffinity(self.start("sh", "-c", "while :; do :; done").pid, [core])
        self.assertTrue(self.trace_of("seed=7") == first, "load changed the trace")
