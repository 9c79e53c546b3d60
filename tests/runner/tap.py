"""Runs the unittest cases of one file, and reports in TAP as the C test programs do.

usage: tap.py FILE [WORD ...]
Words pick the tests whose names contain one of them.
"""
import importlib
import sys
import unittest
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def cases(suite: unittest.TestSuite) -> Iterator[unittest.TestCase]:
    for item in suite:
        if isinstance(item, unittest.TestSuite):
            yield from cases(item)
        else:
            yield item


def run(case: unittest.TestCase, number: int) -> bool:
    result = unittest.TestResult()
    case.run(result)
    name = case.id().rpartition(".")[2].removeprefix("test_")
    problems = result.errors + result.failures
    skip = f" # SKIP {result.skipped[0][1]}" if result.skipped and not problems else ""
    print(f"{'not ok' if problems else 'ok'} {number} - {name}{skip}")
    for part, trace in problems:
        for line in [str(part), *trace.splitlines()]:
            print(f"# {line}")
    sys.stdout.flush()
    return not problems


def main(path: str, words: list[str]) -> int:
    sys.path.insert(0, str(ROOT))
    module = ".".join(Path(path).resolve().relative_to(ROOT).with_suffix("").parts)
    suite = unittest.defaultTestLoader.loadTestsFromModule(importlib.import_module(module))
    picked = [case for case in cases(suite) if any(word in case.id() for word in words or [""])]
    print(f"1..{len(picked)}")
    outcomes = [run(case, number) for number, case in enumerate(picked, 1)]
    return 0 if all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], sys.argv[2:]) if len(sys.argv) > 1 else __doc__)
