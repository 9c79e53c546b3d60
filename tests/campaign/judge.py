"""Says what is wrong with a run of guide-follow, from its output and its trace."""
import csv
import math
import re
from pathlib import Path
from xml.etree import ElementTree

CAUSES = ("obstacle", "passed-by", "unreachable")
RADII = {"nomad200": 0.265, "xr4000": 0.31}
WAYPOINT_REACH = 0.25  # m
WIDEST_GAP = 0.8  # m between the hulls, once the leader has set off
SET_OFF = 0.1  # m from its start

CONTACT = "contact"

Track = list[tuple[float, float]]


def expected_cause(scenario: Path) -> str:
    """A scenario that must fail is named after the cause."""
    return next((cause for cause in CAUSES if scenario.stem.startswith(cause)), "")


def read_trace(path: Path) -> tuple[dict[str, Track], float]:
    """Each robot's track, and the simulated seconds that they cover."""
    tracks: dict[str, Track] = {}
    seconds = 0.0
    with path.open(newline="") as file:
        for row in csv.DictReader(file):
            tracks.setdefault(row["robot"], []).append((float(row["x"]), float(row["y"])))
            seconds = float(row["time"])
    return tracks, seconds


def fault_in_tour(scenario: Path, tracks: dict[str, Track]) -> str:
    root = ElementTree.parse(scenario).getroot()
    task, = root.iter("guide-follow")
    names = task.attrib["leader"], task.attrib["follower"]
    hulls = sum(RADII[e.attrib["model"]] for e in root.iter("robot") if e.attrib["name"] in names)
    waypoints = [(float(e.attrib["x"]), float(e.attrib["y"])) for e in task]
    leader, follower = (tracks[name] for name in names)
    reached, set_off = 0, False
    for here, behind in zip(leader, follower):
        set_off = set_off or math.dist(here, leader[0]) > SET_OFF
        if set_off and math.dist(here, behind) - hulls > WIDEST_GAP:
            return f"the follower is more than {WIDEST_GAP} m behind"
        if reached < len(waypoints) and math.dist(here, waypoints[reached]) <= WAYPOINT_REACH:
            reached += 1
    if reached < len(waypoints):
        return f"the leader misses waypoint {reached + 1}"
    if math.dist(leader[-1], waypoints[-1]) > WAYPOINT_REACH:
        return "the leader does not stop at the last waypoint"
    return ""


def fault(scenario: Path, status: int, lines: list[str], tracks: dict[str, Track]) -> str:
    """Empty for a good run. `lines` are all that the launcher printed."""
    cause = expected_cause(scenario)
    verdict = lines[-1] if lines else ""
    for line in lines:
        if re.search(r" hit .* after |^failed: collision", line):
            return f"{CONTACT}: {line}"
    if (status, verdict.split(": ")[:2 if cause else 1]) != (
            (1, ["failed", cause]) if cause else (0, ["succeeded"])):
        return f"exit status {status}: {verdict}"
    return "" if cause else fault_in_tour(scenario, tracks)
