"""What a robot's silence means: how far its body may be from its space, or that it has left."""

from __future__ import annotations

import math

from sensorcov_ros.core.kinematics import stopping_distance
from sensorcov_ros.fleet.protocol.messages import SETTLED, Sighting, State
from sensorcov_ros.fleet.protocol.peer import Peer
from sensorcov_ros.scenario.model import Scenario

_EDGE = 0.92
"""The share of the radio's range beyond which two spaces may have carried their robots apart."""
_OVERDUE = 3.0
"""Beacon periods, on top of the timeout, after which a robot that is not followed is lost."""
_UNTOLD = 0.75
"""Timeouts for which a robot deep in the smaller side of a split drives before it is told."""
_SECOND_HAND = 0.2
"""The share of the coordinator's disc that is marked as stray, so a witness can narrow it."""
_STALEST = 3.0
"""The most seconds allowed for a robot's driving between its last news and the split."""


def farthest(one: Sighting, other: Sighting, seconds: float) -> float:
    """Give how far apart two robots can be, in metres, within their spaces.

    Points announce no space. They get `seconds` of driving, if they are on their way to a goal.
    """
    (here, mine), (there, theirs) = (
        (seen.space.centre, seen.space.reach)
        if seen.space
        else (seen.position, seconds * seen.max_speed * (seen.site != seen.position))
        for seen in (one, other)
    )
    return math.dist(here, there) + mine + theirs


def is_short(scenario: Scenario) -> bool:
    """Tell whether two robots in the region can be out of each other's range."""
    left, low, right, high = scenario.field().bounds
    return scenario.radio.range < math.hypot(right - left, high - low)


def as_lost(last: State, age: float, scenario: Scenario) -> Sighting:
    """Give the body of a robot whose `last` state reached the coordinator `age` seconds ago.

    Its space was no promise to the coordinator. Unless it was at rest, it may have driven in any
    direction for the timeout, by when it had missed the coordinator or its neighbours.
    """
    seen = last.me._replace(age=age, silent=True)
    if last.phase == SETTLED or last.hold or seen.space is None:
        return seen
    base, speed = scenario.member(seen.name), seen.max_speed
    roam = stopping_distance(speed, base.max_accel, scenario.radio.timeout + base.latency)
    stray = _SECOND_HAND * roam
    space = seen.space._replace(centre=seen.position, reach=roam - stray)
    return seen._replace(space=space, stray=stray)


class Silence:
    """Turns silent robots into bodies. `period` is the seconds between one robot's beacons."""

    def __init__(self, scenario: Scenario, period: float) -> None:
        self._radio = scenario.radio
        self.short = is_short(scenario)
        self._overdue = self._radio.timeout + _OVERDUE * period
        self._last_loss = -math.inf

    def lose_neighbour(self, me: Sighting, peer: Peer) -> None:
        """Judge a followed robot that has been silent for the timeout."""
        radio, witness = self._radio, peer.holds is not None
        unsure = self.short and (
            farthest(me, peer.last, radio.timeout) > _EDGE * radio.range
            or not (witness or peer.introduced)
        )
        if not unsure:
            self._last_loss = max(self._last_loss, peer.heard_at)
        self._lose(peer, unsure, witness)

    def lose_if_overdue(self, now: float, peer: Peer) -> bool:
        """Judge a robot that is not followed; tell if it has now missed too many beacons."""
        overdue = not (peer.silent or peer.away) and peer.age(now) > self._overdue
        if overdue:
            self._lose(peer, self.short, witness=False)
        return overdue

    def _lose(self, peer: Peer, out_of_range: bool, witness: bool) -> None:
        """Allow for more than its space, unless we were a `witness`, whose word it needed."""
        if out_of_range and peer.moving:
            peer.away = True
            return
        stale = min(max(self._last_loss - peer.heard_at, 0.0), _STALEST)
        unheard = 0.0 if witness else stale + _UNTOLD * self._radio.timeout
        peer.fall_silent(not out_of_range, unheard)
