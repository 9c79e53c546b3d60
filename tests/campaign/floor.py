"""Floors on which scenarios are laid out: drawn rooms, and occupancy maps."""
import heapq
import math
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol
from xml.sax.saxutils import quoteattr

Point = tuple[float, float]


def offset(p: Point, length: float, angle: float) -> Point:
    return p[0] + length * math.cos(angle), p[1] + length * math.sin(angle)


def direction(start: Point, end: Point) -> float:
    return math.atan2(end[1] - start[1], end[0] - start[0])


def between(start: Point, end: Point, share: float) -> Point:
    return start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])


class Floor(Protocol):
    def clearance(self, p: Point) -> float:
        """Metres to the nearest surface; at most 0 inside an obstacle."""

    def xml(self) -> list[str]:
        """The lines of the <world> element."""


def line_clearance(floor: Floor, start: Point, end: Point) -> float:
    steps = 1 + int(math.dist(start, end) / 0.05)
    return min(floor.clearance(between(start, end, i / steps)) for i in range(steps + 1))


@dataclass
class Circle:
    centre: Point
    radius: float

    def clearance(self, p: Point) -> float:
        return math.dist(p, self.centre) - self.radius

    def xml(self) -> str:
        x, y = self.centre
        return f'<circle x="{x:.3f}" y="{y:.3f}" radius="{self.radius:.3f}"/>'


@dataclass
class Polygon:
    corners: list[Point]  # convex, and anticlockwise

    def clearance(self, p: Point) -> float:
        nearest, inside = math.inf, True
        for a, b in zip(self.corners, self.corners[1:] + self.corners[:1]):
            ex, ey, px, py = b[0] - a[0], b[1] - a[1], p[0] - a[0], p[1] - a[1]
            share = min(1.0, max(0.0, (px * ex + py * ey) / (ex * ex + ey * ey)))
            nearest = min(nearest, math.dist(p, between(a, b, share)))
            inside = inside and ex * py > ey * px
        return 0.0 if inside else nearest

    def xml(self) -> str:
        points = " ".join(f"{x:.3f},{y:.3f}" for x, y in self.corners)
        return f'<polygon points="{points}"/>'


def box(centre: Point, length: float, width: float, angle: float = 0) -> Polygon:
    across = angle + math.pi / 2
    return Polygon([offset(offset(centre, i * length / 2, angle), j * width / 2, across)
                    for i, j in ((-1, -1), (1, -1), (1, 1), (-1, 1))])


@dataclass
class Room:
    width: float
    height: float
    obstacles: list[Circle | Polygon] = field(default_factory=list)

    def clearance(self, p: Point) -> float:
        return min(p[0], p[1], self.width - p[0], self.height - p[1],
                   *(obstacle.clearance(p) for obstacle in self.obstacles))

    def xml(self) -> list[str]:
        return [f'<world width="{self.width:g}" height="{self.height:g}">',
                *("  " + obstacle.xml() for obstacle in self.obstacles), "</world>"]


class Map:
    """A map_server map with a binary PGM image. Floor that it does not know counts as blocked."""

    def __init__(self, path: Path) -> None:
        keys = dict(re.findall(r"^(\w+):\s*(.+?)\s*$", path.read_text(), re.M))
        if not {"image", "origin", "resolution", "free_thresh"} <= keys.keys():
            raise ValueError(f"{path}: this is not the YAML file of a map_server map")
        image = (path.parent / keys["image"].strip("'\"")).read_bytes()
        header = re.match(rb"P5(?:\s|#.*\n)+(\d+)(?:\s|#.*\n)+(\d+)(?:\s|#.*\n)+255\s", image)
        if not header or keys.get("negate", "0") != "0":
            raise ValueError(f"{path}: the campaign reads only binary PGM maps, not negated")
        left, bottom, _ = (float(word) for word in keys["origin"].strip("[]").split(","))
        width, height, pixels = int(header[1]), int(header[2]), image[header.end():]
        lightest_blocked = 255 * (1 - float(keys["free_thresh"]))
        self.path, self.origin = path.resolve(), (left, bottom)
        self.cell = float(keys["resolution"])
        self.free = {(i % width, height - 1 - i // width)
                     for i in range(width * height) if pixels[i] > lightest_blocked}
        self.clearances = self.measure_clearances()

    @staticmethod
    def neighbours(cell: tuple[int, int]) -> list[tuple[int, int]]:
        return [(cell[0] + i, cell[1] + j) for i in (-1, 0, 1) for j in (-1, 0, 1) if i or j]

    def measure_clearances(self) -> dict[tuple[int, int], float]:
        """Spreads outwards from the walls, each cell handing on the wall that is nearest to it."""
        walls = {n for cell in self.free for n in self.neighbours(cell) if n not in self.free}
        frontier = sorted((0.0, wall, wall) for wall in walls)
        found: dict[tuple[int, int], float] = {}
        while frontier:
            distance, cell, wall = heapq.heappop(frontier)
            if cell in found:
                continue
            found[cell] = distance * self.cell
            for n in self.neighbours(cell):
                if n in self.free and n not in found:
                    gap = math.hypot(*(max(0, abs(a - b) - 0.5) for a, b in zip(n, wall)))
                    heapq.heappush(frontier, (gap, n, wall))
        return found

    def point(self, cell: tuple[int, int]) -> Point:
        return (self.origin[0] + (cell[0] + 0.5) * self.cell,
                self.origin[1] + (cell[1] + 0.5) * self.cell)

    def clearance(self, p: Point) -> float:
        x, y = (math.floor((a - b) / self.cell) for a, b in zip(p, self.origin))
        return self.clearances.get((x, y), 0.0)

    def xml(self) -> list[str]:
        return [f"<world map={quoteattr(str(self.path))}/>"]
