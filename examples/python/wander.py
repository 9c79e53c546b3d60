#!/usr/bin/env python3
"""Drives a robot about a room by its sonar, through the C modules `sensors` and `mover`."""
import argparse
import math
import sys

import convoy
from convoy.messages import robot

TOP_SPEED = 0.4  # m/s
TURN_SPEED = 0.8  # rad/s
CLEARANCE = 0.7  # m; with anything nearer than this ahead, the robot turns on the spot
AHEAD = math.radians(50)  # to either side


def steer(sonar: robot.Sonar) -> robot.MoveSpeed:
    ahead = [distance for index, distance in enumerate(sonar.ranges[:sonar.count])
             if math.cos(index * math.tau / sonar.count) > math.cos(AHEAD)]
    room = min(ahead, default=0) - CLEARANCE
    if room < 0:
        return robot.MoveSpeed(turn=TURN_SPEED)
    return robot.MoveSpeed(forward=min(TOP_SPEED, 0.1 + room))


def wander(seconds: float) -> None:
    with convoy.Loop() as loop:
        bus = loop.connect("wander")
        speed = bus.advertise(robot.MOVE_SPEED)
        odometry = bus.asker(robot.GET_ODOMETRY)

        def report() -> None:
            now = odometry.ask(None, timeout=1)
            print(f"{now.time:4.0f} s: at ({now.pose.x:.2f}, {now.pose.y:.2f})", flush=True)

        bus.subscribe(robot.SONAR, lambda sonar: speed.publish(steer(sonar)), keep=1)
        loop.every(10, report)
        loop.after(seconds, loop.stop)
        loop.run()
        bus.advertise(robot.MOVE_STOP).publish(None)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60, help="how long to wander")
    try:
        wander(parser.parse_args().seconds)
    except convoy.Error as error:
        sys.exit(f"wander: {error}")
    except KeyboardInterrupt:
        pass  # the base brakes by itself once the speeds stop coming
