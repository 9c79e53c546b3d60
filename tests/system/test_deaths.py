"""A process is killed while both robots are under way."""
import math
import os
import signal
from itertools import pairwise
from xml.etree import ElementTree

from tests.system.guide_follow import LONG_HALL, GuideFollowTest, Sample
from tests.tools.harness import PATIENCE, Command, descendants, wait_until

CRUISING = 0.15  # m/s
STOPPING_TIME = 0.5  # s


def speed(track: list[Sample]) -> float:
    before, after = track[-2:]
    return math.dist(before.place, after.place) / (after.time - before.time)


def end_of_motion(track: list[Sample]) -> float:
    return max(after.time for before, after in pairwise(track)
               if (before.place, before.heading) != (after.place, after.heading))


class Deaths(GuideFollowTest):
    def launch_and_set_off(self, pace: str = "speed=50") -> Command:
        command = self.launch(LONG_HALL, pace, merged=True)
        command.expect("on to waypoint 1")
        wait_until(lambda: min(map(speed, self.tracks(LONG_HALL))) > CRUISING)
        return command

    def kill_at_known_time(self, command: Command, name: str) -> float:
        """Time cannot pass the simulator's next tick while that is stopped."""
        simulator, = command.pids_of("simulator")
        os.kill(simulator, signal.SIGSTOP)
        self.kill(*command.pids_of(name))
        command.expect(f"{name} was killed by SIGKILL")
        leader, follower = self.tracks(LONG_HALL)
        os.kill(simulator, signal.SIGCONT)
        self.assertGreater(min(speed(leader), speed(follower)), 0)
        return leader[-1].time

    def assert_lost(self, command: Command) -> None:
        self.assert_ends(command, 1)
        self.assertRegex(command.out[-1], "^failed: lost: ", command)
        self.assertGreater(min(self.gaps(LONG_HALL)), 0)
        self.assert_nothing_is_left()

    def assert_both_stopped_by(self, time: float) -> None:
        for track in self.tracks(LONG_HALL):
            self.assertLessEqual(end_of_motion(track), time + 1e-6)
            self.assertLess(end_of_motion(track), track[-1].time)

    def test_killing_follow_stops_both_robots_in_half_a_second_and_fails_as_lost(self) -> None:
        command = self.launch_and_set_off()
        death = self.kill_at_known_time(command, "follow")
        self.assert_lost(command)
        self.assertIn("follow", command.out[-1])
        self.assert_both_stopped_by(death + STOPPING_TIME)

    def test_killing_follow_in_real_time_does_the_same(self) -> None:
        command = self.launch_and_set_off("realtime=true")
        self.kill(*command.pids_of("follow"))
        self.assert_lost(command)
        self.assert_both_stopped_by(math.inf)

    def test_killing_go_stops_both_robots(self) -> None:
        command = self.launch_and_set_off()
        death = self.kill_at_known_time(command, "go")
        self.assert_ends(command, 1)
        self.assert_both_stopped_by(death + STOPPING_TIME)

    def test_killing_the_simulator_fails_the_task(self) -> None:
        command = self.launch_and_set_off()
        self.kill(*command.pids_of("simulator"))
        self.assert_lost(command)

    def test_an_interrupted_run_still_draws_its_picture(self) -> None:
        command = self.launch_and_set_off()
        command.process.send_signal(signal.SIGINT)
        self.assert_ends(command, -signal.SIGINT)
        self.assertRegex(ElementTree.parse(self.folder / "picture.svg").getroot().tag, "svg$")
        self.assert_nothing_is_left()

    def test_sigkill_of_the_launcher_leaves_no_process(self) -> None:
        command = self.launch_and_set_off("speed=10")
        self.assertLessEqual({"central", "simulator", "follow", "go"},
                             {process.name for process in descendants(command.pid)})
        command.process.kill()
        self.assert_nothing_is_left(PATIENCE)
        self.assertFalse(command.finish().matches("^succeeded"), command)
