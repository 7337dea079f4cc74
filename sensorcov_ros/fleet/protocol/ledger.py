"""The last news of every robot that was ever heard, so that no body is forgotten.

It holds one record a robot. Each call touches only a few of them, whatever the fleet's size.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator

from sensorcov_ros.core.arrays import Point
from sensorcov_ros.fleet.protocol.messages import Sighting, State
from sensorcov_ros.fleet.protocol.peer import Peer

_SWEPT = 8
"""How many records one review looks over, in turn."""
_MOST = 4096
"""How many robots are remembered. It bounds the memory that made-up names can take."""
TWIN = '#'
"""Joins a name to an instance, to name the other body when two nodes have one name."""


class Ledger:
    """Records by name, and by place on a grid of squares with a `side` in metres.

    A robot that shifts by less than `hair` metres has not `stirred`.
    """

    def __init__(self, timeout: float, side: float, hair: float) -> None:
        self.records: dict[str, Peer] = {}
        self.lost: dict[str, Peer] = {}
        """Those that are silent or cleared."""
        self.stirred = False
        """Whether a robot has come, gone or moved since the last `take_fresh`."""
        self._timeout, self._side, self._hair = timeout, side, hair
        self._fresh: dict[str, Peer] = {}
        self._turn: deque[Peer] = deque()
        self._squares: dict[tuple[int, int], dict[str, Peer]] = {}
        self._filed: dict[str, tuple[Point, object, tuple[int, int]]] = {}
        self._replaced: dict[str, str] = {}

    def hear_state(self, now: float, state: State) -> Peer | None:
        """Take a robot's own state. Give its record, unless a newer state has come before."""
        peer = self.records.get(state.me.name) or self._add(state.me, now)
        if peer.last.instance != state.me.instance:
            self._keep_twin(peer, state.me)
        if not peer.hear_state(now, state):
            return None
        self.touch(peer)
        return peer

    def hear_of(self, now: float, seen: Sighting, heard_at: float, *, introduced: bool) -> None:
        """Take another robot's word, or the coordinator's if the robot is `introduced`."""
        peer = self.records.get(seen.name)
        if peer is None:
            peer = self._add(seen, heard_at)
            peer.introduced = introduced
        elif peer.hear_of(now, seen, heard_at, self._timeout):
            peer.introduced = introduced
        elif seen.stamp < peer.last.stamp - self._timeout or now - peer.heard_at > self._timeout:
            return
        self.touch(peer)

    def hear_lost(self, now: float, body: Sighting) -> bool:
        """Take the coordinator's last news of a silent robot; tell if that is better than ours."""
        peer, heard_at = self.records.get(body.name), now - body.age
        if peer is None:
            peer = self._add(body, heard_at)
        elif peer.reported == body.stamp and not peer.away:
            return False  # A witness may have narrowed it since.
        else:
            later, judged = heard_at - peer.heard_at, peer.last.missed or peer.last.cleared
            if peer.age(now) <= self._timeout or later < self._timeout * (1 if judged else -1):
                return False
        peer.become(body, heard_at)
        self.touch(peer)
        return True

    def clear(self, now: float, name: str) -> bool:
        """Free the space of a robot that was carried away; refuse if it is still heard."""
        for twin in [peer for key, peer in self.lost.items() if key.startswith(name + TWIN)]:
            self._remove(twin)
        peer = self.records.get(name)
        if peer is None:
            peer = self._add(Sighting(name, '', 0.0, 0.0, (0.0, 0.0), None, 0.0, 0.0), -math.inf)
            peer.heard_at = now - 2 * self._timeout
        if not peer.silent and peer.age(now) <= self._timeout:
            return False
        if not peer.last.cleared:
            peer.clear(now)
            self.touch(peer)
        self.lost = {name: peer, **self.lost}  # Its turn to be told of comes first.
        return True

    def touch(self, peer: Peer) -> None:
        """Note that a record has changed."""
        name, last = peer.name, peer.last
        self._fresh[name] = peer
        kind = peer.goal, peer.site is None, peer.silent, last.cleared, last.stray, peer.away
        filed = self._filed.get(name)
        if filed and filed[1] == kind and math.dist(filed[0], last.position) <= self._hair:
            return
        self.stirred = True
        square = self._square(last.position)
        self._filed[name] = last.position, kind, square
        if filed is None or filed[2] != square:
            if filed is not None:
                self._unfile(name, filed[2])
            self._squares.setdefault(square, {})[name] = peer
        if peer.silent:
            self.lost[name] = peer
        else:
            self.lost.pop(name, None)

    def take_fresh(self) -> dict[str, Peer]:
        """Give the records that have had news since the last call."""
        fresh, self._fresh, self.stirred = self._fresh, {}, False
        return fresh

    def near(self, point: Point) -> Iterator[Peer]:
        """Give every record within `side` of a point, and some that are farther."""
        column, row = self._square(point)
        for across in (column - 1, column, column + 1):
            for up in (row - 1, row, row + 1):
                yield from self._squares.get((across, up), {}).values()

    def in_turn(self, count: int = _SWEPT) -> list[Peer]:
        """Give the next few records, so that each has its turn."""
        turn = [self._turn[index] for index in range(min(count, len(self._turn)))]
        self._turn.rotate(-len(turn))
        return turn

    def lost_in_turn(self, count: int) -> list[Peer]:
        """Give the next few of the lost, so that each has its turn."""
        names = [name for name, _ in zip(self.lost, range(count), strict=False)]
        for name in names:
            self.lost[name] = self.lost.pop(name)
        return [self.lost[name] for name in names]

    def _keep_twin(self, peer: Peer, seen: Sighting) -> None:
        """Keep the other as a body when two instances of one name take turns in two places."""
        last, name = peer.last, peer.name
        if speaker := self.records.get(name + TWIN + seen.instance):
            self._remove(speaker)
        apart = math.dist(last.position, seen.position) > last.radius + seen.radius
        if apart and (speaker or self._replaced.get(name) == seen.instance):
            key = name + TWIN + last.instance
            twin = self.records.get(key) or self._add(last._replace(name=key), peer.heard_at)
            twin.fall_silent(missed=False, unheard=0.0)
            self.touch(twin)
        self._replaced[name] = last.instance

    def _add(self, seen: Sighting, heard_at: float) -> Peer:
        if len(self.records) >= _MOST:
            self._remove(min(self.in_turn(), key=lambda peer: peer.heard_at))
        peer = self.records[seen.name] = Peer(seen, heard_at)
        self._turn.append(peer)
        return peer

    def _remove(self, peer: Peer) -> None:
        name, peer.away, self.stirred = peer.name, True, True
        if filed := self._filed.pop(name, None):
            self._unfile(name, filed[2])
        self._turn.remove(peer)
        for table in (self.records, self.lost, self._fresh, self._replaced):
            table.pop(name, None)

    def _unfile(self, name: str, square: tuple[int, int]) -> None:
        del self._squares[square][name]
        if not self._squares[square]:
            del self._squares[square]

    def _square(self, point: Point) -> tuple[int, int]:
        return math.floor(point[0] / self._side), math.floor(point[1] / self._side)
