"""What a robot says about itself, on `/diagnostics` and in its log."""

from __future__ import annotations

import math

from sensorcov_ros.fleet.coverage.mission import Mission
from sensorcov_ros.fleet.lidar.obstacle_map import NO_SCAN_YET
from sensorcov_ros.fleet.localisation.pose_filter import PoseFilter
from sensorcov_ros.fleet.monitoring.notices import Notices
from sensorcov_ros.fleet.protocol.messages import DESCENT, SETTLED, TRANSIT, WAITING, Status
from sensorcov_ros.fleet.protocol.neighbours import Neighbours
from sensorcov_ros.fleet.safety.interlocks import PAUSED
from sensorcov_ros.fleet.safety.quorum import REMEDY

_FIRST_POSE = 8.0
"""Seconds that a base, a lidar, a simulator or the quorum may take to come, without a warning."""


class RobotStatus:
    """Reads a robot's parts, and changes none. `hold` is its reason to stand still, or ''."""

    def __init__(
        self, mission: Mission, neighbours: Neighbours, poses: PoseFilter, notices: Notices
    ) -> None:
        self._mission = mission
        self._neighbours = neighbours
        self._poses = poses
        self._notices = notices
        self._told = (WAITING, False)
        self._first_step = math.inf

    def log(self, now: float, hold: str, pose_refused: bool) -> None:
        """Log each hold and each long stage, but not every pause for breath in the descent."""
        self._first_step = min(self._first_step, now)
        ready = self._poses.pose and not (hold.startswith(NO_SCAN_YET) or hold.endswith(REMEDY))
        started = ready or pose_refused or now - self._first_step > _FIRST_POSE
        if hold and hold != PAUSED and started:
            self._notices.say_throttled(now, 'hold', 'warn', f'standing still: {hold}')
        phase = self._mission.phase
        stage = DESCENT if phase == SETTLED else phase, hold == PAUSED
        if stage != self._told:
            self._notices.say('info', self.describe(now, hold).summary)
        self._told = stage

    def describe(self, now: float, hold: str) -> Status:
        """Give the robot's status."""
        mission, pose = self._mission, self._poses.pose
        peers = self._neighbours.peers.values()
        goal = '({:.2f}, {:.2f})'.format(*mission.goal) if mission.goal else ''
        centroid = None if mission.goal or mission.recalled else mission.cell.centroid
        distance = f'{math.dist(pose[:2], centroid):.3f}' if pose and centroid else ''
        values = {
            'phase': mission.phase,
            'hold': hold,
            'pose_age': f'{now - self._poses.measured_at:.3f}',
            'neighbours': ','.join(sorted(peer.name for peer in peers if not peer.silent)),
            'silent': ','.join(sorted(peer.name for peer in peers if peer.silent)),
            'goal': goal,
            'centroid_distance': distance,
            'latency': f'{self._neighbours.latency:.3f}',
        }
        if hold:
            return Status('warn' if hold == PAUSED else 'error', hold, values)
        place = 'home' if mission.recalled else 'the centroid'
        if mission.blocked:
            return Status('warn', f'blocked short of {place}', values)
        summary = {
            WAITING: 'waiting for a goal',
            TRANSIT: f'driving to {goal}',
            DESCENT: 'descending to the centroid',
            SETTLED: f'at {place}',
        }
        return Status('ok', summary[mission.phase], values)
