"""Runs every test program that meson knows, and counts their single cases.

A program that crashes, hangs or stops short of its plan counts as one more failure.
"""
import argparse
import json
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypedDict

BUILD = Path(__file__).resolve().parents[2] / "build"
SKIPPED_STATUS = 77  # of a program that does not speak TAP


class Program(TypedDict):
    """An entry of meson's intro-tests.json."""
    name: str
    cmd: list[str]
    workdir: str | None
    env: dict[str, str]
    timeout: float
    protocol: str
    is_parallel: bool


@dataclass
class Tally:
    passed: int = 0
    failed: int = 0
    skipped: int = 0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(self.passed + other.passed, self.failed + other.failed,
                     self.skipped + other.skipped)

    def __str__(self) -> str:
        skipped = f", {self.skipped} skipped" if self.skipped else ""
        return f"{self.passed} passed, {self.failed} failed{skipped}"


def judge_tap(output: str, status: int | None) -> tuple[Tally, str | None]:
    """Returns the tally, and what was wrong with the program as a whole, if anything."""
    tally = Tally()
    for verdict, rest in re.findall(r"^(ok|not ok)\b(.*)$", output, re.M):
        if verdict == "not ok":
            tally.failed += 1
        elif re.search(r"#\s*skip", rest, re.I):
            tally.skipped += 1
        else:
            tally.passed += 1
    plan = re.search(r"^1\.\.(\d+)", output, re.M)
    if status not in (0, 1) or (status == 1 and not tally.failed):
        return tally, describe(status)
    if not plan or int(plan[1]) != tally.passed + tally.failed + tally.skipped:
        return tally, "did not report as many tests as it planned"
    return tally, None


def judge_status(status: int | None) -> tuple[Tally, str | None]:
    if status == SKIPPED_STATUS:
        return Tally(skipped=1), None
    return (Tally(), describe(status)) if status != 0 else (Tally(passed=1), None)


def describe(status: int | None) -> str:
    if status is None:
        return "ran out of time"
    if status < 0:
        return f"was killed ({signal.strsignal(-status)})"
    return f"exited with status {status}"


class Runner:
    def __init__(self, build: Path, patience: float):
        self.build = build
        self.patience = patience
        self.running: set[subprocess.Popen[bytes]] = set()

    def execute(self, test: Program) -> tuple[str, int | None]:
        """Returns the output, and the status or None if time ran out."""
        # A file, unlike a pipe, does not keep us waiting for a stray grandchild.
        with tempfile.TemporaryFile() as log:
            process = subprocess.Popen(test["cmd"], cwd=test["workdir"] or self.build,
                                       env=os.environ | test["env"], stdin=subprocess.DEVNULL,
                                       stdout=log, stderr=log, process_group=0)
            self.running.add(process)
            limit = max(test["timeout"], self.patience) if test["timeout"] > 0 else None
            try:
                status = process.wait(limit)
            except subprocess.TimeoutExpired:
                status = None
            self.end(process)
            log.seek(0)
            return log.read().decode(errors="replace"), status

    def end(self, process: subprocess.Popen[bytes]) -> None:
        self.running.discard(process)
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()

    def run(self, test: Program) -> Tally:
        began = time.monotonic()
        output, status = self.execute(test)
        tally, fault = judge_tap(output, status) if test["protocol"] == "tap" \
            else judge_status(status)
        tally.failed += bool(fault)
        lines = [f"{'FAIL' if tally.failed else 'ok':4} {test['name']:32} "
                 f"{time.monotonic() - began:5.1f} s  {tally}"]
        reasons = re.findall(r"^ok\b.*#\s*skip\S*\s+(.+)$", output, re.M | re.I)
        lines += [f"skipped: {reason}" for reason in dict.fromkeys(reasons)]
        if tally.failed:
            lines += [line for line in output.splitlines() if not line.startswith("ok ")]
        if fault:
            lines.append(f"{test['name']} {fault}")
        print("\n     ".join(lines) + "\n", end="", flush=True)
        return tally

    def run_all(self, tests: list[Program], jobs: int) -> Tally:
        pool = ThreadPoolExecutor(jobs)
        try:
            together = pool.map(self.run, [test for test in tests if test["is_parallel"]])
            total = sum(together, Tally())
            return sum((self.run(test) for test in tests if not test["is_parallel"]), total)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            for process in list(self.running):
                self.end(process)


def main() -> int | str:
    parser = argparse.ArgumentParser(prog="tests/run", description=__doc__)
    parser.add_argument("words", nargs="*", metavar="WORD",
                        help="run only the programs whose names contain one of these")
    parser.add_argument("--build", type=Path, default=BUILD, help="the build folder")
    parser.add_argument("--jobs", type=int, default=len(os.sched_getaffinity(0)),
                        help="how many programs run at once")
    parser.add_argument("--patience", type=float, default=300, metavar="SECONDS",
                        help="the least time that a program gets before it counts as hung")
    options = parser.parse_args()
    tests = json.loads((options.build / "meson-info/intro-tests.json").read_text())
    tests = [test for test in tests if any(word in test["name"] for word in options.words or [""])]
    if not tests:
        parser.error("no test program has such a name")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        runner = Runner(options.build.resolve(), options.patience)
        total = runner.run_all(tests, max(1, options.jobs))
    except KeyboardInterrupt:
        return "interrupted"
    print(total)
    return 1 if total.failed else 0


if __name__ == "__main__":
    sys.exit(main())
