"""Whom a robot listens to. The table's size depends on its surroundings, not on the fleet.

A robot follows its Voronoi neighbours, by position and by site, and the few that could reach it.
Each passes on news of its own neighbours, and a new neighbour is nearly always among those.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable

from sensorcov_ros.core.adjacency import Surroundings
from sensorcov_ros.fleet.driving.base_model import roll_distance
from sensorcov_ros.fleet.protocol.beacon import AT_REST, nominal_period
from sensorcov_ros.fleet.protocol.ledger import TWIN, Ledger
from sensorcov_ros.fleet.protocol.messages import PoseNews, Sighting, State
from sensorcov_ros.fleet.protocol.peer import Peer
from sensorcov_ros.fleet.protocol.silence import Silence
from sensorcov_ros.scenario.model import Scenario

_LINGER = 1.5
"""Seconds for which a subscription outlasts its reason."""
_CONNECT = 1.0
"""Seconds allowed for a new subscription to deliver."""
_WARNING = 1.5
"""Seconds of closing at full speed within which a robot counts as able to reach this one."""
_MOST_NEAR = 8
"""How many close robots are followed besides the Voronoi neighbours. Only six can touch one."""
_MOST_BODIES = 32
"""How many silent robots are obstacles at one time, nearest first. It bounds a step's work."""
_MOST_BODIES_FOLLOWED = 6
"""How many of those stay subscribed to, so that their return is heard at once."""
_ECHOES = 10
"""How many round trips the latency is averaged over."""
_LATE = 0.55
"""The share of `radio.timeout` after which news is late: just over two heartbeats."""
_HEARSAY = 4
"""How many robots beyond its neighbours one state tells of."""
_SURELY_LOST = 2.5
"""Timeouts after which a silence is worth telling the whole fleet."""
_HORIZON = 4.0
"""Seconds at full speed within which every body is looked up, and at least half as many metres."""
_REVIEW_AT_REST = 5.0
"""Seconds between fresh choices of neighbours while nothing moves."""


class Neighbours:
    """The robots that one robot follows, and the nearest bodies of those that fell silent."""

    def __init__(self, name: str, scenario: Scenario) -> None:
        self.peers: dict[str, Peer] = {}
        self.followed: list[Peer] = []
        """Those whose states are wanted, nearest first."""
        self.follow_states: frozenset[str] = frozenset()
        self.follow_poses: frozenset[str] = frozenset()
        self.latency = 0.0
        """Half the round trip to a neighbour, in seconds: hidden in the age of all news."""
        self.changed_at = -math.inf
        """When it last began to follow a robot, or lost or cleared one."""
        self.lost_at = -math.inf
        """When it last lost or cleared one."""
        self.late = False
        """Whether a followed robot has been quiet for long enough to ask after it."""
        self._name = name
        self._listed = scenario.names
        self._radio = scenario.radio
        self._bounds = scenario.field().bounds
        member = scenario.member(name)
        side = _HORIZON * max(member.max_speed, 0.5)
        self.ledger = Ledger(self._radio.timeout, side, scenario.lloyd.tolerance)
        self.silence = Silence(scenario, max(nominal_period(len(self._listed)), AT_REST))
        self._braking = 2 * roll_distance(member, math.inf)
        self._since: dict[str, float] = {}
        self._state_until: dict[str, float] = {}
        self._pose_until: dict[str, float] = {}
        self._chosen_at = self._stirred_at = -math.inf
        self._echoes = 0

    def hear_state(self, now: float, state: State, instance: str, foreign: bool) -> None:
        """Take a robot's own state, and its news of others. Our node is that `instance`."""
        peer = self.ledger.hear_state(now, state)
        if peer is not None:
            peer.foreign = foreign
            if state.holds:
                peer.holds = dict(state.holds).get(self._name)
        for seen in state.neighbours:
            if seen.name != self._name:
                self.ledger.hear_of(now, seen, now - seen.age - self.latency, introduced=False)
            elif seen.instance == instance and not seen.silent:
                self._echoes = min(self._echoes + 1, _ECHOES)
                one_way = min(max(now - seen.stamp - seen.age, 0.0) / 2, self._radio.timeout)
                self.latency += (one_way - self.latency) / self._echoes

    def hear_pose(self, now: float, news: PoseNews) -> None:
        """Take a robot's own pose."""
        peer = self.peers.get(news.name)
        if peer is not None:
            peer.hear_pose(now, news.stamp, news.pose[:2])

    def introduce(self, now: float, sightings: Iterable[Sighting]) -> None:
        """Take the coordinator's word on who is near."""
        for seen in sightings:
            if seen.name != self._name:
                self.ledger.hear_of(now, seen, now - seen.age, introduced=True)

    def hear_lost(self, now: float, bodies: Iterable[Sighting]) -> None:
        """Take the coordinator's word on where robots were lost, unless we can judge that."""
        for seen in bodies:
            peer = self.ledger.records.get(seen.name)
            watched = seen.name in self._since or not self.silence.short
            if seen.name == self._name or (watched and peer and not (peer.silent or peer.away)):
                continue
            if self.ledger.hear_lost(now, seen):
                self.changed_at = self.lost_at = now

    def clear(self, now: float, name: str) -> str:
        """Free the space of a robot that was carried away. Give why not, or ''."""
        if name not in self._listed and name not in self.ledger.records:
            return f'no robot is named {name!r:.40}'
        if name == self._name or not self.ledger.clear(now, name):
            return f'{name} is still heard: stop its node first'
        self.changed_at = self.lost_at = now
        return ''

    def gossip(self, now: float) -> tuple[Sighting, ...]:
        """Give our news of the followed robots, and of a few others in turn.

        Those are the lost, so that every robot comes to know every body. With a short radio they
        are any robots, since beacons do not reach the whole fleet.
        """
        old = _SURELY_LOST * self._radio.timeout
        lost = self.ledger.lost_in_turn(_HEARSAY)
        others = [peer for peer in lost if peer.last.cleared or peer.age(now) > old]
        if self.silence.short:
            others += self.ledger.in_turn(_HEARSAY)
        told = {peer.name: peer for peer in self.followed + others if TWIN not in peer.name}
        return tuple(peer.sighting(now) for peer in told.values())

    def holds(self) -> tuple[tuple[str, int], ...]:
        """Give the serial of the space that we hold for each followed robot."""
        return tuple((p.name, p.last.space.serial) for p in self.followed if p.last.space)

    def can_reach(self, me: Sighting, other: Sighting) -> bool:
        """Tell whether two robots could meet before slow news would warn them."""
        return self._within(me, other, _WARNING)

    def known(self, now: float, me: Sighting, calm: bool) -> list[Peer] | None:
        """Give the robots to choose among: the present ones, and those lately heard of.

        None means that the last choice stands, as this robot is `calm` and nothing has moved.
        """
        self._notice_silence(now, me)
        if self.ledger.stirred or not calm:
            self._stirred_at = now
        found = self.ledger.take_fresh()
        if now - self._stirred_at > 2 * _LINGER and now - self._chosen_at < _REVIEW_AT_REST:
            return None
        found.update(self.peers)
        if self.ledger.lost:  # Those beyond a lost robot may have been lost with it.
            timeout = self._radio.timeout
            beside_loss = any(peer.silent for peer in self.followed)
            for peer in self.ledger.near(me.position):
                if peer.silent or (beside_loss and peer.age(now) > timeout):
                    found[peer.name] = peer
        reach = self._radio.range
        return [
            peer
            for peer in found.values()
            if not (peer.away or peer.last.cleared)
            and (peer.silent or math.dist(peer.position, me.position) <= reach)
        ]

    def review(
        self, now: float, me: Sighting, known: list[Peer], shaping: Collection[str]
    ) -> None:
        """Choose whom to follow among the `known`; those named in `shaping` bound our cell."""
        self._chosen_at = now
        known.sort(key=lambda peer: math.dist(peer.position, me.position) - peer.radius)
        live = [peer for peer in known if not peer.silent]
        around = Surroundings(me.position, [peer.position for peer in live], self._bounds)
        beside = [live[index] for index in around.neighbours]
        states = {peer.name for peer in beside}
        if me.site is not None and (
            me.site != me.position or any(p.site != p.position for p in live)
        ):
            placed = [(peer.name, peer.site) for peer in live if peer.site is not None]
            by_site = Surroundings(me.site, [site for _, site in placed], self._bounds)
            states.update(placed[index][0] for index in by_site.neighbours)
        poses = {peer.name for peer in live if peer.name in shaping and peer.goal is None}
        poses.update(peer.name for peer in beside if self.can_reach(me, peer.last))
        poses.update(peer.name for peer in live[:_MOST_NEAR] if self._crowds(me, peer))
        bodies = [peer for peer in known if peer.silent][:_MOST_BODIES]
        for body in bodies:
            body.view_from(me.position, me.radius)
        in_sight = [
            b for b in bodies if TWIN not in b.name and around.touches(b.position, b.radius)
        ]
        states.update(poses, shaping, (body.name for body in in_sight[:_MOST_BODIES_FOLLOWED]))
        # One whose news is late stays until it is heard or lost: it may be holding our space.
        states.update(p.name for p in self.followed if not p.silent and self._is_late(now, p))
        self._follow(now, live, bodies, states, poses)

    def _follow(
        self,
        now: float,
        live: list[Peer],
        bodies: list[Peer],
        states: Iterable[str],
        poses: Iterable[str],
    ) -> None:
        self._state_until.update(dict.fromkeys(states, now + _LINGER))
        self._pose_until.update(dict.fromkeys(poses, now + _LINGER))
        followed = [peer for peer in live + bodies if self._state_until.get(peer.name, now) > now]
        for peer in followed:
            if peer.name not in self._since:
                peer.holds, self.changed_at = None, now
        self.followed = followed
        self.peers = {peer.name: peer for peer in followed + bodies}
        self._since = {peer.name: self._since.get(peer.name, now) for peer in followed}
        self._state_until = {name: self._state_until[name] for name in self._since}
        self._pose_until = {
            name: t for name, t in self._pose_until.items() if t > now and name in self._since
        }
        self.follow_states = frozenset((*self._since, self._name))  # Our own reveals a twin.
        self.follow_poses = frozenset(self._pose_until)

    def _is_late(self, now: float, peer: Peer) -> bool:
        return now - peer.heard_at > _LATE * self._radio.timeout

    def _notice_silence(self, now: float, me: Sighting) -> None:
        self.late = False
        for peer in self.followed:
            if not peer.silent and not peer.away and self._is_late(now, peer):
                self.late = True
                waited = now - self._since[peer.name] >= _CONNECT
                if waited and peer.age(now) > self._radio.timeout:
                    self.silence.lose_neighbour(me, peer)
                    self.ledger.touch(peer)
                    self.changed_at = self.lost_at = now
        for peer in self.ledger.in_turn():
            if peer.name not in self._since and self.silence.lose_if_overdue(now, peer):
                self.ledger.touch(peer)

    def _crowds(self, me: Sighting, peer: Peer) -> bool:
        """Tell whether a robot is too close for the neighbours in between to be a shield.

        Robots that descend keep to their own cells, so they need less room than those in transit.
        """
        return self._within(me, peer.last, 1.0 if peer.goal or me.site != me.position else 0.3)

    def _within(self, me: Sighting, other: Sighting, seconds: float) -> bool:
        radii = me.radius + other.radius
        gap = math.dist(me.position, other.position) - radii
        return radii > 0 and gap < seconds * (me.max_speed + other.max_speed) + self._braking
