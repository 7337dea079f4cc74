"""Finds where to stand when the target itself is taken: under a crate or a body, or at a wall."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence

import numpy as np

from sensorcov_ros.core.arrays import Point
from sensorcov_ros.core.maps.indexing import pairs
from sensorcov_ros.fleet.driving.detours import Detours
from sensorcov_ros.fleet.protocol.peer import Peer
from sensorcov_ros.fleet.safety.margins import Margins
from sensorcov_ros.fleet.safety.situation import Situation

_BESIDE = 0.25
"""A target under a body moves to this many of its radii beyond the clearance, where the filter
lets the robot go."""
_RECHECK, _SAME = 1.0, 0.05
"""An answer stands for these seconds, while the target stays within these metres."""
_LARGEST_CRATE, _CRATE_REACH = 1.5, 1.0
"""A lidar sees only a crate's outside. A place that is shut in on at most these m², with hits
within these metres, is taken to be a crate's inside. A larger one is a room with its door shut."""
_SCALES = 1.3, 4.0
"""The grids to try, as multiples of the usual step."""
_ROOM = 0.03
"""Metres of room at a resting place, so that the noise of the next scan does not cover it."""
_OWN_SIDE, _BETTER = 0.3, 0.1
"""A metre of distance from the robot counts as this much from the target. A new resting place
must be these metres nearer to the target than the old one, so that the robot comes to rest."""
_MOST_CANDIDATES = 150


class RestingPlace:
    """One robot's stand-in for a target that it cannot stand on."""

    def __init__(self, margins: Margins, detours: Detours) -> None:
        self._margins, self._detours = margins, detours
        self._target, self._until = complex(math.inf), -math.inf
        self._place: complex | None = None

    def near(self, at: Situation, target: Point, fixed: Sequence[Peer]) -> Point:
        """Give `target`, or else the nearest place to it where the robot can stand."""
        wanted = complex(*self._beside_bodies(at, target, fixed))
        if at.now >= self._until or abs(wanted - self._target) > _SAME:
            self._place = self._find(at, wanted, fixed)
            self._target, self._until = wanted, at.now + _RECHECK
        place = wanted if self._place is None else self._place
        return place.real, place.imag

    def _beside_bodies(self, at: Situation, target: Point, fixed: Sequence[Peer]) -> Point:
        for body in sorted(fixed, key=lambda body: body.name):  # Another order, another place.
            room = self._margins.clearance(body, at.deviation) + _BESIDE * body.last.radius
            distance = math.dist(target, body.position)
            if distance < room:
                # Near the middle any side will do, and ours does not jump about.
                side = complex(*(at.pose[:2] if distance < room / 2 else target))
                centre = complex(*body.position)
                rim = centre + cmath.rect(room, cmath.phase(side - centre))
                target = tuple(at.field.region.project(pairs(np.array([rim])))[0].tolist())
        return target

    def _find(self, at: Situation, target: complex, fixed: Sequence[Peer]) -> complex | None:
        """Give a place to rest, or None if the target itself will do."""
        here, point = at.motion.place, np.array([target])
        keep_out = self._detours.keep_out(at, fixed, target, _ROOM)
        # Once it has a stand-in, the target needs some room to win the robot back.
        free = keep_out.room(point)[0] >= (-1e-9 if self._place is None else _ROOM / 2)
        seen = self._margins.seen(at, at.seen.points, target, _CRATE_REACH)
        hidden = seen.room_along(np.array([here, target])) < -1e-9
        if free and not hidden:
            return None
        room = _ROOM if len(seen) or len(at.seen.on_walls) or fixed else 0.0
        for scale in _SCALES:
            grid = self._detours.grid(at, fixed, target, scale)
            pockets = grid.pockets(_LARGEST_CRATE, here)
            usable = (grid.room >= room) & grid.free & ~pockets
            middle = grid.nodes(point)[0]
            if free and grid.free[middle] and not pockets[middle]:
                return None
            places = grid.places[usable]
            scores = np.abs(places - target) + _OWN_SIDE * np.abs(places - here)
            places = places[np.argsort(scores)[:_MOST_CANDIDATES]]
            places = places[self._same_side(at, target, places)]
            if len(places):
                return self._steadied(at, target, complex(places[0]), fixed)
        return None

    def _same_side(self, at: Situation, target: complex, places: np.ndarray) -> np.ndarray:
        """Tell which places have no wall of the map between them and the target."""
        lengths = np.abs(places - target) + 1e-12
        directions, origin = pairs((places - target) / lengths), (target.real, target.imag)
        runs = at.field.region.free_run(origin, directions, float(lengths.max(initial=0.0)))
        clear = runs >= lengths - 1e-6
        return np.asarray(clear if clear.any() else ~clear)

    def _steadied(
        self, at: Situation, target: complex, found: complex, fixed: Sequence[Peer]
    ) -> complex:
        old = self._place
        if old is None or abs(old - target) > abs(found - target) + _BETTER:
            return found
        room = self._detours.keep_out(at, fixed, old, _ROOM).room(np.array([old]))[0]
        # The old place may since have turned out to lie inside the crate.
        near = abs(old - at.motion.place) < abs(found - at.motion.place) + _BETTER
        return old if room >= -1e-9 and near else found
