"""Machines for a test: network namespaces on one switch, which leads nowhere else.

Each lasts as long as the process that holds it, so none can be left behind.
"""
import os
import shutil
from dataclasses import dataclass

from tests.tools.harness import Command, CommandTest, Word

IS_ROOT = os.geteuid() == 0
HOLD = ["sh", "-c", "echo made; exec cat"]
SUBNET = "192.0.2"  # set aside for examples (RFC 5737)


def entering(holder: Command) -> list[Word]:
    user = [] if IS_ROOT else ["--user", "--preserve-credentials"]
    return ["nsenter", f"--target={holder.pid}", "--net", *user]


@dataclass(frozen=True)
class Machine:
    address: str
    shell: list[Word]  # put before a command, it runs the command there


class Network:
    """Skips the test where namespaces cannot be made."""

    def __init__(self, test: CommandTest):
        ip = shutil.which("ip", path=f"{os.environ['PATH']}:/usr/sbin:/sbin")
        if not ip or not shutil.which("unshare") or not shutil.which("nsenter"):
            test.skipTest("network namespaces need the programs ip, unshare and nsenter")
        self.test = test
        self.ip = ip
        self.count = 0

        unshare = ["unshare", "--net", *([] if IS_ROOT else ["--user", "--map-root-user"])]
        for kind in ("bridge", "veth"):
            trial = test.start(*unshare, ip, "link", "add", "trial", "type", kind).finish()
            if trial.status != 0:
                test.skipTest(f"cannot make a network namespace with a {kind}: {trial.err[-1]}")
        self.switch = self.hold(*unshare)
        self.configure(self.switch, "link add switch up type bridge")

    def hold(self, *unshare: Word) -> Command:
        holder = self.test.start(*unshare, *HOLD)
        holder.expect("made")
        return holder

    def configure(self, holder: Command, *lines: str) -> None:
        for line in lines:
            self.test.assert_ends(self.test.start(*entering(holder), self.ip, *line.split()), 0)

    def add_machine(self) -> Machine:
        self.count += 1
        address = f"{SUBNET}.{self.count}"
        holder = self.hold(*entering(self.switch), "unshare", "--net")
        self.configure(self.switch, f"link add port{self.count} up master switch type veth "
                                    f"peer name cable netns {holder.pid}")
        self.configure(holder, "link set lo up", f"address add {address}/24 dev cable",
                       "link set cable up")
        return Machine(address, entering(holder))

    def add_hosts(self, *contexts: str) -> dict[str, Machine]:
        """Makes a machine for each context, and a hosts.info that lists them."""
        machines = {context: self.add_machine() for context in contexts}
        self.test.write("hosts.info",
                        "".join(f"{name} {machines[name].address}\n" for name in machines))
        return machines
