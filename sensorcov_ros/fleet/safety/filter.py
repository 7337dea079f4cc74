"""The safety filter: the last thing that a velocity command passes before it leaves the robot.

The control law chooses a target, and the local planner a command. The filter may only slow that
command down. It has no setting, so no law and no scenario can switch it off.

There is one rule. Suppose that the base obeys the command for one step, and is then told to stop.
The path on which it comes to rest must lie in space that the robot knows to be free. If no speed
passes, the robot brakes, and so stays on the path that passed at the step before.
"""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from sensorcov_ros.core.arrays import Floats
from sensorcov_ros.core.keep_out import NOWHERE, KeepOut
from sensorcov_ros.core.kinematics import stopping_distance, wrap
from sensorcov_ros.core.maps.indexing import pairs
from sensorcov_ros.core.region import WayIn
from sensorcov_ros.core.safety import Obstacle, crowd_speed, obstacle, spare
from sensorcov_ros.fleet.driving.base_model import braking_path, roll_distance
from sensorcov_ros.fleet.protocol.messages import STOP, Twist
from sensorcov_ros.fleet.protocol.neighbours import Neighbours
from sensorcov_ros.fleet.protocol.peer import Peer
from sensorcov_ros.fleet.safety.crossing import Crossing, crossing
from sensorcov_ros.fleet.safety.margins import Margins
from sensorcov_ros.fleet.safety.situation import Situation
from sensorcov_ros.scenario.model import Member, Scenario

_RESERVE, _UNKNOWN_BRAKING = 0.15, 0.3
"""Seconds of travel kept in hand for a late step; and the same for a base with no `max_accel`,
which is taken to be a small one that stops in about this time."""
_FLARE = 0.03
"""Radians by which a heading may be wrong: the margin grows by this much along the path."""
_NEAR_RADII, _NEAR_SECONDS = 4.0, 2.0
"""A body farther than this many sums of radii, plus this long at full speed, plus what both can
roll, limits nothing."""
_ENTRY_LEAD = 0.25
"""Seconds at full speed by which a robot aims beyond the edge when it enters the region."""
_LEAST_TRUST = 0.25
"""The share of its speed that a robot keeps when a close neighbour's news is about to time out."""
_LANE_SPACING = 0.5
"""Clearances between the discs of a lane. The dents between them are then 3% of a clearance."""
_LONGEST_GUESS, _LEAST_SHIFT = 0.8, 0.02
"""Another robot is carried forward for these seconds at most. A shift of fewer metres is noise."""
_HALVINGS = 5
"""The highest safe speed is found by bisection, to 3% of the speeds that are in reach."""
_LEAST_REACH = 0.7
"""Metres within which obstacles are gathered at each step, at least: the planner looks so far."""


class Hazards(NamedTuple):
    """All that limits a robot's motion at one step."""

    at: Situation
    bodies: dict[Peer, Obstacle]
    keep_out: KeepOut
    """The walls, what the lidar sees, and the lanes of movers."""
    crossing: Crossing
    way_in: WayIn | None
    """The way into the region, if the robot is outside it."""
    top_speed: float
    """The limit in any direction, in m/s."""
    threading: bool = False
    """Whether it is in a tight gap, where only the exact walls count: Q is right to a pixel."""
    lanes: KeepOut = NOWHERE
    """The ways on which other robots would come to rest."""
    abreast: tuple[Obstacle, ...] = ()
    """Heavy robots once more, where they will be when this step's command takes hold."""
    tracks: KeepOut = NOWHERE
    """Where the bodies of lost robots most likely are, if this robot is inside their spaces."""

    def free_run(self, directions: Floats, limit: float) -> Floats:
        """Give (n,) metres, up to `limit`, that the region allows along (n, 2) unit vectors."""
        if self.threading:
            return np.full(len(directions), limit)
        if self.way_in is None:
            return self.at.field.region.free_run(self.at.motion.pose[:2], directions, limit)
        return np.where(directions @ self.way_in.direction >= self.way_in.least_cosine, limit, 0.0)


class SafetyFilter:
    """One robot's filter. At each step it finds the `hazards`, and then applies their `limit`."""

    def __init__(self, scenario: Scenario, member: Member, neighbours: Neighbours) -> None:
        self.margins = Margins(scenario, member)
        self._scenario, self._member, self._neighbours = scenario, member, neighbours
        self._timeout, self._dt = scenario.radio.timeout, 1 / scenario.lloyd.rate
        self._reserve = _RESERVE if member.max_accel < math.inf else _UNKNOWN_BRAKING
        self._roll = roll_distance(member, scenario.lloyd.rate, unnoticed=self._reserve)
        self._bases: dict[str, Member] = {}

    def hazards(self, at: Situation, squeeze: float = math.inf) -> Hazards:
        """Give what is near, the way into the region, and the top speed.

        `squeeze` is the distance to keep from the walls, while the robot threads a tight gap.
        """
        member, here = self._member, at.motion.place
        bodies, speed, oldest = {}, at.speed_limit, 0.0
        for peer in self._neighbours.peers.values():
            if peer.name in self._neighbours.follow_poses and not peer.silent:
                oldest = max(oldest, at.now - peer.heard_at)
            if other := self._body(at, peer):
                bodies[peer], gap = other, other.distance - other.clearance
                if not peer.silent:
                    speed = min(speed, crowd_speed(member.max_speed, gap))
        trust = min(max(1 + _LEAST_TRUST - oldest / self._timeout, _LEAST_TRUST), 1.0)
        way_in = at.field.region.way_in(at.motion.pose[:2], member.max_speed * _ENTRY_LEAD)
        reach = max(self._roll * (1 + _FLARE), _LEAST_REACH)
        keep_out, movers = self.margins.standing(at, here, reach, squeeze), Crossing()
        if at.seen.movers:
            movers = crossing(at, member)
            moving = self.margins.seen(at, at.seen.moving, here, reach)
            keep_out = KeepOut.join((keep_out, moving, movers.keep_out))
        speed, tight = 0.0 if movers.stand else speed * trust, squeeze < math.inf
        lanes = KeepOut.join(self._lane(at, peer, other) for peer, other in bodies.items())
        inside = (peer for peer, other in bodies.items() if peer.silent and other.cone < 1)
        tracks = KeepOut.join(self.margins.track(at, peer) for peer in inside).sparing(here)
        abreast = tuple(filter(None, (self._abreast(at, peer) for peer in bodies)))
        lanes = lanes.sparing(here)
        return Hazards(at, bodies, keep_out, movers, way_in, speed, tight, lanes, abreast, tracks)

    def limit(self, wanted: Twist, hazards: Hazards) -> Twist:
        """Give `wanted`, slowed until the base can stop after it in space known to be free."""
        member, motion = self._member, hazards.at.motion
        # Commands grow no faster than the limits, so a livelier base still does as predicted.
        most = abs(motion.twist.turn) + member.max_turn_accel * self._dt
        turn, step = max(-most, min(wanted.turn, most)), member.max_accel * self._dt
        asked = math.hypot(wanted.forward, wanted.left)
        high = min(asked, hazards.top_speed, motion.speed + step)

        def command(speed: float) -> Twist:
            share = speed / asked if speed else 0.0
            return Twist(wanted.forward * share, wanted.left * share, turn)

        spares = self._spares(command(high), hazards)
        if min(spares) >= -1e-9:
            return command(high)
        # Where even braking falls short, because the world has changed, nothing may do worse.
        floors = [min(least, 0.0) - 1e-9 for least in self._spares(STOP, hazards)]

        def passes(speed: float) -> bool:
            found = spares if speed == high else self._spares(command(speed), hazards)
            return all(one >= floor for one, floor in zip(found, floors, strict=True))

        low = min(max(motion.speed - step, 0.0), high)
        if passes(high):
            return command(high)
        if not passes(low):
            return command(0.0) if low and passes(0.0) else STOP
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            low, high = (middle, high) if passes(middle) else (low, middle)
        return command(low)

    def _body(self, at: Situation, peer: Peer, shift: complex = 0j) -> Obstacle | None:
        member, offset = self._member, complex(*peer.position) + shift - at.motion.place
        radii = member.radius + peer.radius
        age = self._age(at, peer)
        pace = 0.0 if peer.silent else peer.max_speed
        if peer.name not in self._bases:
            self._bases[peer.name] = self._scenario.member(peer.name)
        base = self._bases[peer.name]
        reach = member.max_speed * (1 + at.pose_age) * _NEAR_SECONDS + pace * age
        rolls = 2 * self._roll + stopping_distance(pace, base.max_accel, base.latency)
        if not radii or abs(offset) >= _NEAR_RADII * radii + max(reach, rolls + pace * age):
            return None
        # Two robots at one point get opposite bearings, so that they part.
        offset = offset or complex(1e-9 if peer.name > member.name else -1e-9)
        closing = -(complex(*peer.velocity or (0, 0)) * offset.conjugate()).real / abs(offset)
        delay = age + base.latency + self._dt
        roll = stopping_distance(min(max(closing, 0.0), pace), base.max_accel, delay)
        buffer = self.margins.clearance(peer, at.deviation) - radii
        return obstacle((offset.real, offset.imag), radii, buffer, pace, age, base.latency, roll)

    def _abreast(self, at: Situation, peer: Peer) -> Obstacle | None:
        """Give a moving robot carried forward to the time of this one's forecast, if that matters.

        Each robot compares where it will be with where the other was. Two that drive side by side
        then part the floor along different lines, and their halves overlap. Positions that are
        true at one moment give both the same line.
        """
        if peer.silent or peer.velocity is None or self._member.max_accel == math.inf:
            return None
        seconds = min(self._age(at, peer), _LONGEST_GUESS) + self._member.latency
        shift = complex(*peer.velocity) * seconds
        return self._body(at, peer, shift) if abs(shift) > _LEAST_SHIFT else None

    def _age(self, at: Situation, peer: Peer) -> float:
        return at.now - peer.heard_at + self._neighbours.latency + at.pose_age

    def _lane(self, at: Situation, peer: Peer, other: Obstacle) -> KeepOut:
        """Give discs along the way on which a heavy robot, as it was seen to move, comes to rest.

        Half of the gap is not enough for two that drive side by side and slowly converge. Each
        rolls far along the line that parts them, and that line turns as they go.
        """
        base, velocity = self._bases[peer.name], complex(*peer.velocity or (0, 0))
        if peer.silent or base.max_accel == math.inf or not velocity:
            return NOWHERE
        delay = self._age(at, peer) + base.latency + self._dt
        roll = stopping_distance(min(abs(velocity), peer.max_speed), base.max_accel, delay)
        along = np.arange(roll, 0.0, -_LANE_SPACING * other.clearance)
        centres = complex(*peer.position) + along * (velocity / abs(velocity))
        return KeepOut(centres, np.full(len(along), other.clearance))

    def _spares(self, command: Twist, hazards: Hazards) -> list[float]:
        """Give the metres that the path of rest after `command` has to spare, for each hazard."""
        at = hazards.at
        path = braking_path(self._member, at.motion, command, self._dt, self._reserve)
        moves = [corner - path[0] for corner in path if abs(corner - path[0]) > 1e-12]
        if not moves:
            return [0.0] * (len(hazards.bodies) + len(hazards.abreast) + 5)
        lengths = [abs(move) for move in moves]
        directions = pairs(np.array([m / n for m, n in zip(moves, lengths, strict=True)]))
        runs = hazards.free_run(directions, max(lengths)).tolist()
        return [
            min(run - length for run, length in zip(runs, lengths, strict=True)),
            min(
                hazards.keep_out.room_along(np.array(path), _FLARE * (not hazards.threading)), 0.0
            ),
            min(hazards.lanes.room_along(np.array(path)), 0.0),
            min(hazards.tracks.room_along(np.array(path)), 0.0),
            self._in_view(at, moves[-1]),
            *(spare(other, moves) for other in (*hazards.bodies.values(), *hazards.abreast)),
        ]

    def _in_view(self, at: Situation, move: complex) -> float:
        """Give the metres by which the last scan reached beyond the end of `move`."""
        seen, member = at.seen, self._member
        if member.scan is None:
            return 0.0
        if abs(wrap(cmath.phase(move) - seen.looked)) > seen.half_view:
            return -abs(move)
        since = at.motion.speed * (at.now - seen.scanned_at + member.latency)
        return seen.range - member.radius - since - abs(move)
