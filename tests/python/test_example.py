"""examples/python under the launcher, and the programs in docs/python.md."""
import csv
import math
import re
import sys
from pathlib import Path

from tests.python.rig import CentralTest
from tests.tools.harness import CONVOY, ROOT, Command

SYSTEM = ROOT / "examples/python/system.xml"


class Lockstep(CentralTest):
    def launch(self, system: Path, *arguments: str) -> Command:
        return self.start(CONVOY, "launch", system, *arguments,
                          env={"PATH": f"{Path(sys.executable).parent}:/usr/bin:/bin"}).finish()

    def test_the_example_drives_the_robot_and_repeats_exactly(self) -> None:
        for name in "first.csv", "second.csv":
            run = self.launch(SYSTEM, "seconds=120", f"trace={name}")
            self.assertEqual((run.status, len(run.matches(" s: at "))), (0, 12), run)
        trace = (self.folder / "first.csv").read_text()
        self.assertEqual(trace, (self.folder / "second.csv").read_text())
        self.assertEqual(trace.splitlines()[-1].split(",")[0], "120.00")
        path = [(float(row["x"]), float(row["y"])) for row in csv.DictReader(trace.splitlines())]
        self.assertGreater(sum(map(math.dist, path, path[1:])), 15)
        reported = run.expect(r"^ 120 s: at \((.*), (.*)\)$").groups()
        self.assertLess(math.dist([float(part) for part in reported], path[-1]), 0.2)

    def run_seated(self, script: str) -> Command:
        self.write("seated.py", f"import convoy\nloop = convoy.Loop()\n"
                                f"bus = loop.connect('seated')\n{script}")
        return self.launch(self.write("system.xml", """
            <system version="1" simulation="true">
              <context name="global"/>
              <module name="seated" main="true" command="python3 seated.py"/>
            </system>"""))

    def test_timeouts_are_in_simulated_time_and_asyncio_is_refused(self) -> None:
        run = self.run_seated("""
import asyncio, contextlib
print(loop.poll(3600), loop.now)
with contextlib.suppress(convoy.TimedOutError):
    bus.asker(convoy.Query("nobody", "{}", "{}")).ask(None, timeout=400)
print(loop.now)
try:
    asyncio.run(loop.__aenter__())
except convoy.ArgumentError as error:
    print(error)
""")
        self.assert_ends(run, 0, out=["False 3600.0", "4000.0",
                                      "under a lockstep clock only the loop itself may wait"])

    def test_a_signal_ends_a_wait_for_a_turn(self) -> None:
        run = self.run_seated("""
import signal, sys
signal.signal(signal.SIGALRM, lambda *_: sys.exit(7))
loop.after(1, lambda: signal.setitimer(signal.ITIMER_REAL, 0.05))
loop.run()
""")
        self.assertEqual(run.status, 7, run)


class Manual(CentralTest):
    def test_each_program_prints_what_the_page_shows(self) -> None:
        page = (ROOT / "docs/python.md").read_text()
        programs = re.findall(r"^```python\n((?:(?!```).)*)```\n\n```text\n(.*?)```", page,
                              re.M | re.S)
        self.assertEqual(len(programs), 3)
        for program, output in programs:
            self.assert_ends(self.start(sys.executable, "-B", "-c", program,
                                        env={"CENTRALHOST": self.address}),
                             0, out=output.splitlines(), err=[])
