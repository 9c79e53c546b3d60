"""What the tests of `convoy launch` share. Their modules are played by puppet.c."""
import os
from collections.abc import Mapping

from tests.tools.harness import BUILD, CONVOY, Command, CommandTest

PUPPET = BUILD / "tests/tools/puppet"


def puppet(name: str, steps: str, attributes: str = "", needs: str = "") -> str:
    return f'<module name="{name}" command="puppet {name} {steps}" {attributes}>{needs}</module>\n'


class LaunchTest(CommandTest):
    def write_system(self, body: str, simulation: bool = True) -> None:
        """The context `global` is given, and the body begins on line 2."""
        self.write("system.xml", f'<system version="1" simulation="{str(simulation).lower()}">'
                                 f'<context name="global"/>\n{body}\n</system>\n')

    def launch(self, *arguments: str, file: str = "system.xml", env: Mapping[str, str] = {},
               merged: bool = False) -> Command:
        path = f"{PUPPET.parent}:{os.environ['PATH']}"
        return self.start(CONVOY, "launch", file, *arguments, env={"PATH": path, **env},
                          merged=merged)

    def start_puppet(self, *words: str, env: Mapping[str, str]) -> Command:
        return self.start(PUPPET, *words, env=env)
