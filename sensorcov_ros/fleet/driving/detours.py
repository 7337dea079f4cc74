"""Mends a path that runs into something: a crate, a stopped robot, or a gap that is too tight.

A search on a local grid looks for a way round. If there is none nearby, as at a shut door, the
place is noted as closed, and the whole route is planned again without it.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from sensorcov_ros.core.arrays import Floats, Point
from sensorcov_ros.core.keep_out import KeepOut
from sensorcov_ros.core.maps.indexing import Places, lengths_along, pairs, places_along
from sensorcov_ros.fleet.driving.local_grid import COMFORT, HALF, LocalGrid, grid_step
from sensorcov_ros.fleet.driving.path_follower import Aim, PathFollower
from sensorcov_ros.fleet.driving.squeeze import Squeeze, find_squeeze
from sensorcov_ros.fleet.lidar.obstacle_map import one_a_cell
from sensorcov_ros.fleet.protocol.peer import Peer
from sensorcov_ros.fleet.safety.margins import Margins
from sensorcov_ros.fleet.safety.situation import Situation

_SQUEEZE, _REROUTE = -1.0, 0.0
_TRIES = (1.0, 0.3, 2.0, _SQUEEZE, _REROUTE, 4.0, 8.0)
"""What to try, one a control step. A number scales the grid: a finer one finds a tight gap, and
a coarser one goes round something large in a region where every route is a straight line."""
_CROWD = 1.25
"""The scale of the one try at going round other robots."""
_CHECK_EVERY, _RETRY_AFTER = 0.35, 2.0
"""Seconds between looks along the path, and between rounds of tries when there is no way."""
_SQUEEZE_AGAIN = 3.0
"""Seconds after a failed run through a tight gap before the next."""
_LEAST_HORIZON = 1.2
"""Metres of the path that are looked along, beyond what the base can roll."""
_MOST_CLOSED, _MOST_DISCS = 12, 40
"""How many closed places are kept, and how many discs stand for what is seen near them."""
_SHORT_OF = 0.15
"""Metres before an obstacle, with no way round it, at which a robot waits."""


class Detours:
    """Keeps one robot's path clear.

    Args:
        margins: What the robot keeps clear of.
        radius: The robot's radius, in metres.
        roll: The metres that it needs to stop.
    """

    def __init__(self, margins: Margins, radius: float, roll: float) -> None:
        self.halt = 0.0
        """While there is no way round a bar: the metres before the path's end at which to wait."""
        self.squeeze: Squeeze | None = None
        """The run through a tight gap that lies ahead on the path."""
        self._squeeze_after = -math.inf
        self._margins, self._step = margins, grid_step(radius)
        self._horizon = _LEAST_HORIZON + roll
        self._closed: deque[complex] = deque(maxlen=_MOST_CLOSED)
        self._check_at, self._tried = -math.inf, 0

    @property
    def has_closures(self) -> bool:
        return bool(self._closed)

    def restart(self) -> None:
        """Look along the path at the next step, as it is a new one."""
        self._check_at, self._tried, self.halt = -math.inf, 0, 0.0
        self.squeeze = None

    def end_squeeze(self, now: float, failed: bool) -> None:
        """Leave the run through a gap. If it failed, other ways are tried first."""
        self.restart()
        self._squeeze_after = now + _SQUEEZE_AGAIN * failed

    def keep_out(
        self, at: Situation, robots: Sequence[Peer], centre: complex, reach: float
    ) -> KeepOut:
        """Give the discs of the `robots`, and of all that stands within `reach` of `centre`."""
        standing = self._margins.standing(at, centre, reach)
        return KeepOut.join((standing, self._margins.robots(at, robots)))

    def grid(
        self, at: Situation, robots: Sequence[Peer], centre: complex, scale: float
    ) -> LocalGrid:
        """Give a grid round `centre`, `scale` times as coarse as usual."""
        step = self._step * scale
        keep_out = self.keep_out(at, robots, centre, LocalGrid.reach(step))
        return LocalGrid(at.field.region, keep_out, centre, step)

    def closures(self, at: Situation, target: Point, *, walls: bool = True) -> Floats:
        """Give (m, 3) discs over the closed places that are still closed, for a route to avoid.

        Without `walls`, a place that is only a tight gap of the map is worth another try.
        """
        places = np.array([p for p in self._closed if self._is_tight(at, p, walls)], dtype=complex)
        if not len(places):
            return np.zeros((0, 3))
        seen = self._margins.seen(at, at.seen.points, at.motion.place, math.inf)
        distances = np.abs(seen.centres - places[:, None]).min(axis=0)
        near = np.argsort(distances)[: np.count_nonzero(distances < 2 * HALF * self._step)]
        near = near[np.sort(one_a_cell(seen.centres[near], 4 * self._step))[:_MOST_DISCS]]
        centres = np.append(places, seen.centres[near])
        radii = np.append(np.full(len(places), 3 * self._step), seen.radii[near] + 2 * self._step)
        radii = np.minimum(radii, np.abs(centres - complex(*target)) - 1e-3)
        return np.column_stack((pairs(centres), radii))

    def review(
        self, at: Situation, follower: PathFollower, aim: Aim, target: Point, fixed: Sequence[Peer]
    ) -> bool:
        """Look along the path when that is due, and try to mend it. Tell whether it changed."""
        if at.now < self._check_at or self.squeeze:
            return False
        self._check_at = at.now + _CHECK_EVERY
        corners = _corners(at, aim, target)
        wedged = self._is_wedged(at)
        barred = 0.0 if wedged else self._first_barred(at, corners, fixed)
        if barred is None:
            self._tried, self.halt = 0, 0.0
            return False
        wait, place = places_along(
            corners, np.array([max(barred - _SHORT_OF, 0.0), barred])
        ).tolist()
        scale, self._tried = _TRIES[self._tried], (self._tried + 1) % len(_TRIES)
        if scale == _SQUEEZE:
            if self._margins.walls is not None and at.now >= self._squeeze_after:
                least = self._margins.least_from_wall(at)
                ahead = places_along(corners, np.array([barred, barred + least + _SHORT_OF]))
                self.squeeze = find_squeeze(self._margins.walls, ahead, least)
        elif scale == _REROUTE:
            if all(abs(place - old) > self._step for old in self._closed):
                self._closed.append(place + self._step * _heading(wait, place))
            follower.replan(at.now, at.field.region, at.motion.pose[:2], target)
        elif self._go_round(at, follower, corners, barred, fixed, scale):
            # A grid finds a way for a wedged robot, which may yet need a squeeze to take it.
            self._tried, self.halt = self._tried if wedged else 0, 0.0
            return True
        self._check_at = at.now + (0.0 if self._tried else _RETRY_AFTER)
        if not self._tried:
            self.halt = aim.remaining - max(barred - _SHORT_OF, 0.0)
        return scale == _REROUTE

    def round_robots(
        self,
        at: Situation,
        follower: PathFollower,
        aim: Aim,
        target: Point,
        others: Sequence[Peer],
    ) -> bool:
        """Look for a way round the `others`, as they stand. Tell whether one was taken."""
        corners = _corners(at, aim, target)
        barred = self._first_barred(at, corners, others)
        return barred is not None and self._go_round(at, follower, corners, barred, others, _CROWD)

    def _is_wedged(self, at: Situation) -> bool:
        """Tell whether the robot stands between walls that leave it no margin on either side."""
        here = at.motion.place
        close = self._margins.standing(at, here, 1e-3).centres - here
        return bool(
            len(close) > 1
            and (close * close[0].conjugate()).real.min() < -0.9 * abs(close[0]) ** 2
        )

    def _is_tight(self, at: Situation, place: complex, walls: bool) -> bool:
        margins = self._margins
        if walls:
            near = margins.standing(at, place, COMFORT)
        else:
            near = margins.seen(at, at.seen.points, place, COMFORT)
        return bool(near.room(np.array([place]))[0] < self._step)

    def _first_barred(
        self, at: Situation, corners: Places, robots: Sequence[Peer]
    ) -> float | None:
        """Give the metres along the path at which it is first barred, within the horizon."""
        keep_out = self.keep_out(at, robots, corners[0], self._horizon)
        if not keep_out:
            return None
        length = min(float(np.abs(np.diff(corners)).sum()), self._horizon)
        along = np.linspace(0.0, length, math.ceil(length / self._step) + 1)
        barred = np.flatnonzero(keep_out.room(places_along(corners, along), COMFORT) < -1e-4)
        return float(along[barred[0]]) if len(barred) else None

    def _go_round(
        self,
        at: Situation,
        follower: PathFollower,
        corners: Places,
        barred: float,
        robots: Sequence[Peer],
        scale: float,
    ) -> bool:
        """Replace the part of the path that crosses a grid, if the grid has a way past the bar."""
        step, ends = self._step * scale, lengths_along(corners)
        grid = self.grid(at, robots, complex(places_along(corners, np.array([barred]))[0]), scale)
        first, last = max(barred - (HALF - 2) * step, 0), min(barred + 3 * HALF * step, ends[-1])
        along = np.linspace(barred, last, math.ceil((last - barred) / step) + 1)
        start, nodes = (
            complex(places_along(corners, np.array([first]))[0]),
            grid.nodes(places_along(corners, along)),
        )
        costs = np.append(grid.search(start), np.inf)  # The last is for the node −1.
        if last == ends[-1] and nodes[-1] >= 0 and costs[nodes[-1]] == np.inf:
            # The target may be free, and yet so near an obstacle that its own node is not.
            beside = np.flatnonzero(np.abs(grid.places - corners[-1]) < 1.5 * self._step)
            nodes[-1] = beside[costs[beside].argmin()] if len(beside) else -1
        reached = np.flatnonzero(costs[nodes] < np.inf)
        # Rounding to a node may carry the first place or two back to this side of the bar.
        if not len(reached) or reached[-1] < min(2, len(nodes) - 1):
            return False
        before = corners[ends < first]
        after = corners[ends >= min(along[reached[-1]], ends[-1])]
        path = np.concatenate((before, grid.path(start, int(nodes[reached[-1]])), after))
        follower.take_detour([(x, y) for x, y in pairs(path).tolist()])
        return True


def _corners(at: Situation, aim: Aim, target: Point) -> Places:
    return np.array([complex(*point) for point in aim.corners or (at.motion.pose[:2], target)])


def _heading(start: complex, end: complex) -> complex:
    return (end - start) / (abs(end - start) or 1.0)
