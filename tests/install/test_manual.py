"""The manual pages and the completion, against the --help of the installed programs."""
import re
from pathlib import Path

from tests.install.installation import InstalledTest

OPTION = re.compile(r"(?<![\w-])--[a-z][\w-]*")

COMPLETE = """source "$1"
shift
COMP_WORDS=("$@")
COMP_CWORD=$(($# - 1))
read -ra specification < <(complete -p "$1")
"${specification[-2]}" "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
printf '%s\\n' "${COMPREPLY[@]}"
"""


def squeeze(lines: list[str]) -> str:
    return "".join("".join(lines).split())


class HelpTest(InstalledTest):
    def help(self, program: Path) -> list[str]:
        return self.start(program, "--help", env={"PATH": str(self.bin)}).finish().out


class Manual(HelpTest):
    def render(self, page: Path) -> str:
        command = self.succeed("groff", "-man", "-Tutf8", "-P-cbou", "-ww", page)
        self.assertEqual(command.err, [])
        return squeeze(command.out)

    def assert_describes(self, page: str, program: Path) -> None:
        lines = self.help(program)
        self.assertGreater(len(lines), 2, program)
        lines[0] = lines[0].partition(" ")[2]
        self.assertIn(squeeze(lines), page.replace("DESCRIPTION", "", 1), program)

    def test_the_page_of_each_command_holds_all_of_its_help(self) -> None:
        for program in self.bin.iterdir():
            self.assert_describes(self.render(self.find(program.name + ".1")), program)

    def test_one_page_holds_the_help_of_every_module(self) -> None:
        page = self.render(self.find("convoy-modules.7"))
        for program in self.find("gonear").parent.iterdir():
            self.assert_describes(page, program)

    def test_the_page_of_the_library_names_every_header(self) -> None:
        page = self.render(self.find("libipc.3"))
        include = self.prefix / "include"
        for header in [*include.glob("*.h"), *include.glob("ipc/*.h")]:
            self.assertIn(f"<{header.relative_to(include)}>", page)


class Completion(HelpTest):
    def complete(self, *words: str) -> list[str]:
        script = self.find("completions") / words[0]
        command = self.succeed("bash", "-c", COMPLETE, "bash", script, *words)
        self.assertEqual(command.err, [])
        return [line for line in command.out if line]

    def test_the_options_offered_are_those_of_the_help(self) -> None:
        for program in self.bin.iterdir():
            options = set(OPTION.findall("\n".join(self.help(program)))) | {"--help", "--version"}
            self.assertEqual(set(self.complete(*program.name.split("-", 1), "--")), options)
        self.assertEqual(self.complete("convoy-generate", "--dep"), ["--depfile"])
        self.assertEqual(self.complete("central", "-p"), ["-p"])

    def test_commands_are_offered_even_if_added_later(self) -> None:
        self.write_script(str(self.bin / "convoy-lasso"), "")
        self.assertEqual(self.complete("convoy", "la"), ["lasso", "launch"])

    def test_the_arguments_of_a_system_file_are_offered(self) -> None:
        system = str(self.find("guide-follow") / "system.xml")
        self.assertEqual(self.complete("convoy", "launch", system, "s"),
                         ["scenario=", "seed=", "share=", "speed="])

    def test_file_names_are_left_to_the_shell(self) -> None:
        self.assertEqual(self.complete("convoy", "launch", "s"), [])
        self.assertEqual(self.complete("convoy", "launch", "system.xml", "hosts", "=", "s"), [])
        self.assertEqual(self.complete("convoy-generate", ""), [])
