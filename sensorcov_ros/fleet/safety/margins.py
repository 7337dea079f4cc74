"""How far a robot keeps from walls, from what its lidar sees, and from other robots."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from sensorcov_ros.core.keep_out import NOWHERE, KeepOut
from sensorcov_ros.core.maps.indexing import Places
from sensorcov_ros.core.walls import SPACING
from sensorcov_ros.fleet.protocol.peer import Peer
from sensorcov_ros.fleet.safety.situation import Situation
from sensorcov_ros.fleet.safety.walls import bounds_of
from sensorcov_ros.scenario.model import Member, Scenario

_BUFFER, _DEVIATIONS = 0.15, 4.0
"""The room kept between two robots: this share of the sum of their radii, for errors in their
size, plus this many standard deviations of the pose, which noise almost never exceeds."""
_WALL_MARGIN = 0.003
"""Metres kept from a wall with an exact pose. More would shut doors that the map leaves open."""
_ROUNDING = 2e-8
"""Metres. A gap just as wide as the robot must not be shut by a rounding error."""
_SEEN_MARGIN, _LEAST_SEEN_MARGIN = 0.06, 0.04
"""Metres kept from a lidar's hit, and the least of it once noise has put a hit within that. A
nearer hit would be taken for a part of the robot."""


class Margins:
    """Gives the discs that one robot's centre must stay out of.

    A disc that already holds the robot is shrunk, so that it may leave but go no deeper.
    """

    def __init__(self, scenario: Scenario, member: Member) -> None:
        self._radius = member.radius
        self.walls = bounds_of(scenario) if member.radius else None
        self._from_wall = math.hypot(member.radius, SPACING / 2) + _WALL_MARGIN

    def clearance(self, peer: Peer, deviation: float) -> float:
        """Give the metres to keep between the centres of this robot and `peer`."""
        return self._from_body(peer, deviation) + (peer.radius - peer.last.radius)

    def _from_body(self, peer: Peer, deviation: float) -> float:
        """Give the same for its body alone, without the space round a lost one."""
        return (self._radius + peer.last.radius) * (1 + _BUFFER) + _DEVIATIONS * deviation

    def robots(self, at: Situation, peers: Iterable[Peer]) -> KeepOut:
        """Give the discs of other robots."""
        discs = [(*peer.position, self.clearance(peer, at.deviation)) for peer in peers]
        if not discs:
            return NOWHERE
        x, y, radii = np.array(discs).T
        return KeepOut(x + 1j * y, radii).sparing(at.motion.place)

    def track(self, at: Situation, lost: Peer) -> KeepOut:
        """Give discs from where a lost robot was last heard to the middle of its space.

        A robot that is caught inside that space must leave this line, and never slide along it.
        """
        last = lost.last
        if last.space is None:
            return NOWHERE
        keep = self._from_body(lost, at.deviation)
        start, end = complex(*last.position), complex(*last.space.centre)
        centres = np.linspace(start, end, math.ceil(2 * abs(end - start) / keep) + 1)
        return KeepOut(np.asarray(centres, dtype=complex), np.full(len(centres), keep))

    def least_from_wall(self, at: Situation) -> float:
        """Give the metres from a wall that the robot's centre keeps, even in the tightest gap."""
        return self._radius + _DEVIATIONS * at.deviation

    def standing(
        self, at: Situation, centre: complex, reach: float, squeeze: float = math.inf
    ) -> KeepOut:
        """Give the discs of walls and of seen obstacles that come within `reach` of `centre`.

        In a tight gap, the walls' discs are no larger than `squeeze` metres, if that is allowed.
        """
        seen = self.seen(at, at.seen.points, centre, reach)
        if self.walls is None:
            return seen
        keep = self._from_wall + _DEVIATIONS * at.deviation
        keep = min(keep, max(squeeze, self.least_from_wall(at) - _ROUNDING))
        points = self.walls.points_near(centre, reach + keep)
        if len(
            at.seen.on_walls
        ):  # The pose or the map may be wrong, or a thing leans on the wall.
            points = np.append(points, at.seen.on_walls)
        walls = _grown(points, keep, self._from_wall, at.motion.place, centre, reach)
        return KeepOut.join((walls, seen))

    def seen(self, at: Situation, hits: Places, centre: complex, reach: float) -> KeepOut:
        """Give the discs of those of a lidar's `hits` that come within `reach` of `centre`."""
        keep = self._radius + _SEEN_MARGIN + _DEVIATIONS * at.deviation
        least = self._radius + _LEAST_SEEN_MARGIN
        return _grown(hits, keep, least, at.motion.place, centre, reach)


def _grown(
    points: Places, keep: float, least: float, here: complex, centre: complex, reach: float
) -> KeepOut:
    """Grow points by `keep`; or by as little as `least`, so that a robot within it can slide."""
    if not len(points):
        return NOWHERE
    distances = np.abs(points - centre)
    near = distances < reach + keep
    points = points[near]
    if not len(points):
        return NOWHERE
    distances = distances[near] if here == centre else np.abs(points - here)
    return KeepOut(points, np.minimum(distances, min(keep, max(distances.min(), least))))
