"""Kinds of scenario. Each is drawn from a seed. Those that must fail bear the cause's name."""
import math
import random
from dataclasses import dataclass
from typing import Callable

from tests.campaign.floor import (Circle, Floor, Map, Point, Polygon, Room, between, box, direction,
                                  line_clearance, offset)

AISLE = 1.1  # m between scattered obstacles; the follower is 0.62 m wide
STANDING_ROOM = 0.55  # m from a waypoint to any surface
APPROACH_ROOM = 0.6  # m on either side of the line between the robots at the start
ROUTE_ROOM = 0.5  # m on either side of a route across a map


class Misfit(Exception):
    """This draw does not make a scenario of its kind; draw again."""


def require(condition: bool) -> None:
    if not condition:
        raise Misfit


@dataclass
class Scenario:
    floor: Floor
    leader: Point
    follower: Point
    waypoints: list[Point]
    misdirection: float = 0  # degrees by which the follower is sent astray


def anywhere(draw: random.Random, room: Room, clearance: float) -> Point:
    for _ in range(100):
        p = draw.uniform(0, room.width), draw.uniform(0, room.height)
        if room.clearance(p) >= clearance:
            return p
    raise Misfit


def any_angle(draw: random.Random) -> float:
    return draw.uniform(-math.pi, math.pi)


def follower_near(draw: random.Random, floor: Floor, leader: Point, least: float = 0.8) -> Point:
    for _ in range(20):
        follower = offset(leader, draw.uniform(least, 3), any_angle(draw))
        if line_clearance(floor, leader, follower) >= APPROACH_ROOM:
            return follower
    raise Misfit


def empty_room(draw: random.Random) -> Room:
    return Room(draw.randint(8, 12), draw.randint(6, 9))


def lump(draw: random.Random, centre: Point, radius: float) -> Circle | Polygon:
    if draw.random() < 0.5:
        return Circle(centre, radius)
    sides, angle = draw.randint(3, 6), any_angle(draw)
    return Polygon([offset(centre, radius, angle + math.tau * i / sides) for i in range(sides)])


def scattered(draw: random.Random) -> Scenario:
    """A hall of posts and crates."""
    room = Room(draw.randint(12, 16), draw.randint(10, 13))
    for _ in range(draw.randint(8, 14)):
        radius = draw.uniform(0.15, 0.55)
        room.obstacles.append(lump(draw, anywhere(draw, room, radius + AISLE), radius))
    leader = anywhere(draw, room, APPROACH_ROOM)
    return Scenario(room, leader, follower_near(draw, room, leader),
                    [anywhere(draw, room, STANDING_ROOM) for _ in range(draw.randint(3, 5))])


def crate(draw: random.Random) -> Scenario:
    """A crate squarely across the straight way, where a potential field has a local minimum."""
    room = empty_room(draw)
    leader, goal = anywhere(draw, room, 1), anywhere(draw, room, 1)
    centre, depth, width = between(leader, goal, 0.5), draw.uniform(0.3, 1), draw.uniform(0.5, 2)
    obstacle = box(centre, depth, width, direction(leader, goal))
    require(min(room.clearance(corner) for corner in obstacle.corners) >= AISLE)
    room.obstacles.append(obstacle)
    require(room.clearance(goal) >= STANDING_ROOM)
    return Scenario(room, leader, follower_near(draw, room, leader), [goal])


def corner(draw: random.Random) -> Scenario:
    """Waypoints close to two walls."""
    room = empty_room(draw)
    leader = anywhere(draw, room, 1)
    corners = [(abs(x - draw.uniform(0.45, 0.7)), abs(y - draw.uniform(0.45, 0.7)))
               for x in (0, room.width) for y in (0, room.height)]
    return Scenario(room, leader, follower_near(draw, room, leader),
                    draw.sample(corners, draw.randint(1, 2)))


def lap(draw: random.Random) -> Scenario:
    """Once round the room."""
    room = empty_room(draw)
    leader, inset = anywhere(draw, room, 1), draw.uniform(0.8, 1.8)
    right, top = room.width - inset, room.height - inset
    corners = [(inset, inset), (right, inset), (right, top), (inset, top)][::draw.choice((1, -1))]
    return Scenario(room, leader, follower_near(draw, room, leader), corners + [leader])


def reversal(draw: random.Random) -> Scenario:
    """There and back, so that the follower stands in the leader's way."""
    room = empty_room(draw)
    leader, far = anywhere(draw, room, 1), anywhere(draw, room, STANDING_ROOM)
    follower = follower_near(draw, room, leader)
    return Scenario(room, leader, follower, [far, leader, far, follower][:draw.randint(2, 4)])


def doors(draw: random.Random) -> Scenario:
    """Offices in a row, with one waypoint in each and a door to be found between them."""
    count, length = draw.randint(2, 3), draw.randint(4, 5)
    room = Room(count * length, draw.randint(5, 7))
    for i in range(1, count):
        width = draw.uniform(1, 1.5)
        low = draw.uniform(0.3, room.height - width - 0.3)
        for start, end in ((0, low), (low + width, room.height)):
            room.obstacles.append(box((i * length, (start + end) / 2), 0.15, end - start))
    places = [(i * length + draw.uniform(0.9, length - 0.9), draw.uniform(0.9, room.height - 0.9))
              for i in (*range(count), count - 2)]
    return Scenario(room, places[0], follower_near(draw, room, places[0]), places[1:])


def obstacle(draw: random.Random) -> Scenario:
    """Something stands between the robots."""
    room = empty_room(draw)
    leader = anywhere(draw, room, 1)
    follower = follower_near(draw, room, leader, least=2.2)
    centre = between(leader, follower, draw.uniform(0.35, 0.65))
    depth, width = draw.uniform(0.1, 0.5), draw.uniform(0.4, 1.5)
    room.obstacles.append(Circle(centre, draw.uniform(0.15, 0.4)) if draw.random() < 0.5
                          else box(centre, depth, width, direction(leader, follower)))
    require(min(room.clearance(leader), room.clearance(follower)) >= 0.5)
    return Scenario(room, leader, follower, [anywhere(draw, room, 1)])


def passed_by(draw: random.Random) -> Scenario:
    """The follower is sent the wrong way, across open floor."""
    room = Room(draw.randint(11, 14), draw.randint(11, 14))
    leader = anywhere(draw, room, 1)
    follower = follower_near(draw, room, leader, least=2)
    require(room.clearance(follower) >= 4)
    return Scenario(room, leader, follower, [anywhere(draw, room, 1)],
                    draw.choice((1, -1)) * draw.uniform(40, 90))


def unreachable(draw: random.Random) -> Scenario:
    """The waypoint is behind a wall with no door, or inside a block."""
    room = empty_room(draw)
    x = draw.uniform(0.5, 0.7) * room.width
    leader, goal = anywhere(draw, room, 1), anywhere(draw, room, 1)
    require(leader[0] < x < goal[0] - 0.7)
    room.obstacles.append(box((x, room.height / 2), 0.2, room.height) if draw.random() < 0.7
                          else box(goal, 1, 1, any_angle(draw)))
    return Scenario(room, leader, follower_near(draw, room, leader), [goal])


def route(draw: random.Random, floor: Map) -> Scenario:
    """Some 20 m across a map, with a waypoint wherever the straight way ends."""
    start = draw.choice(sorted(c for c in floor.free if floor.clearances[c] >= APPROACH_ROOM))
    leader = floor.point(start)
    follower = follower_near(draw, floor, leader)
    previous, wave = {start: start}, [start]
    for _ in range(int(draw.uniform(12, 22) / floor.cell)):
        reached = {n: cell for cell in wave for n in floor.neighbours(cell)
                   if n not in previous and floor.clearances.get(n, 0) >= ROUTE_ROOM}
        previous.update(reached)
        wave = list(reached)
    require(bool(wave))
    cells = [draw.choice(wave)]
    while cells[-1] != start:
        cells.append(previous[cells[-1]])
    way, waypoints = [floor.point(cell) for cell in reversed(cells)], [leader]
    for here, following in zip(way, way[1:]):
        if line_clearance(floor, waypoints[-1], following) < ROUTE_ROOM - 0.15:
            waypoints.append(here)
    return Scenario(floor, leader, follower, waypoints[1:] + way[-1:])


Kind = Callable[[random.Random], Scenario]

KINDS: dict[str, Kind] = {
    kind.__name__.replace("_", "-"): kind
    for kind in (scattered, crate, corner, lap, reversal, doors, obstacle, passed_by, unreachable)
}


def operator_error(draw: random.Random, most: float) -> float:
    """Half of all errors are the worst that the operator is allowed."""
    return max(-most, min(most, draw.uniform(-2 * most, 2 * most)))


def generate(name: str, kind: Kind) -> str:
    """A scenario's file. The name is the seed, so it always gives the same one."""
    draw = random.Random(name)
    for _ in range(10_000):
        try:
            scenario = kind(draw)
            break
        except Misfit:
            continue
    else:
        raise ValueError(f"{name}: the floor has no room for such a scenario")
    robots = (("nomad", "nomad200", scenario.leader), ("theus", "xr4000", scenario.follower))
    lines = [
        *scenario.floor.xml(),
        *(f'<robot name="{robot}" model="{model}" x="{x:.3f}" y="{y:.3f}" '
          f'heading="{draw.randint(-179, 180)}"/>' for robot, model, (x, y) in robots),
        '<guide-follow leader="nomad" follower="theus" '
        f'distance-error="{operator_error(draw, 0.2):.2f}" '
        f'leader-bearing-error="{operator_error(draw, 10):.1f}" '
        f'follower-bearing-error="{scenario.misdirection or operator_error(draw, 10):.1f}">',
        *(f'  <waypoint x="{x:.3f}" y="{y:.3f}"/>' for x, y in scenario.waypoints),
        "</guide-follow>",
    ]
    return "\n  ".join([f'<scenario name="{name}">', *lines]) + "\n</scenario>\n"
