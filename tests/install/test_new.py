"""`convoy new`."""
import signal

from tests.install.installation import InstalledTest
from tests.tools.harness import CONVOY, CommandTest


class NewProject(InstalledTest):
    def test_the_project_builds_against_the_installation_and_runs_as_it_says(self) -> None:
        advice = self.succeed("convoy", "new", "Front-lidar2").out
        *build, run = (line.strip() for line in advice if line.startswith("  "))
        messages = self.folder / "Front-lidar2/messages.msg"
        messages.write_text(messages.read_text().replace("# include", "include") +
                            "message goal {pose pose}\n")
        self.env["CFLAGS"] = "-Werror"
        self.succeed("sh", "-c", " && ".join(build))

        launch = self.start("sh", "-c", f"{build[0]} && exec {run}", env=self.env)
        launch.expect("^Front-lidar2 is at tick 1$")
        launch.process.send_signal(signal.SIGINT)
        launch.finish()
        self.assert_nothing_is_left()


class Refusals(CommandTest):
    def test_nothing_that_exists_is_touched(self) -> None:
        kept = [self.write("folder/main.c", "mine"), self.write("file", "mine")]
        (self.folder / "link").symlink_to("nowhere")
        before = set(self.folder.rglob("*"))
        for name in ("folder", "file", "link"):
            self.assert_one_message(self.start(CONVOY, "new", name), 2, name, "exists")
        self.assertEqual(set(self.folder.rglob("*")), before)
        self.assertEqual([path.read_text() for path in kept], ["mine", "mine"])

    def test_a_name_that_would_not_build_is_refused(self) -> None:
        for name, cause in (("", "letter"), ("2d", "letter"), ("a b", "letter"), ("a/b", "letter"),
                            ("robô", "letter"), ("a" * 65, "longer"), ("test", "meson"),
                            ("meson-x", "meson"), ("--force", "unknown option")):
            self.assert_one_message(self.start(CONVOY, "new", name), 2, f"'{name}'", cause)
        self.assert_one_message(self.start(CONVOY, "new"), 2, "one name")
        self.assert_one_message(self.start(CONVOY, "new", "a", "b"), 2, "one name")
        self.assertEqual(list(self.folder.iterdir()), [])

    def test_a_failed_write_leaves_no_half_project(self) -> None:
        command = self.start("sh", "-c", 'trap "" XFSZ; ulimit -f 1; exec "$0" new lidar', CONVOY)
        self.assert_one_message(command, 1, "cannot write lidar/")
        self.assertEqual(list(self.folder.iterdir()), [])
