"""What the team does when a module dies, a robot goes silent, or it has been set up wrongly."""
import csv
import os
import re
import signal
from pathlib import Path

from tests.campaign.campaign import SYSTEM
from tests.tools.harness import BUILD, CONVOY, PATIENCE, ROOT, Command, CommandTest, ends_within

FADING_FOLLOW = BUILD / "tests/campaign/follow"
STOPPING_TIME = 0.5  # s
CRUISING = 12  # s into the run


class Mishaps(CommandTest):
    def launch(self, *edits: tuple[str, str], goal: float = 8, apart: float = 1.3) -> Command:
        """Runs the example's system, with these edits to it, down a long hall."""
        system = SYSTEM.read_text().replace("calibration=", f"calibration={ROOT}/modules/sensors/")
        for old, new in edits:
            self.assertIn(old, system)
            system = system.replace(old, new)
        self.write("system.xml", system)
        self.write("hall.xml", f"""<scenario><world width="5000" height="6"/>
            <robot name="guide" model="nomad200" x="{1 + apart}" y="3" heading="0"/>
            <robot name="guest" model="xr4000" x="1" y="3" heading="0"/>
            <guide-follow leader="guide" follower="guest"><waypoint x="{goal}" y="3"/>
            </guide-follow></scenario>""")
        return self.start(CONVOY, "launch", "system.xml", "scenario=hall.xml", "trace=trace.csv",
                          "picture=")

    def rows(self) -> list[list[str]]:
        whole_lines = (self.folder / "trace.csv").read_text().rpartition("\n")[0]
        return list(csv.reader(whole_lines.splitlines()[1:]))

    def moves(self, robot: str) -> list[float]:
        """The times at which the robot is not where it was a tick before."""
        track = [row for row in self.rows() if row[1] == robot]
        return [float(now[0]) for before, now in zip(track, track[1:]) if now[2:] != before[2:]]

    def assert_fails(self, command: Command, verdict: str) -> None:
        self.assert_ends(command, 1)
        self.assertRegex(command.out[-1], "^failed: " + verdict)
        self.assertFalse(command.matches(" hit "), command)

    def kill_under_way(self, command: Command, robot: str, module: str) -> float:
        """Returns the simulated time of the death."""
        command.expect(r"\[go\]")
        simulator, = command.pids_of("simulator")
        victim, = (pid for pid in command.pids_of(module) if not robot or
                   f"IPC_ROBOT={robot}".encode() in Path(f"/proc/{pid}/environ").read_bytes())
        while float(self.rows()[-1][0]) < CRUISING:
            self.assertIsNone(command.process.poll(), command)

        # The clock waits for a stopped simulator, so the trace dates the death.
        os.kill(simulator, signal.SIGSTOP)
        while not re.search(r"\) T ", Path(f"/proc/{simulator}/stat").read_text()):
            os.sched_yield()
        died = float(self.rows()[-1][0])
        os.kill(victim, signal.SIGKILL)
        self.assertTrue(ends_within(victim, PATIENCE))
        os.kill(simulator, signal.SIGCONT)
        return died

    def assert_death_stops_both(self, command: Command, robot: str, module: str) -> None:
        died = self.kill_under_way(command, robot, module)
        self.assert_fails(command, f"lost: .*{robot}/{module}")
        self.assert_both_stopped(died)

    def assert_both_stopped(self, died: float) -> None:
        self.assertGreaterEqual(self.moves("guest")[-1], died, "the robots were not under way")
        self.assertLessEqual(max(self.moves("guest") + self.moves("guide")), died + STOPPING_TIME)

    def test_any_death_on_tour_stops_both_robots_and_fails_as_lost(self) -> None:
        for robot, own in (("follower", "follow"), ("leader", "fields")):
            for module in (own, "detect", "sensors", "mover"):
                with self.subTest(robot=robot, module=module):
                    self.assert_death_stops_both(self.launch(goal=4990), robot, module)

    def test_any_death_in_the_approach_stops_the_follower_and_fails_as_lost(self) -> None:
        for robot, module in (("follower", "gonear"), ("leader", "bringnear"),
                              ("follower", "follow")):
            with self.subTest(robot=robot, module=module):
                self.assert_death_stops_both(self.launch(apart=4000), robot, module)

    def test_the_death_of_go_stops_both_robots(self) -> None:
        command = self.launch(goal=4990)
        died = self.kill_under_way(command, "", "go")
        self.assertNotEqual(command.finish().status, 0)
        self.assert_both_stopped(died)

    def test_a_contact_fails_the_task_as_a_collision(self) -> None:
        """These multipliers all but blind the follower."""
        lines = (ROOT / "modules/sensors/xr4000.calibration").read_text()
        self.write("blind", re.sub(r"\d\.\d+", "0.1", lines))
        command = self.launch((f"{ROOT}/modules/sensors/xr4000.calibration", "blind"))
        self.assert_ends(command, 1)
        self.assertRegex(command.out[-1], "^failed: collision: ")

    def launch_with_silence(self, seconds: float) -> Command:
        return self.launch(('command="follow ', f'command="{FADING_FOLLOW} from={CRUISING} '
                                                f'until={CRUISING + seconds} '))

    def test_silence_pauses_the_leader_until_the_follower_is_heard_again(self) -> None:
        self.assert_ends(self.launch_with_silence(8), 0)
        moves = self.moves("guide")
        self.assertIn(CRUISING, moves)

        # The last status was sent up to one period before the silence.
        at_rest = CRUISING - 0.1 + STOPPING_TIME
        self.assertEqual([time for time in moves if at_rest < time < CRUISING + 8], [])

    def test_silence_beyond_the_lease_fails_as_lost(self) -> None:
        self.assert_fails(self.launch_with_silence(60), "lost: follower has been silent for 10 s")
        self.assertAlmostEqual(float(self.rows()[-1][0]), CRUISING + 11, delta=1)

    def test_a_module_that_never_starts_fails_the_task_as_lost(self) -> None:
        command = self.launch(('<module name="follow" command="follow --model=xr4000"/>', ""))
        self.assert_fails(command, "lost: .*follower/follow")

    def test_a_module_that_was_told_the_wrong_model_is_bad_input(self) -> None:
        command = self.launch(("fields --model=nomad200", "fields --model=xr4000"))
        self.assert_ends(command, 2)
        command.expect("leader/fields was started with --model=xr4000, .* nomad200")

    def test_an_operator_at_the_keyboard_can_brief_the_task(self) -> None:
        command = self.launch(('<module name="go"', '<module command="go operator=keyboard" '
                                                    'name="go"'))
        command.type("1.3\n180\n0\n3 4\n4 2\ngo\n")
        self.assert_ends(command, 0)
        *_, last = (row for row in self.rows() if row[1] == "guide")
        self.assertAlmostEqual(complex(float(last[2]), float(last[3])), 4 + 2j, delta=0.15)
