"""What the tests of the whole guide-follow system share."""
import csv
import math
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

from tests.tools.harness import BUILD, CONVOY, ROOT, Command, CommandTest, Word

EXAMPLE = ROOT / "examples/guide-follow"
SHORT_WALK = EXAMPLE / "scenarios/short-walk.xml"
LONG_HALL = ROOT / "tests/system/long-hall.xml"

HULLS = 0.265 + 0.31  # m, the sum of both radii
WAYPOINT_REACH = 0.25
WIDEST_GAP = 0.8


@dataclass(frozen=True)
class Sample:
    time: float
    place: tuple[float, float]
    heading: float


def start_script(share: str = "") -> list[Word]:
    """The scripts use build/, so for any other build folder this gives what they would run."""
    if BUILD.resolve() == ROOT / "build":
        return [EXAMPLE / (f"start-{share}" if share else "start")]
    return [CONVOY, "launch", EXAMPLE / "system.xml", f"share={share}"]


class GuideFollowTest(CommandTest):
    def launch(self, scenario: Word, *arguments: str, merged: bool = False) -> Command:
        return self.start(CONVOY, "launch", EXAMPLE / "system.xml", f"scenario={scenario}",
                          "trace=trace.csv", "picture=picture.svg", *arguments, merged=merged)

    def tracks(self, scenario: Path) -> tuple[list[Sample], list[Sample]]:
        """The leader's and the follower's, from the whole lines of trace.csv so far."""
        task, = ElementTree.parse(scenario).iter("guide-follow")
        tracks: dict[str, list[Sample]] = {}
        for row in csv.DictReader((self.folder / "trace.csv").read_text().split("\n")[:-1]):
            tracks.setdefault(row["robot"], []).append(Sample(
                float(row["time"]), (float(row["x"]), float(row["y"])), float(row["heading"])))
        return tracks[task.attrib["leader"]], tracks[task.attrib["follower"]]

    def gaps(self, scenario: Path) -> list[float]:
        return [math.dist(leader.place, follower.place) - HULLS
                for leader, follower in zip(*self.tracks(scenario), strict=True)]

    def assert_both_arrived(self, scenario: Path) -> None:
        *_, goal = ElementTree.parse(scenario).iter("waypoint")
        leader, _ = self.tracks(scenario)
        miss = math.dist(leader[-1].place, (float(goal.attrib["x"]), float(goal.attrib["y"])))
        self.assertLess(miss, WAYPOINT_REACH)
        self.assertLess(self.gaps(scenario)[-1], WIDEST_GAP)
        self.assertGreater(min(self.gaps(scenario)), 0)
