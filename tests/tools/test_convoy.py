"""The `convoy` command, which only finds and runs other programs."""
import os

from tests.tools.harness import CONVOY, CommandTest


class Convoy(CommandTest):
    def with_plan_command(self) -> dict[str, str]:
        self.write_script("bin/convoy-plan", 'printf "<%s>" "$@"; exit 7')
        return {"PATH": f"{self.folder}/bin:{os.environ['PATH']}"}

    def test_runs_a_command_from_the_path_with_its_arguments_and_status(self) -> None:
        command = self.start(CONVOY, "plan", "a b", "--help", env=self.with_plan_command())
        self.assert_ends(command, 7, out=["<a b><--help>"], err=[])

    def test_help_lists_each_runnable_command_once(self) -> None:
        env = self.with_plan_command()
        self.write("bin/convoy-notes", "not a program")
        env["PATH"] += f":{self.folder}/bin"
        command = self.start(CONVOY, "--help", env=env)
        self.assert_ends(command, 0, err=[])
        self.assertEqual(command.out.count("  plan"), 1, command)
        self.assertNotIn("  notes", command.out)

    def test_version_is_a_result(self) -> None:
        command = self.start(CONVOY, "--version")
        self.assert_ends(command, 0, err=[])
        self.assertRegex("\n".join(command.out), r"^convoy \d+\.\d+\.\d+$")

    def test_an_unknown_command_or_option_is_bad_input(self) -> None:
        self.assert_one_message(self.start(CONVOY, "lunch"), 2, "unknown command 'lunch'")
        self.assert_one_message(self.start(CONVOY, "--lunch"), 2, "unknown option '--lunch'")

    def test_no_command_is_bad_input_and_shows_the_usage(self) -> None:
        command = self.start(CONVOY)
        self.assert_ends(command, 2, out=[])
        self.assertIn("usage: convoy COMMAND", command.err[0])
