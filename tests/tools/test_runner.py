"""The runner behind tests/run must never call a broken test program good."""
import json
import sys

from tests.tools.harness import ROOT, PATIENCE, Command, CommandTest


class Runner(CommandTest):
    def run_script(self, script: str, protocol: str = "tap", patience: float = 60) -> Command:
        self.write("meson-info/intro-tests.json", json.dumps([{
            "name": "sample", "cmd": ["sh", "-c", script], "workdir": None, "env": {},
            "timeout": 1e-6, "protocol": protocol, "is_parallel": True,
        }]))
        return self.start(sys.executable, ROOT / "tests/runner/suite.py", "--build=.",
                          f"--patience={patience}").finish()

    def assert_tally(self, command: Command, status: int, tally: str) -> None:
        self.assertEqual((command.status, command.out[-1]), (status, tally), command)

    def test_counts_single_cases_and_gives_the_reason_for_a_skip(self) -> None:
        command = self.run_script(r"printf '1..3\nok 1\nok 2\nok 3 - far # SKIP no network\n'")
        self.assert_tally(command, 0, "2 passed, 0 failed, 1 skipped")
        self.assertTrue(command.matches("no network"), command)

    def test_a_failed_case_fails_the_run_and_is_shown(self) -> None:
        command = self.run_script(r"printf '1..2\nok 1\nnot ok 2 - b\n# why\n'; exit 1")
        self.assert_tally(command, 1, "1 passed, 1 failed")
        self.assertTrue(command.matches("# why"), command)

    def test_a_crash_a_bad_status_or_a_short_report_is_one_more_failure(self) -> None:
        for script in ("echo 1..1; echo ok; kill -KILL $$", "echo 1..1; echo ok; exit 1",
                       "echo 1..2; echo ok", "echo ok"):
            with self.subTest(script):
                self.assert_tally(self.run_script(script), 1, "1 passed, 1 failed")

    def test_a_program_without_tap_is_judged_by_its_status(self) -> None:
        self.assert_tally(self.run_script("exit 0", "exitcode"), 0, "1 passed, 0 failed")
        self.assert_tally(self.run_script("exit 3", "exitcode"), 1, "0 passed, 1 failed")

    def test_a_program_that_hangs_fails_and_is_ended_with_its_children(self) -> None:
        command = self.run_script("sleep 600 & wait", patience=0.1)
        self.assert_tally(command, 1, "0 passed, 1 failed")
        self.assert_nothing_is_left(PATIENCE)
