"""What one robot has seen that is neither on the map nor a robot that it hears.

It is Nav2's obstacle layer in small: hits are marked, and cleared when later beams pass them.
Points are complex numbers x + iy in the scenario's frame.
"""

from __future__ import annotations

import math

import numpy as np

from sensorcov_ros.core.arrays import Bools, Floats
from sensorcov_ros.core.kinematics import wrap
from sensorcov_ros.core.maps.indexing import Places, pairs
from sensorcov_ros.fleet.driving.base_model import roll_distance
from sensorcov_ros.fleet.lidar.movers import Mover, MoverTracker
from sensorcov_ros.fleet.lidar.scan import Scan, Sweep
from sensorcov_ros.fleet.localisation.pose_filter import PoseFilter
from sensorcov_ros.fleet.protocol.neighbours import Neighbours
from sensorcov_ros.fleet.safety.walls import walls_of
from sensorcov_ros.scenario.model import Member, Scenario

NO_SCAN_YET = 'no scan yet'
SCAN_TIMEOUT = 0.7
"""Seconds without a scan after which a robot stops. At 5 Hz, two in a row may be lost."""
_LEAST_INTERVAL = 0.07
"""Seconds. Scans that come faster than this add work, and nothing that a robot could use."""
_RANGE_ERROR, _TIMING_ERROR, _DEVIATIONS = 0.035, 0.05, 3.0
"""A hit may be wrong by these metres (a cheap lidar's 3.5 deviations), by the robot's motion in
these seconds, and by this many deviations of the pose."""
_MARK_RANGE, _WATCH_RANGE = 2.5, 4.5
"""Metres within which hits are remembered, and within which movers are followed. A far hit is
placed badly, and a walker has to be seen some seconds ahead."""
_CELL = 0.025
"""Metres. One point is kept in each square of this side, which is about a scan's noise."""
_PASSED = 0.02
"""Metres by which beams must pass a point to count against it."""
_DOUBT_ECHO, _DOUBT_NOTHING = 0.5, 0.25
"""A point goes at a doubt of 1: after two scans that see something behind it, or after four that
see nothing, which is also what lost beams say."""
_MEMORY = 60.0
"""Seconds for which a point out of sight is kept. After that, a shut door is worth a new look."""
_PEER_LAG = 0.3
"""Seconds of a neighbour's motion by which a hit may miss the place that it has told us."""
_SIDE_VIEW, _ALL_ROUND = math.radians(45), math.radians(170)
"""A lidar must see this far to each side of the robot's way, as the body has a width. One that
sees this far to each side of its middle has no blind side."""
_NONE = np.zeros(0, dtype=complex)


class ObstacleMap:
    """One robot's obstacles. Without a lidar it stays empty, and never holds the robot."""

    def __init__(
        self, scenario: Scenario, member: Member, poses: PoseFilter, neighbours: Neighbours
    ) -> None:
        self.points: Places = _NONE
        """What stands still, or has not been seen to move."""
        self.moving: Places = _NONE
        """The hits of the last scan that lie on movers."""
        self.on_walls: Places = _NONE
        """The near hits of the last scan that seem to be a wall, but lie in front of it."""
        self.scanned_at = -math.inf
        self.range = math.inf
        """Metres from the robot's centre within which the lidar would see an obstacle."""
        self.facing, self.half_view = 0.0, math.pi
        """The middle of the lidar's view, from the robot's heading, and the angle to each side of
        that within which the robot may drive."""
        self.looked = 0.0
        """The middle of the last scan, as an angle in the scenario's frame."""
        self._member, self._poses, self._neighbours = member, poses, neighbours
        self._walls = walls_of(scenario) if member.scan else None
        if self._walls is not None:
            _ = self._walls.depths  # Now, and not in the middle of a control step.
        roll = roll_distance(member, scenario.lloyd.rate)
        self._mark_range = member.radius + max(_MARK_RANGE, 2 * roll)
        self._wall_range = member.radius + roll + member.max_speed * SCAN_TIMEOUT
        self._seen_at = self._doubt = np.zeros(0)
        self._tracker = MoverTracker()
        self._fault = ''

    @property
    def movers(self) -> list[Mover]:
        return self._tracker.movers

    @property
    def shown(self) -> Floats:
        """(n, 2) all that it sees or remembers, to draw."""
        return pairs(np.append(self.points, self.moving) if len(self.moving) else self.points)

    def problem(self, now: float) -> str:
        """Give the reason why the robot must not trust its lidar, or ''."""
        if self._member.scan is None:
            return ''
        topic = self._member.scan.topic
        if now - self.scanned_at > SCAN_TIMEOUT:
            if self._fault:
                return f'the scan on {topic} {self._fault}'
            never = self.scanned_at == -math.inf
            return f'{NO_SCAN_YET} on {topic}' if never else f'the scan on {topic} has gone stale'
        if self._member.model == 'unicycle' and abs(self.facing) > self.half_view:
            return f'the scan on {topic} does not cover the way ahead: check scan.mount'
        return ''

    def on_scan(self, now: float, scan: Scan) -> None:
        """Take a scan. One that cannot be used is dropped, so the robot soon stops."""
        source, self._fault = self._member.scan, scan.fault()
        if source is None or self._fault or self._poses.pose is None:
            return
        began = now - max(scan.age, 0.0)
        lasted = min(max(scan.time_increment * len(scan.ranges), 0.0), SCAN_TIMEOUT)
        ended = min(began + lasted, now)  # Some drivers stamp the last beam, and not the first.
        if now - ended > SCAN_TIMEOUT:
            self._fault = f'is {now - ended:.1f} s old when it arrives'
        if self._fault or ended - self.scanned_at < _LEAST_INTERVAL:
            return
        times = np.linspace(ended - lasted, ended, len(scan.ranges))
        centres, yaws = self._poses.track(now, times)
        x, y, turned = source.mount
        origins = centres + complex(x, y) * np.exp(1j * yaws) if x or y else centres
        sweep = Sweep(scan, origins, yaws + turned, self._member.radius + math.hypot(x, y))
        self.scanned_at, self.range = ended, scan.range_max - math.hypot(x, y)
        self.facing, self.half_view = wrap(turned + scan.middle), _usable(scan.half_view)
        self.looked = float(yaws[-1]) + self.facing
        centre = complex(centres[len(centres) // 2])
        hits, errors = self._unexplained(now, sweep, centre)
        moving = self._tracker.update(ended, sweep, hits, errors)
        self.moving = hits[moving]
        hits = hits[~moving & (np.abs(hits - centre) < self._mark_range)]
        if len(hits) or len(self.points):
            self._remember(now, sweep, hits, centre)

    def _unexplained(self, now: float, sweep: Sweep, centre: complex) -> tuple[Places, Floats]:
        """Give the hits that are not on this robot, a wall or a neighbour, and their errors."""
        distances = np.abs(sweep.hits - centre)
        outside = distances > self._member.radius + _RANGE_ERROR
        kept = outside & (distances < max(self._mark_range, _WATCH_RANGE))
        hits, twist = sweep.hits[kept], self._poses.twist
        shift = _DEVIATIONS * self._poses.deviation + _TIMING_ERROR * math.hypot(*twist[:2])
        swing = _DEVIATIONS * self._poses.yaw_deviation + _TIMING_ERROR * abs(twist.turn)
        errors = _RANGE_ERROR + shift + swing * sweep.ranges[kept]
        if self._walls is not None:
            depths = self._walls.depth(hits)
            kept = depths > errors
            near = np.abs(hits - centre) < self._wall_range
            self.on_walls = hits[~kept & near & (depths > _PASSED)]
            hits, errors = hits[kept], errors[kept]
        kept = ~self._on_neighbours(now, hits, errors, _PEER_LAG)
        return hits[kept], errors[kept]

    def _on_neighbours(
        self, now: float, points: Places, errors: Floats | float, lag: float
    ) -> Bools:
        """Tell which points lie on a robot that is heard. The radio keeps those apart."""
        live = [peer for peer in self._neighbours.peers.values() if not peer.silent]
        if not (live and len(points)):
            return np.zeros(len(points), dtype=bool)
        centres, radii = [], []
        for peer in live:
            velocity = complex(*peer.velocity or (0.0, 0.0))
            late = peer.age(now) + self._neighbours.latency - (now - self.scanned_at)
            centres.append(complex(*peer.position) + velocity * late)
            radii.append(peer.radius + lag * abs(velocity))
        gaps = np.abs(points - np.array(centres)[:, None]) - np.array(radii)[:, None]
        return np.asarray(gaps.min(axis=0) < errors)

    def _remember(self, now: float, sweep: Sweep, hits: Places, centre: complex) -> None:
        points, distances = self.points, np.abs(self.points - centre)
        beyond = sweep.beyond(points)
        doubt = np.where(beyond == np.inf, _DOUBT_NOTHING, _DOUBT_ECHO)
        doubt = np.where(beyond > _PASSED, self._doubt + doubt, 0.0)
        # The far side of a crate stays for as long as the robot stands before its near side.
        seen_at = np.where(
            (beyond <= _PASSED) & (distances < self._mark_range), now, self._seen_at
        )
        kept = (doubt < 1) & (now - seen_at < _MEMORY) & (distances > self._member.radius)
        kept &= ~self._on_neighbours(now, points, _PASSED, 0.0)
        points = np.concatenate((hits, points[kept]))
        first = one_a_cell(points, _CELL)
        self.points = points[first]
        self._doubt = np.concatenate((np.zeros(len(hits)), doubt[kept]))[first]
        self._seen_at = np.concatenate((np.full(len(hits), now), seen_at[kept]))[first]


def _usable(half_view: float) -> float:
    return math.pi if half_view > _ALL_ROUND else max(half_view - _SIDE_VIEW, half_view / 3)


def one_a_cell(points: Places, side: float) -> np.ndarray:
    """Give the index of the first of the `points` in each square of a grid of this `side`."""
    columns, rows = np.floor(points.view(float) / side).astype(np.int64).reshape(-1, 2).T
    return np.unique((columns << 32) + rows, return_index=True)[1]
