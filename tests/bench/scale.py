"""The same costs with few modules on a central and with many."""
import json
import subprocess
from pathlib import Path
from statistics import median

from tests.bench.contestants import CENTRAL, running
from tests.bench.results import Figures, rounded, table
from tests.tools.harness import BUILD

CROWDS = (50, 500)

COSTS = [
    ("Connecting, µs", "connect", 1e6),
    ("Advertising a name, µs", "declare", 1e6),
    ("Publishing and receiving beside the crowd, ns", "publish", 1e9),
    ("The same to a subscriber on TCP, one at a time, µs", "relay", 1e6),
    ("A roll call of all modules, µs for each", "roll call", 1e6),
    ("Largest idle outbox, KiB", "outbox", 1 / 1024),
    ("CPU of central and all modules in an idle second, µs", "idle", 1e6),
    ("Central's resident memory, MB", "central", 1e-6),
    ("The same before any module came, MB", "empty", 1e-6),
]


def measure(crowd: int, folder: Path) -> Figures:
    with running("central", folder) as central:
        command = [str(BUILD / "tests/bench/bench-scale"), CENTRAL, str(central), str(crowd)]
        figures: Figures = json.loads(subprocess.check_output(command))
    return figures


def scale_table(rounds: int, folder: Path) -> str:
    runs = [[measure(crowd, folder) for crowd in CROWDS] for _ in range(rounds)]
    lines = []
    for title, key, scale in COSTS:
        few, many = (scale * median(figures[key] for figures in column) for column in zip(*runs))
        lines.append([title, rounded(few), rounded(many), f"{many / few:.1f}×" if few else ""])
    return table(["", *(f"{crowd} modules" for crowd in CROWDS), "Ratio"], lines)
