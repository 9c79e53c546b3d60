"""Installs the build into a folder of the test's own."""
import os
import re
import shutil
import subprocess
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.tools.harness import BUILD, Command, CommandTest, Word

BUILD_PATIENCE = 240.0  # s


@cache
def installation() -> TemporaryDirectory[str]:
    """Made once, and copied for each test."""
    root = TemporaryDirectory(prefix="convoy-test-")
    subprocess.run(["meson", "install", "-C", BUILD, "--no-rebuild", "--quiet",
                    "--destdir", root.name], check=True)
    return root


class BuildingTest(CommandTest):
    env: dict[str, str] = {}

    def succeed(self, *words: Word) -> Command:
        command = self.start(*words, env=self.env).finish(BUILD_PATIENCE)
        self.assertEqual(command.status, 0, command)
        return command


class InstalledTest(BuildingTest):
    """Its commands see the installation through $PATH and $PKG_CONFIG_PATH, and in no other way."""

    def setUp(self) -> None:
        super().setUp()
        shutil.copytree(installation().name, self.folder / "root", symlinks=True)
        self.bin = self.find("convoy-launch").parent
        self.lib = self.find("libipc.so").parent
        self.prefix = self.bin.parent
        self.env = {"PATH": f"{self.bin}:{os.environ['PATH']}",
                    "PKG_CONFIG_PATH": str(self.lib / "pkgconfig"),
                    "LD_LIBRARY_PATH": ""}

        # The one file that does not follow when an installation is moved.
        description = self.lib / "pkgconfig/libipc.pc"
        description.write_text(
            re.sub(r"^prefix=.*", f"prefix={self.prefix}", description.read_text()))

    def find(self, name: str) -> Path:
        path, = (self.folder / "root").rglob(name)
        return path

    def pkg_config(self, *options: str) -> list[str]:
        return " ".join(self.succeed("pkg-config", *options, "libipc").out).split()

    def start_central(self) -> None:
        central = self.start("central", "--port=0", "--ready-fd=1", env=self.env)
        self.env["CENTRALHOST"] = "127.0.0.1:" + central.expect(r"^\d+$")[0]
