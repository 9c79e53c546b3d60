"""Runs Convoy and its peers through the same work, interleaved, and prints the ratios."""
import argparse
import json
import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from tests.bench import chart
from tests.bench.contestants import CONTESTANTS, Contestant, isolate, running
from tests.bench.results import Results
from tests.bench.scale import scale_table
from tests.bench.works import ROWS, Work
from tests.tools.harness import BUILD

WORKS = {row.work.name: row.work for row in ROWS}
CHOICES = [*WORKS, "marshal", "scale"]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="tests/bench/run", description=__doc__)
    parser.add_argument("--work", action="append", choices=CHOICES, help="only this; repeatable")
    parser.add_argument("--bus", action="append", choices=[each.name for each in CONTESTANTS],
                        metavar="NAME", help="only this; repeatable")
    parser.add_argument("--no-peers", action="store_true",
                        help="only Convoy and the bare transports, which need nothing installed")
    parser.add_argument("--rounds", type=int, default=5, help="to take the median of (default 5)")
    parser.add_argument("--chart", type=Path, default=BUILD / "benchmark.svg", metavar="FILE.svg")
    parser.add_argument("--isolated", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.rounds < 1:
        parser.error("--rounds must be at least 1")
    return arguments


@contextmanager
def busy_loop() -> Iterator[None]:
    with subprocess.Popen(["sh", "-c", "while :; do :; done"]) as process:
        try:
            yield
        finally:
            process.kill()


def measure(results: Results, work: Work, contestant: Contestant, server: int) -> None:
    command = [str(BUILD / f"tests/bench/bench-{contestant.program}"), *work.arguments(),
               f"--address={contestant.address}", f"--server={server}"]
    with ExitStack() as stack:
        for _ in range(work.busy_loops):
            stack.enter_context(busy_loop())
        run = subprocess.run(command, env=os.environ | dict(contestant.env), capture_output=True,
                             text=True)
    if run.returncode == 0:
        results.rounds[work, contestant.name].append(json.loads(run.stdout))
    else:
        results.failures[work, contestant.name] = run.stderr.strip() or f"status {run.returncode}"


def compete(contestants: Sequence[Contestant], works: Sequence[Work], rounds: int,
            folder: Path) -> Results:
    results = Results([contestant.name for contestant in contestants])
    with ExitStack() as stack:
        servers = {server: stack.enter_context(running(server, folder))
                   for server in {each.server for each in contestants if each.server}}
        for number in range(rounds):
            print(f"round {number + 1} of {rounds}", file=sys.stderr)
            # Each round begins with another bus, so that none always follows the same one.
            first = number % len(contestants)
            for work in works:
                for each in [*contestants[first:], *contestants[:first]]:
                    if each.has_loans or not work.is_loaned:
                        measure(results, work, each, servers.get(each.server, 0))
    return results


def main() -> int:
    arguments = parse_arguments()
    if not arguments.isolated:
        os.execvp("unshare", ["unshare", "--map-root-user", "--net", "--mount", "--pid", "--fork",
                              "--mount-proc", "--kill-child", sys.executable, "-B", "-m",
                              "tests.bench.compare", "--isolated", *sys.argv[1:]])
    isolate()
    contestants = [each for each in CONTESTANTS if each.name in (arguments.bus or [each.name])
                   and not (each.is_peer and arguments.no_peers)]
    chosen = arguments.work or CHOICES
    works = [WORKS[name] for name in chosen if name in WORKS]
    folder = Path("/dev/shm")  # our own, and gone when we are
    results = compete(contestants, works, arguments.rounds, folder) if works else Results([])
    if works:
        arguments.chart.write_text(chart.draw(results))
        print(results.goals_table(), results.figures_table(), results.cpu_table(),
              f"chart: {arguments.chart}\n", sep="\n\n", flush=True)
    if "marshal" in chosen:
        print(subprocess.check_output([BUILD / "tests/formats/marshal_bench"], text=True))
    if "scale" in chosen:
        print(scale_table(arguments.rounds, folder))
    for (work, name), cause in results.failures.items():
        print(f"{name} failed in {work.name}: {cause}", file=sys.stderr)
    return 1 if results.failures else 0


if __name__ == "__main__":
    sys.exit(main())
