"""Runs guide-follow, as real processes, on many scenarios, and counts how the runs end."""
import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from tests.campaign import judge, kinds
from tests.campaign.floor import Map
from tests.tools.harness import CONVOY, ROOT

SYSTEM = ROOT / "examples/guide-follow/system.xml"
LONGEST_RUN = 300  # real seconds


@dataclass(frozen=True)
class Result:
    scenario: Path
    seed: int
    fault: str
    simulated: float  # seconds
    real: float


def outside_fault(program: Path, scenario: Path, trace: Path) -> str:
    flags = ["--contact-only"] if judge.expected_cause(scenario) else []
    verdict = subprocess.run([program, *flags, scenario, trace], text=True, stdout=subprocess.PIPE,
                             stderr=subprocess.STDOUT)
    return f"{program.name}: {verdict.stdout.strip()}" if verdict.returncode else ""


def run(scenario: Path, seed: int, outside_judge: Path | None = None) -> Result:
    with tempfile.TemporaryDirectory(prefix="convoy-campaign-") as folder:
        trace, started = Path(folder, "trace.csv"), time.monotonic()
        try:
            launcher = subprocess.run(
                [CONVOY, "launch", SYSTEM, f"scenario={scenario}", f"seed={seed}",
                 f"trace={trace}", "picture="], text=True, timeout=LONGEST_RUN,
                stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        except subprocess.TimeoutExpired:
            return Result(scenario, seed, f"no verdict in {LONGEST_RUN} s", 0, LONGEST_RUN)
        real = time.monotonic() - started
        tracks, simulated = judge.read_trace(trace) if trace.exists() else ({}, 0)
        fault = judge.fault(scenario, launcher.returncode, launcher.stdout.splitlines(), tracks)
        if outside_judge and not fault:
            fault = outside_fault(outside_judge, scenario, trace)
        return Result(scenario, seed, fault, simulated, real)


def draw_rooms(options: argparse.Namespace, folder: Path) -> list[tuple[Path, int]]:
    """A room's number is also the seed of its run."""
    chosen = {name: kinds.KINDS[name] for name in options.kind or kinds.KINDS}
    if options.map:
        chosen["route"] = partial(kinds.route, floor=Map(options.map))
    folder.mkdir(parents=True, exist_ok=True)
    runs = []
    for name, kind in chosen.items():
        for number in range(options.first, options.first + options.count):
            path = folder / f"{name}-{number}.xml"
            path.write_text(kinds.generate(path.stem, kind))
            runs.append((path, number))
    return runs


def print_table(results: list[Result]) -> None:
    groups: dict[str, list[Result]] = {}
    for result in results:
        groups.setdefault(re.sub(r"-\d+$", "", result.scenario.stem), []).append(result)
    print(f"{'':20} {'runs':>6} {'good':>6} {'contact':>8} {'mean s':>7} {'x real time':>12}")
    for name, group in [*groups.items(), ("all", results)]:
        good = sum(not result.fault for result in group)
        contacts = sum(result.fault.startswith(judge.CONTACT) for result in group)
        simulated = sum(result.simulated for result in group)
        print(f"{name:20} {len(group):6} {good:6} {contacts:8} {simulated / len(group):7.0f} "
              f"{simulated / sum(result.real for result in group):12.0f}")


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="tests/campaign/run", description=__doc__)
    parser.add_argument("scenarios", nargs="*", type=Path, metavar="SCENARIO",
                        help="run these files, and draw no rooms")
    parser.add_argument("--count", type=positive, default=10,
                        help="rooms of each kind, or seeds for each file (10)")
    parser.add_argument("--first", type=positive, default=1, help="the first room or seed (1)")
    parser.add_argument("--kind", action="append", choices=kinds.KINDS, help="draw only these")
    parser.add_argument("--map", type=Path, help="also draw routes across this map_server map")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="write the rooms here")
    parser.add_argument("--judge", type=Path, metavar="PROGRAM",
                        help="also ask PROGRAM [--contact-only] SCENARIO TRACE")
    parser.add_argument("--jobs", type=positive, default=len(os.sched_getaffinity(0)),
                        help="runs at a time (one for each core)")
    return parser.parse_args()


def campaign(options: argparse.Namespace, folder: Path) -> list[Result]:
    seeds = range(options.first, options.first + options.count)
    runs = [(path, seed) for path in options.scenarios for seed in seeds]
    results = []
    pool = ThreadPoolExecutor(options.jobs)
    try:
        for result in pool.map(lambda job: run(job[0], job[1], options.judge),
                               runs or draw_rooms(options, folder)):
            results.append(result)
            if result.fault:
                print(f"{result.scenario.name} seed={result.seed}: {result.fault}", flush=True)
    finally:
        pool.shutdown(cancel_futures=True)
    return results


def main() -> int:
    options = parse_options()
    with tempfile.TemporaryDirectory(prefix="convoy-rooms-") as folder:
        try:
            results = campaign(options, options.keep or Path(folder))
        except (OSError, ValueError) as error:
            print(f"campaign: {error}", file=sys.stderr)
            return 2
    print_table(results)
    return 1 if any(result.fault for result in results) else 0


if __name__ == "__main__":
    sys.exit(main())
