"""Takes a robot through a gap that leaves it less than its usual margin, along the middle line.

The robot drives to a point on that line, turns on the spot, and goes straight through. It still
keeps a whole radius, and four deviations of its pose, from both sides.
"""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from sensorcov_ros.core.keep_out import KeepOut
from sensorcov_ros.core.kinematics import wrap
from sensorcov_ros.core.maps.indexing import Places, nearest_on_segments
from sensorcov_ros.core.walls import Walls
from sensorcov_ros.fleet.protocol.messages import Pose, Twist
from sensorcov_ros.scenario.model import Member

EXACT = 1e-8
"""Metres of rounding error that a gap just as wide as the robot is forgiven."""
_TIGHT = 0.025
"""A gap needs this care if it leaves less than these metres to each side."""
_CLEAR = 0.03
"""Metres from the walls at which the straight run begins and ends."""
_ALONG = np.arange(0.0, 3.0, 0.02)
"""The places along the middle line, in metres from the gap, at which the run may end."""
_STEP_SHARE, _SPEED_SHARE = 0.9, 0.5
"""The share of an error that one step removes, and of its top speed that the robot uses."""


class Squeeze(NamedTuple):
    """A straight run through a gap, whose sides are `half` metres from it. Places are x + iy."""

    entry: complex
    exit: complex
    half: float

    def waypoints(self, here: complex, radius: float) -> tuple[complex, ...]:
        """Give the places to drive straight to, best first, or none once the robot is through.

        One that has come in from the side may see only the nearest point of the middle line.
        """
        length = abs(self.exit - self.entry)
        axis = (self.exit - self.entry) / length
        local = (here - self.entry) / axis
        if local.real > length - _CLEAR / 2:
            return ()
        if abs(local.imag) < self._slack(radius):
            return (self.exit,)
        return self.entry, self.entry + max(local.real, 0.0) * axis

    def command(self, pose: Pose, to: complex, member: Member, rate: float) -> Twist:
        """Give the command that goes to `to` in a straight line."""
        distance, bearing = cmath.polar(to - complex(pose.x, pose.y))
        error = wrap(bearing - pose.yaw)
        speed = min(_STEP_SHARE * rate * distance, _SPEED_SHARE * member.max_speed)
        if member.model != 'unicycle':
            return Twist(speed * math.cos(error), speed * math.sin(error), 0.0)
        if math.cos(error) > 0 and distance * abs(error) < self._slack(member.radius) / 4:
            return Twist(speed, 0.0, 0.0)
        turn = min(_STEP_SHARE * rate * abs(error), member.max_turn_rate)
        return Twist(0.0, 0.0, math.copysign(turn, error))

    def _slack(self, radius: float) -> float:
        return max(self.half - radius, EXACT) / 4


def find_squeeze(walls: Walls, path: Places, least: float) -> Squeeze | None:
    """Give the run through the tightest gap that a short `path` crosses, if it is wide enough.

    `least` is the metres that the robot's centre must keep from a wall.
    """
    start, way = complex(path[0]), complex(path[-1] - path[0])
    reach = abs(way) + 2 * (least + _TIGHT)
    edges = walls.near((start.real, start.imag), reach).within(start, reach)
    # The narrowest line across a gap has a corner at one end.
    across = nearest_on_segments(edges.starts[:, None], edges.starts, edges.ends)
    corner, edge = np.nonzero(np.abs(across - edges.starts[:, None]) < 2 * (least + _TIGHT))
    ones, others = edges.starts[corner], across[corner, edge]
    sides = [((ends - start) * way.conjugate()).imag for ends in (ones, others)]
    middles, halves = (ones + others) / 2, np.abs(ones - others) / 2
    on_path = np.abs(nearest_on_segments(middles, path[:1], path[-1:]) - middles) < least
    crossed = np.flatnonzero((sides[0] * sides[1] < 0) & on_path)
    if not len(crossed):
        return None
    best = crossed[halves[crossed].argmin()]
    middle, half = complex(middles[best]), float(halves[best])
    if half < least - EXACT:
        return None
    axis = 1j * complex(ones[best] - others[best]) / (2 * half)
    axis *= math.copysign(1.0, (axis * way.conjugate()).real)
    points = walls.points_near(middle, _ALONG[-1] + half)
    keep_out = KeepOut(points, np.full(len(points), least))
    ends = []
    for line in (middle - axis * _ALONG, middle + axis * _ALONG):
        room = keep_out.room(line, 2 * _CLEAR)
        aside = [keep_out.room(line + side * _CLEAR * axis, 2 * _CLEAR) for side in (1j, -1j)]
        clear = np.minimum(np.max([room, *aside], axis=0), 0.99 * _CLEAR)
        # It ends where there is room, if only to one side; or else where there is the most.
        last = int(np.where(np.minimum.accumulate(room) < -EXACT, -np.inf, clear).argmax())
        if not last:
            return None
        half = min(half, least + float(room[: last + 1].min()))
        ends.append(complex(line[last]))
    return Squeeze(ends[0], ends[1], half)
