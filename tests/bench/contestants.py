"""The buses that take part, and the servers that they need."""
import os
import socket
import subprocess
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from tests.tools.harness import BUILD

CENTRAL = "127.0.0.1:1381"
NATS = "127.0.0.1:4222"

ROUDI_POOLS = {128: 10000, 1 << 20: 40, 16 << 20: 12}
ROUDI_SETTINGS = "[general]\nversion = 1\n[[segment]]\n" + "".join(
    f"[[segment.mempool]]\nsize = {size}\ncount = {count}\n" for size, count in ROUDI_POOLS.items())
NATS_SETTINGS = f"listen: {NATS}\nmax_payload: 2MB\nmax_pending: 1GB\n"
CYCLONE_SETTINGS = (
    '<General><Interfaces><NetworkInterface name="lo" multicast="true"/></Interfaces>'
    "<MaxMessageSize>65500B</MaxMessageSize><FragmentSize>62000B</FragmentSize></General>"
    '<Internal><SocketReceiveBufferSize min="default" max="16MB"/>'
    "<Watermarks><WhcHigh>2MB</WhcHigh></Watermarks></Internal>")


@dataclass(frozen=True)
class Contestant:
    name: str
    program: str
    server: str = ""
    address: str = ""
    has_loans: bool = False
    is_peer: bool = True
    env: Mapping[str, str] = field(default_factory=dict)


CONTESTANTS = [
    Contestant("Convoy", "native", "central", CENTRAL, has_loans=True, is_peer=False),
    Contestant("Convoy, classic", "classic", "central", CENTRAL, is_peer=False),
    Contestant("Convoy, TCP", "native", "central", f"tcp://{CENTRAL}", is_peer=False),
    Contestant("iceoryx", "iceoryx", "roudi", has_loans=True),
    Contestant("Cyclone DDS", "cyclone", env={"CYCLONEDDS_URI": CYCLONE_SETTINGS}),
    Contestant("ZeroMQ", "zeromq"),
    Contestant("LCM", "lcm", address="udpm://239.255.76.67:7667?ttl=0&recv_buf_size=4194304"),
    Contestant("NNG", "nng"),
    Contestant("NATS", "nats", "nats", f"nats://{NATS}"),
    Contestant("bare ring", "ring", has_loans=True, is_peer=False),
    Contestant("bare socket", "socket", is_peer=False),
]


def isolate() -> None:
    """Prepares the namespaces that the benchmark was started in."""
    for command in ("ip link set lo up multicast on", "ip route add 224.0.0.0/4 dev lo",
                    "mount -t tmpfs -o size=1g none /dev/shm"):
        subprocess.run(command.split(), check=True)


def accepts(address: str) -> bool:
    host, port = address.split(":")
    with suppress(OSError), socket.create_connection((host, int(port))):
        return True
    return False


def describe(server: str, folder: Path) -> tuple[list[str | Path], Callable[[], bool]]:
    """The command, and the test of whether it is ready."""
    settings = folder / f"{server}.conf"
    if server == "roudi":
        settings.write_text(ROUDI_SETTINGS)
        return (["iox-roudi", "--config-file", settings, "--monitoring-mode", "off"],
                lambda: "ready for clients" in (folder / "roudi.log").read_text())
    if server == "nats":
        settings.write_text(NATS_SETTINGS)
        return ["nats-server", "--config", settings], lambda: accepts(NATS)
    return [BUILD / "central/central"], lambda: accepts(CENTRAL)


@contextmanager
def running(server: str, folder: Path) -> Iterator[int]:
    """Gives the server's process id."""
    command, is_ready = describe(server, folder)
    log = folder / f"{server}.log"
    env = os.environ | {"PATH": os.environ["PATH"] + ":/usr/sbin"}
    with log.open("w") as output, subprocess.Popen(command, stdout=output, stderr=output,
                                                   env=env) as process:
        try:
            deadline = time.monotonic() + 30
            while not is_ready():
                if process.poll() is not None or time.monotonic() > deadline:
                    raise SystemExit(f"{command[0]} did not start:\n{log.read_text()}")
                time.sleep(0.05)
            yield process.pid
        finally:
            process.terminate()
