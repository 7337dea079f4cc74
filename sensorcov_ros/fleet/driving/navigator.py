"""Takes one robot to a target among its neighbours, and tells when it is getting nowhere."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator

import numpy as np

from sensorcov_ros.core.arrays import Floats, Point
from sensorcov_ros.core.safety import in_the_way
from sensorcov_ros.fleet.driving.backing_off import BackingOff
from sensorcov_ros.fleet.driving.base_model import roll_distance
from sensorcov_ros.fleet.driving.detours import Detours
from sensorcov_ros.fleet.driving.giving_way import GivingWay
from sensorcov_ros.fleet.driving.headway import Headway
from sensorcov_ros.fleet.driving.local_planner import LocalPlanner
from sensorcov_ros.fleet.driving.path_follower import Aim, PathFollower
from sensorcov_ros.fleet.driving.resting_place import RestingPlace
from sensorcov_ros.fleet.driving.squeeze import EXACT, Squeeze
from sensorcov_ros.fleet.protocol.messages import STOP, Twist
from sensorcov_ros.fleet.protocol.neighbours import Neighbours
from sensorcov_ros.fleet.protocol.peer import Peer
from sensorcov_ros.fleet.safety.filter import Hazards, SafetyFilter
from sensorcov_ros.fleet.safety.situation import Situation
from sensorcov_ros.scenario.model import Member, Scenario

_BLOCKING = 0.3
"""A robot within this share of the clearance beside the way counts as standing in it."""
_GO_ROUND_AFTER, _GO_ROUND_EVERY = 1.5, 2.5
"""Seconds without headway before a robot looks for a way round the others, and between looks."""
_BACK_OFF_AFTER = 2.0
"""Seconds without headway, and with nothing in its way, before a robot backs off from a wall."""
_GIVE_WAY_AFTER = 3.0, 5.5
"""The range of the random seconds in a jam before a robot gives way, so that one goes first."""
_LONG_WAY, _EASED = 0.6, 1.1
"""A way is long if it adds these metres to this many times the shortest, which hugs the walls."""
_SQUEEZE_FOR = 20.0
"""Seconds allowed for coming to a tight gap and getting through it."""
_MOST_AT_HOME = 32
"""How many robots that are parked at home a route goes round. It bounds the work of a search."""
_CROWDED = 1.1
"""A target within this many clearances of another robot has no room for this one."""


class Navigator:
    """Joins the path, the steering and the safety filter. Every command comes from `drive`."""

    def __init__(self, scenario: Scenario, member: Member, neighbours: Neighbours) -> None:
        self.blocker: Peer | None = None
        """The nearest robot in the way at the last step."""
        self.way: tuple[Point, ...] = ()
        """The corners of its path at the last step, unless that was a straight line."""
        self.long_way = False
        """Whether something has made its way much longer than the map's shortest path."""
        self._member, self._neighbours = member, neighbours
        self._filter = SafetyFilter(scenario, member, neighbours)
        self._margins = margins = self._filter.margins
        self._detours = Detours(margins, member.radius, roll_distance(member, scenario.lloyd.rate))
        self._resting_place = RestingPlace(margins, self._detours)
        self._giving_way = GivingWay(member, margins, self._detours)
        self._backing_off = BackingOff()
        self._follower, self._scout = PathFollower(self._avoid), PathFollower(self._avoid)
        self._planner = LocalPlanner(member, scenario.lloyd)
        self._headway = Headway(member)
        self._rng = random.Random(member.name)
        self._asked: tuple[Situation, Point]
        self._stand_in: Point | None = None
        self._at_home: list[Peer] = []
        self._parked_count, self._rate = 0, scenario.lloyd.rate
        self._squeezing: tuple[Squeeze | None, float, Point] = None, 0.0, (0.0, 0.0)
        self._go_round_at = self._give_way_at = math.inf

    def rest(self) -> None:
        """Note that the robot is not trying to get anywhere."""
        self.blocker, self.long_way = None, False
        self._headway.reset()
        self._detours.restart()
        self._giving_way.cancel()
        self._backing_off.cancel()

    def stalled(self, now: float) -> float:
        """Give the seconds since it last came nearer its target, less those it takes to turn."""
        return self._headway.stalled(now)

    def reachable(self, at: Situation, target: Point) -> Point:
        """Give `target`, moved out from under anything that will not make way."""
        place = self._resting_place.near(at, target, self._fixed())
        self._stand_in = None if place == target else place
        return place

    def is_crowded_out(self, at: Situation, target: Point) -> bool:
        """Tell whether it is right beside `target`, where a working robot leaves it no room."""
        away = math.dist(at.pose[:2], target)
        return any(
            max(away, math.dist(target, peer.position))
            < _CROWDED * self._margins.clearance(peer, at.deviation)
            for peer in self._bodies()
            if not peer.fixed
        )

    def aim(self, at: Situation, target: Point) -> Aim | None:
        """Give where it would head for `target`, or None if there is no way."""
        self._asked = at, target
        return self._scout.aim(at.now, at.field.region, at.pose[:2], target)

    def is_clear(self, at: Situation, target: Point) -> bool:
        """Tell whether no robot stands on the first stretch of the way to `target`."""
        aim = self.aim(at, target)
        return aim is not None and _first_in_way(aim, self._filter.hazards(at)) is None

    def siding(self, now: float) -> Point | None:
        """Give the place to drive to and wait at, while the robot gives way to another."""
        return self._giving_way.siding(now)

    def give_way(self, at: Situation, name: str, bound_for: Point) -> None:
        """Leave the way of robot `name` for a few seconds, if there is room to."""
        other = self._neighbours.peers.get(name)
        if other is None or self.siding(at.now):
            return
        if path := self._giving_way.begin(at, other, bound_for, self._bodies()):
            self._follower.take_detour(path)
            self._detours.restart()

    def drive(self, at: Situation, target: Point) -> Twist:
        """Give the command for this step, which has passed the safety filter."""
        if (command := self._squeeze(at, target)) is not None:
            return command
        hazards, here = self._filter.hazards(at), at.motion.pose[:2]
        aside = target == self.siding(at.now)
        entry = hazards.way_in.waypoint if hazards.way_in else None
        if entry := entry or _way_out_of_lane(hazards) or self._back_off(hazards):
            aim: Aim | None = Aim(entry, math.dist(here, entry))
        else:
            aim = self._plan(hazards, target)
        if aside or (entry and not hazards.way_in):
            self._headway.pause(at.now)
        else:
            remaining = aim.remaining if aim else math.inf
            outside, stand_in = bool(hazards.way_in), target == self._stand_in
            self._headway.track(at.now, target, remaining, outside, stand_in)
        self.way = aim.corners if aim else ()
        if aim is None:
            return STOP
        self.blocker = _first_in_way(aim, hazards)
        if not (aside or entry):
            self._end_jam(hazards, aim, target)
        if self._detours.halt and not entry:
            left = aim.remaining - self._detours.halt
            if left <= 0:
                return STOP
            aim = aim._replace(remaining=left)
        return self._filter.limit(self._planner.command(aim, hazards), hazards)

    def _back_off(self, hazards: Hazards) -> Point | None:
        """Give a place in the open, if the robot gets nowhere though nothing is in its way."""
        waits = self.blocker or self._detours.halt or hazards.crossing.stand or hazards.way_in
        stuck = not waits and self.stalled(hazards.at.now) > _BACK_OFF_AFTER
        place = self._backing_off.place(hazards, stuck)
        if self._backing_off.began == hazards.at.now:  # The fault may be in its path instead.
            self._follower.doubt()
        return place

    def _squeeze(self, at: Situation, target: Point) -> Twist | None:
        """Give the command for a run through a tight gap, if the robot has come to one."""
        run, here, radius = self._detours.squeeze, at.motion.place, self._member.radius
        if run is None:
            return None
        if self._squeezing[0] is not run:
            self._squeezing = run, at.now + _SQUEEZE_FOR, target
        _, deadline, bound_for = self._squeezing
        places = run.waypoints(here, radius)
        if not places or at.now > deadline or math.dist(target, bound_for) > 2 * radius:
            self._detours.end_squeeze(at.now, at.now > deadline and self.blocker is None)
            self._follower.doubt()  # The run has left its path behind.
            return None
        hazards = self._filter.hazards(at, (run.half + radius) / 2 - EXACT)
        for to in places:
            in_sight = hazards.keep_out.room_along(np.array([here, to])) >= -1e-9
            if to == run.exit or (in_sight and abs(to - here) <= 2 * radius):
                break
        else:
            return None
        self.blocker = _first_in_way(Aim((to.real, to.imag), abs(to - here)), hazards)
        if self.blocker is None:
            self._headway.pause(at.now)
        self._end_jam(hazards, None, target)
        wanted = run.command(at.motion.pose, to, self._member, self._rate)
        return self._filter.limit(wanted, hazards)

    def _plan(self, hazards: Hazards, target: Point) -> Aim | None:
        """Give where to head, on a path that has been mended if something bars it."""
        at, fixed, follower = hazards.at, self._fixed(), self._follower
        self._asked = at, target
        if self._headway.swinging:  # It drives up to those that wait their turn, and asks them.
            fixed = [peer for peer in fixed if peer.is_home or not peer.queueing]
        if (count := len(self._parked())) != self._parked_count:
            self._parked_count = count
            follower.doubt()
            self._scout.doubt()
        where = at.now, at.field.region, at.motion.pose[:2], target, hazards.keep_out
        aim = follower.aim(*where)
        # One search a step is enough, so a path is not mended in the step that planned it.
        if aim is None or hazards.way_in:
            return aim
        if follower.planned_at == at.now:
            diverted = bool(fixed or self._at_home) or self._detours.has_closures
            if diverted:
                self._headway.reroute(aim.remaining)
        elif diverted := self._detours.review(at, follower, aim, target, fixed):
            before, aim = aim.remaining, follower.aim(*where)
            self._headway.allow(aim.remaining - before if aim else 0.0)
        if aim and diverted and aim.remaining > math.dist(at.pose[:2], target) + _LONG_WAY:
            shortest = at.field.region.distances(np.array([at.pose[:2]]), np.array([target]))
            self.long_way = aim.remaining > _EASED * shortest[0, 0] + _LONG_WAY
        return aim

    def _end_jam(self, hazards: Hazards, aim: Aim | None, target: Point) -> None:
        """If it makes no headway, go round the robots that are near, or else give way to one."""
        at, other = hazards.at, self.blocker
        if self.stalled(at.now) < _GO_ROUND_AFTER or other is None:
            self._go_round_at, self._give_way_at = at.now, math.inf
            return
        if self.is_crowded_out(at, target):
            return
        if self._give_way_at == math.inf:
            self._give_way_at = at.now + self._rng.uniform(*_GIVE_WAY_AFTER) - _GO_ROUND_AFTER
        if aim and at.now >= self._go_round_at:
            self._go_round_at = at.now + _GO_ROUND_EVERY
            if self._detours.round_robots(at, self._follower, aim, target, self._bodies()):
                self._give_way_at += _GO_ROUND_AFTER
        elif at.now >= self._give_way_at:
            self._give_way_at = math.inf
            # One with no goal makes room when it is asked. In a recall, the queue decides.
            if other.goal and not other.fixed and not (other.state and other.state.queueing):
                self.give_way(at, other.name, other.goal)

    def _avoid(self) -> Iterator[Floats]:
        """Give the discs that a route goes round; then, for want of a way, fewer of them.

        A robot that is parked at home can be asked to make way, but only as a last resort. After
        that comes a gap of the map in which this robot once stuck.
        """
        at, target = self._asked
        closures, parked = self._detours.closures(at, target), self._parked()
        immovable = [peer for peer in parked if not peer.queueing]
        for bodies in (parked, immovable)[: 1 + (immovable != parked)]:
            discs = [(*b.position, self._margins.clearance(b, at.deviation)) for b in bodies]
            yield np.vstack((np.reshape(discs, (-1, 3)), closures))
        if len(shut := self._detours.closures(at, target, walls=False)) < len(closures):
            yield np.vstack((np.reshape(discs, (-1, 3)), shut))

    def _parked(self) -> list[Peer]:
        """Give the robots that are there to stay, unlike those that wait their turn to go home.

        Those at home are remembered: a robot that turns away from a door that one of them shuts
        would otherwise forget it, and turn back.
        """
        fixed = self._fixed()
        met = dict.fromkeys((*fixed, *self._at_home))
        homes = [peer for peer in met if peer.is_home and peer.fixed]
        self._at_home = homes[:_MOST_AT_HOME]
        return [peer for peer in fixed if not peer.queueing] + self._at_home

    def _bodies(self) -> list[Peer]:
        peers = self._neighbours.peers.values()
        return [peer for peer in peers if peer.radius + self._member.radius > 0]

    def _fixed(self) -> list[Peer]:
        return [peer for peer in self._bodies() if peer.fixed]


def _way_out_of_lane(hazards: Hazards) -> Point | None:
    """Give a place in plain sight beside the lane of a mover, if the robot is in that lane."""
    at = hazards.at
    for place in hazards.crossing.exits:
        point, line = (place.real, place.imag), np.array([at.motion.place, place])
        if hazards.keep_out.room_along(line) >= -1e-9 and at.field.region.holds_line(
            at.motion.pose[:2], point
        ):
            return point
    return None


def _first_in_way(aim: Aim, hazards: Hazards) -> Peer | None:
    way = complex(*aim.point) - hazards.at.motion.place
    length = abs(way) or 1.0
    x, y = way.real / length, way.imag / length
    for peer, other in sorted(hazards.bodies.items(), key=lambda item: item[1].distance):
        if in_the_way(other, x, y, length, _BLOCKING * other.clearance):
            return peer
    return None
