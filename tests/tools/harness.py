"""Starts real commands for a test, waits on what they print, and ends whatever they leave.

The test process adopts its orphans, so a process that a command leaves behind is still our
descendant, however it has detached itself.
"""
import ctypes
import os
import re
import select
import shutil
import signal
import socket
import subprocess
import tempfile
import time
import unittest
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("CONVOY_BUILD", ROOT / "build"))
SHARED = ROOT.parent / "shared"
CONVOY = BUILD / "tools/convoy"

PATIENCE = 60.0  # s; only a failing test waits this long
PR_SET_CHILD_SUBREAPER = 36
BUS_VARIABLES = ("CENTRALHOST", "IPC_HOSTS", "IPC_ROBOT", "IPC_CLOCK")

Word = str | Path

port_holders: list[socket.socket] = []


@dataclass(frozen=True)
class Process:
    pid: int
    parent: int
    name: str


def descendants(ancestor: int) -> list[Process]:
    """The living ones, parents first."""
    living = []
    for entry in filter(str.isdigit, os.listdir("/proc")):
        with suppress(OSError):
            head, _, tail = Path("/proc", entry, "stat").read_text().rpartition(") ")
            if tail[:1] not in "ZX":
                living.append(Process(int(entry), int(tail.split()[1]), head.partition("(")[2]))
    found = [process for process in living if process.parent == ancestor]
    for parent in found:
        found += [process for process in living if process.parent == parent.pid]
    return found


def ends_within(pid: int, seconds: float) -> bool:
    try:
        descriptor = os.pidfd_open(pid)
    except ProcessLookupError:
        return True
    ended = bool(select.select([descriptor], [], [], max(0, seconds))[0])
    os.close(descriptor)
    return ended


def wait_until(condition: Callable[[], bool]) -> None:
    """For a condition that nothing announces, such as the contents of a growing file."""
    deadline = time.monotonic() + PATIENCE
    while not condition():
        if time.monotonic() > deadline:
            raise AssertionError("the condition never came true")
        time.sleep(0.01)


def end_descendants() -> None:
    while left := descendants(os.getpid()):
        for process in left:
            with suppress(ProcessLookupError):
                os.kill(process.pid, signal.SIGKILL)
        ends_within(left[0].pid, PATIENCE)


def quoted(page: str, language: str) -> list[str]:
    """The code blocks of a page of the docs that are marked as this language."""
    blocks = re.findall(r"^```(\w*)\n(.*?)^```$", (ROOT / page).read_text(), re.M | re.S)
    return [block for tag, block in blocks if tag == language]


def free_ports(count: int) -> list[int]:
    """A server may listen on these, but the kernel offers them to no other test while we run."""
    holders = [socket.socket() for _ in range(count)]
    for holder in holders:
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        holder.bind(("127.0.0.1", 0))
    port_holders.extend(holders)
    return [holder.getsockname()[1] for holder in holders]


class Command:
    """A running command. With `merged`, its stderr arrives in `out`, as on a terminal."""

    def __init__(self, words: Iterable[Word], folder: Path, env: Mapping[str, str], merged: bool):
        inherited = {name: value for name, value in os.environ.items() if name not in BUS_VARIABLES}
        self.process = subprocess.Popen(
            list(words), cwd=folder, env=inherited | dict(env), stdin=subprocess.PIPE, bufsize=0,
            stdout=subprocess.PIPE, stderr=subprocess.STDOUT if merged else subprocess.PIPE)
        self.pid = self.process.pid
        self.open = [pipe for pipe in (self.process.stdout, self.process.stderr) if pipe]
        self.received = {pipe: b"" for pipe in (self.process.stdout, self.process.stderr)}

    @property
    def out(self) -> list[str]:
        return self.received[self.process.stdout].decode(errors="replace").splitlines()

    @property
    def err(self) -> list[str]:
        return self.received[self.process.stderr].decode(errors="replace").splitlines()

    @property
    def status(self) -> int:
        return self.process.returncode

    def __str__(self) -> str:
        return "\n".join([f"{self.process.args!r} printed:", *self.out, *self.err])

    def read_until(self, condition: Callable[[], object], awaited: str, patience: float) -> None:
        deadline = time.monotonic() + patience
        while not condition():
            left = deadline - time.monotonic()
            if not self.open or left < 0:
                raise AssertionError(f"waited in vain for {awaited}; {self}")
            for pipe in select.select(self.open, [], [], left)[0]:
                data = pipe.read(65536)
                self.received[pipe] += data
                if not data:
                    self.open.remove(pipe)

    def matches(self, pattern: str) -> list[re.Match[str]]:
        return [match for line in self.out + self.err if (match := re.search(pattern, line))]

    def expect(self, pattern: str, times: int = 1) -> re.Match[str]:
        """Waits until so many lines have matched, and returns the last match."""
        self.read_until(lambda: len(self.matches(pattern)) >= times, repr(pattern), PATIENCE)
        return self.matches(pattern)[times - 1]

    def type(self, text: str) -> None:
        assert self.process.stdin
        self.process.stdin.write(text.encode())

    def stop_reading(self) -> None:
        while self.open:
            self.open.pop().close()

    def finish(self, patience: float = PATIENCE) -> "Command":
        self.read_until(lambda: not self.open, "the end of the output", patience)
        self.process.wait(patience)
        return self

    def pids_of(self, name: str) -> list[int]:
        return [process.pid for process in descendants(self.pid) if process.name == name]

    def close(self) -> None:
        with self.process:
            self.process.kill()


class CommandTest(unittest.TestCase):
    """Each test has an empty folder, in which its commands run."""

    maxDiff = None

    def setUp(self) -> None:
        if ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0) != 0:
            raise OSError("cannot adopt orphans")
        self.folder = Path(tempfile.mkdtemp(prefix="convoy-test-")).resolve()
        self.addCleanup(shutil.rmtree, self.folder)
        self.addCleanup(end_descendants)

    def write(self, name: str, text: str) -> Path:
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        return path

    def write_script(self, name: str, body: str) -> Path:
        path = self.write(name, f"#!/bin/sh\n{body}\n")
        path.chmod(0o755)
        return path

    def write_hosts(self, *contexts: str) -> dict[str, int]:
        """Writes a hosts.info with a free port of this machine for each context."""
        ports = dict(zip(contexts, free_ports(len(contexts))))
        self.write("hosts.info", "".join(f"{name} 127.0.0.1:{ports[name]}\n" for name in ports))
        return ports

    def start(self, *words: Word, env: Mapping[str, str] = {}, merged: bool = False) -> Command:
        command = Command(words, self.folder, env, merged)
        self.addCleanup(command.close)
        return command

    def kill(self, *pids: int) -> None:
        self.assertTrue(pids, "there is no such process to kill")
        for pid in pids:
            os.kill(pid, signal.SIGKILL)

    def assert_ends(self, command: Command, status: int, out: Sequence[str] | None = None,
                    err: Sequence[str] | None = None) -> None:
        self.assertEqual(command.finish().status, status, command)
        if out is not None:
            self.assertEqual(command.out, out, command)
        if err is not None:
            self.assertEqual(command.err, err, command)

    def assert_one_message(self, command: Command, status: int, *parts: str) -> None:
        """The command prints one line in all, on stderr, and it holds each of the parts."""
        self.assert_ends(command, status, out=[])
        self.assertEqual(len(command.err), 1, command)
        for part in parts:
            self.assertIn(part, command.err[0])

    def assert_nothing_is_left(self, patience: float = 0) -> None:
        deadline = time.monotonic() + patience
        while left := descendants(os.getpid()):
            if not ends_within(left[0].pid, deadline - time.monotonic()):
                self.fail(f"still running: {left}")
