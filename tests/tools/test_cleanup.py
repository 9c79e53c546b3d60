"""However `convoy launch` ends, nothing that it started goes on running."""
import os
import signal

from tests.tools.harness import PATIENCE, Command, descendants
from tests.tools.launching import LaunchTest, puppet


class Cleanup(LaunchTest):
    def launch_family(self, child: str = "setsid sleep 600") -> Command:
        """A module that tidies up, and a process with a child that has lost its parent."""
        self.write_script("parent", f"({child} &); echo forked; exec sleep 600")
        self.write_system(puppet("tidy", "run say=tidied")
                          + '<process name="parent" command="./parent"/>')
        command = self.launch()
        command.expect("forked")
        return command

    def test_a_signal_lets_modules_tidy_up_and_is_passed_on_to_the_caller(self) -> None:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            with self.subTest(number):
                command = self.launch_family()
                command.process.send_signal(number)
                self.assert_ends(command, -number, out=["[parent] forked", "[tidy] tidied"], err=[])
                self.assert_nothing_is_left()

    def test_sigkill_of_the_launcher_leaves_not_even_a_daemon(self) -> None:
        command = self.launch_family()
        command.process.kill()
        self.assert_nothing_is_left(PATIENCE)

    def test_sigkill_of_its_second_process_leaves_not_even_a_daemon(self) -> None:
        command = self.launch_family()
        self.kill(*command.pids_of("convoy-launch"))
        self.assert_ends(command, 1, err=[
            "convoy launch: the supervising process was killed (Killed)"])
        self.assert_nothing_is_left()

    def test_sigkill_of_both_at_once_leaves_no_module_and_no_child_of_one(self) -> None:
        command = self.launch_family(child="sleep 600")
        both = [command.pid, *command.pids_of("convoy-launch")]
        for pid in both:
            os.kill(pid, signal.SIGSTOP)  # so that neither can act on the other's death
        self.kill(*both)
        self.assert_nothing_is_left(PATIENCE)

    def test_sigkill_of_the_launcher_ends_modules_that_are_stopped(self) -> None:
        command = self.launch_family()
        for process in descendants(command.pid):
            if process.name != "convoy-launch":
                os.kill(process.pid, signal.SIGSTOP)
        command.process.kill()
        self.assert_nothing_is_left(PATIENCE)

    def test_a_module_that_ignores_sigterm_is_killed(self) -> None:
        self.write_script("deaf", "trap '' TERM; echo deaf; exec sleep 600")
        self.write_system('<process name="deaf" command="./deaf"/>')
        command = self.launch()
        command.expect("deaf")
        command.process.terminate()
        self.assert_ends(command, -signal.SIGTERM, err=[
            "convoy launch: deaf did not stop when told to, and is being killed"])
        self.assert_nothing_is_left()

    def test_a_normal_end_takes_a_daemon_with_it(self) -> None:
        self.write_script("parent", "mkfifo gate; setsid sh -c 'echo >gate; exec sleep 600' & "
                                    "read -r _ <gate")
        self.write_system('<process name="parent" main="true" command="./parent"/>')
        self.assert_ends(self.launch(), 0, out=[], err=[])
        self.assert_nothing_is_left()

    def test_the_run_ends_when_its_reader_does(self) -> None:
        self.write_system('<process name="yes"/>')
        command = self.launch()
        command.expect(r"\[yes\] y")
        command.stop_reading()
        self.assert_nothing_is_left(PATIENCE)
