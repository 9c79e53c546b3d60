"""What is measured, and the goals that the figures are held against."""
from dataclasses import dataclass

MIB = 1 << 20


@dataclass(frozen=True)
class Work:
    name: str
    size: int = 64
    readers: int = 0  # of a flood; 0 for round trips
    hertz: int = 0
    is_loaned: bool = False
    busy_loops: int = 0

    def arguments(self) -> list[str]:
        words = [f"--size={self.size}", f"--seconds={1 if self.hertz else 0.4}"]
        words += [f"--flood={self.readers}"] if self.readers else []
        words += [f"--hertz={self.hertz}"] if self.hertz else []
        return words + (["--loaned"] if self.is_loaned else [])


ROUND_TRIP = Work("round-trip")
PACED = Work("paced", hertz=1000)
CROWDED = Work("crowded", hertz=1000, busy_loops=2)
TO_ONE = Work("to-one", readers=1)
TO_FOUR = Work("to-four", readers=4)
COPIED = Work("copied", MIB, readers=1)
LOANED = Work("loaned-1", MIB, is_loaned=True)
LOANED_LARGE = Work("loaned-16", 16 * MIB, is_loaned=True)


@dataclass(frozen=True)
class Row:
    title: str
    work: Work
    figure: str  # a key of the workload's output
    unit: str
    scale: float

    @property
    def is_rate(self) -> bool:
        return self.figure == "rate"


ROWS = [
    Row("Round trip, 64 B", ROUND_TRIP, "median", "µs", 1e6),
    Row("Round trip at 1 kHz", PACED, "median", "µs", 1e6),
    Row("Round trip at 1 kHz, p99", PACED, "p99", "µs", 1e6),
    Row("Round trip at 1 kHz, cores busy", CROWDED, "median", "µs", 1e6),
    Row("64 B to one subscriber", TO_ONE, "rate", "M/s", 1e-6),
    Row("64 B to four subscribers", TO_FOUR, "rate", "M/s", 1e-6),
    Row("1 MiB, copied", COPIED, "rate", "GB/s", MIB / 1e9),
    Row("Round trip, 1 MiB loaned", LOANED, "median", "µs", 1e6),
    Row("Round trip, 16 MiB loaned", LOANED_LARGE, "median", "µs", 1e6),
]


@dataclass(frozen=True)
class Goal:
    row: Row
    ours: str
    rival: str
    factor: float  # how many times better ours is to be


GOALS = [
    Goal(ROWS[0], "Convoy", "iceoryx", 10),
    *(Goal(row, "Convoy", "iceoryx", 1) for row in ROWS[1:4]),
    *(Goal(row, "Convoy", "ZeroMQ", 3) for row in ROWS[4:6]),
    Goal(ROWS[6], "Convoy", "iceoryx", 1.1),
    *(Goal(row, "Convoy", "iceoryx", 1) for row in ROWS[7:9]),
    Goal(ROWS[0], "Convoy, classic", "iceoryx", 5),
    Goal(ROWS[1], "Convoy, classic", "iceoryx", 1),
    *(Goal(row, "Convoy, classic", "ZeroMQ", 2) for row in ROWS[4:6]),
    Goal(ROWS[6], "Convoy, classic", "ZeroMQ", 1.3),
    Goal(ROWS[0], "Convoy, TCP", "NATS", 2.5),
    Goal(ROWS[4], "Convoy, TCP", "NATS", 2),
    Goal(ROWS[0], "Convoy", "bare socket", 1),
    Goal(ROWS[4], "Convoy", "bare socket", 1),
]
