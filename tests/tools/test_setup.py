"""tools/setup, on a tiny meson project, with stand-ins for the package tools."""
import os
import shutil

from tests.tools.harness import ROOT, Command, CommandTest

PROJECT = """project('tiny')
custom_target(input: 'source', output: 'product', build_by_default: true, capture: true,
              command: ['sh', '-c', 'grep good "$0" || { echo spoilt >&2; exit 1; }', '@INPUT@'])
"""

# Every package is installed, but for those in the file `missing`.
DPKG_QUERY = """shift 3
for package; do
    grep -qx "$package" "$FOLDER/missing" || echo "$package installed"
done"""

APT_GET = """echo "$*" >> "$FOLDER/apt.log"
case "$*" in *"$APT_FAILS"*) echo "E: no $APT_FAILS today"; exit 100 ;; esac"""


class Setup(CommandTest):
    def setUp(self) -> None:
        super().setUp()
        self.tree = self.folder / "a tree"
        self.write("a tree/meson.build", PROJECT)
        self.write("a tree/source", "good 1\n")
        self.write("missing", "")
        self.write("apt.log", "")
        self.write_script("bin/dpkg-query", DPKG_QUERY)
        self.write_script("bin/apt-get", APT_GET)
        self.write_script("bin/sudo", 'exec "$@"')
        (self.tree / "tools").mkdir()
        shutil.copy(ROOT / "tools/setup", self.tree / "tools")

    def set_up(self, *arguments: str, apt_fails: str = "nothing") -> Command:
        return self.start(self.tree / "tools/setup", *arguments, env={
            "PATH": f"{self.folder}/bin:{os.environ['PATH']}",
            "FOLDER": str(self.folder),
            "APT_FAILS": apt_fails,
        })

    def apt_calls(self) -> list[str]:
        return (self.folder / "apt.log").read_text().splitlines()

    def product(self) -> str:
        return (self.tree / "build/product").read_text()

    def test_with_nothing_missing_it_builds_without_apt_and_is_silent_the_second_time(self) -> None:
        self.assert_ends(self.set_up("--tests"), 0, out=[])
        self.assertEqual(self.product(), "good 1\n")
        self.assert_ends(self.set_up("--tests"), 0, out=[], err=[])
        self.assertEqual(self.apt_calls(), [])

    def test_installs_only_what_is_missing_and_wanted_even_if_the_update_fails(self) -> None:
        self.write("missing", "libuv1-dev\niproute2\nshellcheck\n")
        self.assert_ends(self.set_up("--tests", apt_fails="update"), 0)
        update, install = self.apt_calls()
        self.assertRegex(update, " update$")
        self.assertRegex(install, " install( --[a-z-]+)* libuv1-dev iproute2$")

    def test_a_failed_install_shows_why_and_what_to_run(self) -> None:
        self.write("missing", "libuv1-dev\n")
        command = self.set_up(apt_fails="install")
        self.assert_ends(command, 1)
        self.assertIn("E: no install today", command.err)
        self.assertIn("apt-get install libuv1-dev", command.err[-1])

    def test_a_moved_tree_builds_its_own_sources_and_shows_their_faults(self) -> None:
        self.assert_ends(self.set_up(), 0)
        self.tree = self.tree.rename(self.folder / "moved")
        self.write("moved/source", "good 2\n")
        self.assert_ends(self.set_up(), 0)
        self.assertEqual(self.product(), "good 2\n")
        self.write("moved/source", "bad\n")
        command = self.set_up()
        self.assert_ends(command, 1)
        self.assertIn("spoilt", command.err)

    def test_two_at_once_take_turns(self) -> None:
        commands = [self.set_up(), self.set_up()]
        for command in commands:
            self.assert_ends(command, 0)
        self.assertEqual(sum(len(command.matches("configuring")) for command in commands), 1)

    def test_an_unknown_argument_is_bad_input(self) -> None:
        self.assert_one_message(self.set_up("--test"), 2, "'--test'")
