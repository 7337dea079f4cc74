"""Everything that one robot decides, from its own pose and its neighbours' messages."""

from __future__ import annotations

import math
import random

import numpy as np

from sensorcov_ros.core.kinematics import stopping_speed
from sensorcov_ros.fleet.coverage.mission import Mission
from sensorcov_ros.fleet.driving.navigator import Navigator, Situation
from sensorcov_ros.fleet.learning.explorer import Explorer
from sensorcov_ros.fleet.learning.learner import Learner
from sensorcov_ros.fleet.lidar.obstacle_map import ObstacleMap
from sensorcov_ros.fleet.lidar.scan import Scan
from sensorcov_ros.fleet.localisation.pose_filter import PoseFilter
from sensorcov_ros.fleet.monitoring.robot_status import RobotStatus
from sensorcov_ros.fleet.nav2.goal_keeper import Progress
from sensorcov_ros.fleet.nav2.navigator import Nav2Navigator
from sensorcov_ros.fleet.protocol import older_release
from sensorcov_ros.fleet.protocol.beacon import Beacon
from sensorcov_ros.fleet.protocol.claim import Claim
from sensorcov_ros.fleet.protocol.goal_receiver import GoalReceiver
from sensorcov_ros.fleet.protocol.messages import (
    DESCENT,
    SETTLED,
    STOP,
    TRANSIT,
    WAITING,
    Briefing,
    Goal,
    Outbox,
    Pose,
    PoseNews,
    Sighting,
    State,
    Status,
    Twist,
)
from sensorcov_ros.fleet.protocol.neighbours import Neighbours
from sensorcov_ros.fleet.protocol.participant import COORDINATOR, Participant, usable
from sensorcov_ros.fleet.protocol.voice import Voice, intervals
from sensorcov_ros.fleet.recall.homing import Homing
from sensorcov_ros.fleet.safety.interlocks import PAUSED, Interlocks
from sensorcov_ros.fleet.safety.quorum import Quorum
from sensorcov_ros.scenario.model import Scenario

_LISTEN = 1.5
"""A new node listens for this many seconds, and as many beacon periods, so as to hear everyone."""


class Robot(Participant):
    """One robot's state machine.

    Args:
        scenario: The deployment.
        name: Which robot this is. The scenario need not list it.
        rng: Makes the robot repeatable. Give each start of a node a different one.
    """

    def __init__(self, scenario: Scenario, name: str, rng: random.Random | None = None) -> None:
        super().__init__(scenario, name, 1 / scenario.lloyd.rate)
        rng = rng or random.Random()
        self.member = scenario.member(name)
        self._instance = f'{rng.getrandbits(32):08x}'
        self._filter = PoseFilter(self.member)
        self._neighbours = Neighbours(name, scenario)
        self.seen = ObstacleMap(scenario, self.member, self._filter, self._neighbours)
        self._beacon = Beacon(len(scenario.members), rng)
        self._goals = GoalReceiver(scenario, self._instance, _LISTEN * (1 + self._beacon.period))
        self._nav2 = None
        if self.member.command.type == 'nav2':
            self._nav2 = Nav2Navigator(scenario, self.member, self._neighbours, self._notices)
        navigator = self._nav2 or Navigator(scenario, self.member, self._neighbours)
        self._homing = Homing(scenario, self.member, navigator, self._neighbours)
        self._mission = Mission(
            scenario, self.member, navigator, self._homing, self._notices, rng, self._sensors
        )
        self.learner: Learner | None = None
        self._explorer: Explorer | None = None
        if scenario.learning:
            self._belief = self.learner = Learner(scenario, scenario.learning, name)
            self._explorer = Explorer(
                scenario, self.learner, self._mission, self._sensors.of, self._notices, rng
            )
        self._listed = name in scenario.names
        self._review_period, renewal = intervals(scenario)
        self._claim = Claim(scenario, self.member, renewal, rng)
        self._voice = Voice(scenario, self._neighbours, self._claim, self._beacon)
        self._stagger = rng.random()
        self._review_at = -math.inf
        self._quorum = Quorum(name, scenario, self._neighbours)
        self._interlocks = Interlocks(scenario, self.member, self._filter, self._pause)
        self._status = RobotStatus(self._mission, self._neighbours, self._filter, self._notices)

    @property
    def phase(self) -> str:
        phase = self._mission.phase
        busy = self._explorer and self._explorer.busy and not self._recall.active
        return DESCENT if phase == SETTLED and busy else phase

    def on_pose(self, now: float, pose: Pose) -> None:
        """Take a measurement of the robot's own pose, in the scenario's frame."""
        if usable(*pose):
            self._interlocks.pose_fault = ''
            self._filter.measure(now, pose)
            self._goals.start(now)
            self._mission.law.start(now)
            if self.learner:
                self.learner.readings.note_pose(now, self._filter.pose or pose)
        else:
            self.on_pose_fault(now, f'the pose on {self.member.pose.topic} is not finite')

    def on_pose_fault(self, now: float, reason: str) -> None:
        """Stop until a good pose comes."""
        self._interlocks.pose_fault = reason

    @property
    def blocked(self) -> bool:
        """Whether something keeps it from where it should be."""
        return self._mission.blocked

    def on_scan(self, now: float, scan: Scan) -> None:
        """Take a scan of the robot's lidar."""
        self.seen.on_scan(now, scan)

    def on_nav2(self, progress: Progress) -> None:
        """Take what has become of the last goal that Nav2 was sent."""
        if self._nav2:
            self._nav2.progress = progress

    def on_goal(self, now: float, goal: Goal) -> None:
        """Take a goal. One outside the region is dropped, unless it is only just outside."""
        if usable(*goal.point):
            x, y = self.field.project(np.array([goal.point]))[0].tolist()
            if math.dist((x, y), goal.point) <= self.member.radius + self.scenario.lloyd.tolerance:
                self._goals.hear_goal(now, Goal(goal.stamp, (x, y)))
                return
        self.reject(now, 'coverage/goal', f'{goal.point} is not a point of the region')

    def on_briefing(self, now: float, briefing: Briefing) -> None:
        """Take the coordinator's briefing."""
        fresh = briefing.instance == self._instance
        familiar = self._merge_shared(now, COORDINATOR, briefing, fresh=fresh)
        self._interlocks.foreign_coordinator = not familiar
        self._interlocks.older.coordinator = briefing.fingerprint == older_release.FINGERPRINT
        if familiar:
            self._goals.hear_briefing(now, briefing)
            self._homing.hear_briefing(briefing)
        if familiar and fresh:
            self._quorum.hear_briefing(now, briefing)
            self._neighbours.hear_lost(now, briefing.lost)
            if briefing.neighbours:
                self._neighbours.introduce(now, briefing.neighbours)
                self._review_at = now

    def on_clear(self, now: float, name: str) -> None:
        """Take an operator's word that the body of a silent robot was carried away."""
        if problem := self._neighbours.clear(now, name):
            self.reject(now, '/coverage/clear', problem)

    def on_state(self, now: float, state: State) -> None:
        """Take the state of a followed robot."""
        sender = state.me
        if sender.name == self.name:
            if sender.instance != self._instance:
                self._interlocks.twin_until = now + self.scenario.radio.timeout
                self._alarm_twins(now, self.name)
            return
        if state.fingerprint == older_release.FINGERPRINT:
            self._interlocks.older.hear(now, state)
            if sender.name == older_release.ANSWERER:
                return
        familiar = self._merge_shared(now, sender.name, state)
        if familiar:
            self._goals.hear_peer(now, state)
            self._quorum.hear_state(now, state)
            self._homing.hear_state(now, state)
            if state.offer or state.reply:
                self._mission.swapper.hear(now, state)
        else:
            self._distrust(now)
        self._neighbours.hear_state(now, state, self._instance, not familiar)
        self._voice.hear(now, state)

    def on_beacon(self, now: float, state: State) -> None:
        """Take any robot's beacon, and look round at once if a stranger is close."""
        sender = state.me
        if sender.instance != self._instance:
            self._beacon.hear(state.beacon_period)
            said, stranger = self._voice.said, sender.name not in self._neighbours.follow_states
            if stranger and said is not None and self._neighbours.can_reach(said.me, sender):
                self._review_at = now
            self.on_state(now, state)

    def stopped(self, now: float) -> bool:
        """Tell whether something holds the robot still at this moment."""
        return bool(self._hold(now))

    def _take_pose(self, now: float, news: PoseNews) -> None:
        self._neighbours.hear_pose(now, news)

    def _distrust(self, now: float) -> None:
        wait = self.scenario.radio.timeout + 2 * self._beacon.period
        self._interlocks.foreign_until = now + wait

    def _hold(self, now: float) -> str:
        reason = self._interlocks.reason(now, self.phase == WAITING)
        return reason or self.seen.problem(now) or self._mission.law.fault()

    def _decide(self, now: float) -> Outbox:
        pose = self._filter.pose
        if pose is None:
            self._status.log(now, self._hold(now), bool(self._interlocks.pose_fault))
            return Outbox()
        mission, neighbours = self._mission, self._neighbours
        before = mission.phase
        reviewing = now >= self._review_at
        if reviewing:
            self._interlocks.check_place()
        hold = self._hold(now)
        self._obey(now, pose, hold)
        reviewing = reviewing or mission.phase != before
        self._look_round(now, pose, reviewing)
        if reviewing and mission.phase != WAITING:
            self._interlocks.cut_off = self._quorum.doubt(now) or self._claim.doubt(now)
            hold = self._hold(now)
        command = STOP
        if hold or mission.phase == WAITING:
            mission.hold()
        else:
            goal = mission.goal
            age, deviation = now - self._filter.measured_at, self._filter.deviation
            limit, motion = self._speed_limit(), self._filter.forecast(now)
            at = Situation(now, self.field, pose, age, deviation, limit, motion, self.seen)
            if self._homing.queueing:
                command = mission.step_home(
                    at, self.scenario.radio.timeout + 2 * self._beacon.period
                )
            else:
                if self._explorer and not self._recall.active:
                    self._explorer.step(now, pose, self._beacon.period, bool(self._goals.heard))
                command = mission.step(at)
            if goal is not None and mission.goal != goal:  # It has arrived, or traded its goal.
                self._goals.arrive()
                self._review_at = now
        command = self._confine(now, command)
        self._filter.command(now, command)
        self._status.log(now, hold, bool(self._interlocks.pose_fault))
        outbox = Outbox(neighbours.follow_poses, neighbours.follow_states, command=command)
        target = self._nav2.goal if self._nav2 else mission.target
        outbox.target = None if self._claim.held else target
        if not self._interlocks.pose_problem(now):
            outbox.pose = PoseNews(self.name, now, self._filter.reckoned(now))
        self._speak(now, pose, hold, outbox)
        return outbox

    def _confine(self, now: float, wanted: Twist) -> Twist:
        """Give as much of a command as keeps the robot inside the space that it has announced."""
        said, poses = self._voice.said, self._filter
        me, followed = said and said.me, self._neighbours.followed
        driving = self._mission.target is not None
        motion = poses.forecast(now)
        return self._claim.confine(now, wanted, driving, motion, poses.deviation, me, followed)

    def _obey(self, now: float, pose: Pose, hold: str) -> None:
        if hold and hold != PAUSED:
            return
        mission, homing, waiting = self._mission, self._homing, self.phase == WAITING
        if self._recall.active:
            ready = not waiting or self._goals.introduced(now)
            if ready and homing.begin(self._recall.order.number, pose[:2], waiting):
                mission.go_to(pose[:2])
            return
        if homing.queueing:
            homing.end()
            mission.descend()
        goal = self._goals.take_goal(now)
        if goal is not None:
            mission.go_to(goal.point)
            mission.swapper.reset(now)
        elif waiting and self._goals.should_descend(now):
            mission.descend()
        if self.phase != WAITING:
            homing.home = homing.home or pose[:2]

    def _look_round(self, now: float, pose: Pose, review: bool) -> None:
        """Update the cell, and at a review the choice of neighbours.

        A cell on a map costs a search, so there it waits for a review.
        """
        mission, neighbours, here = self._mission, self._neighbours, pose[:2]
        descending = (
            mission.phase in (DESCENT, SETTLED)
            and mission.errand is None
            and not self._homing.queueing
        )
        calm = self._claim.calm(now)
        if review:
            me = self._sighting(now)
            known = neighbours.known(now, me, calm)
            if descending:
                others = known or neighbours.peers.values()
                mission.cell.update(self.field, here, [*mission.remembered, *others])
            if known is not None:
                neighbours.review(now, me, known, mission.cell.shaping if descending else ())
            # The first interval is random, so that robots started together do not stay in step.
            self._review_at = now + self._review_period * (1 - self._stagger) - self.period / 2
            self._stagger = 0.0
        elif descending and mission.cell.is_quick and not calm:
            mission.cell.update(
                self.field, here, [*mission.remembered, *neighbours.peers.values()]
            )

    def _speed_limit(self) -> float:
        """Keep slow enough to hear two beacons from a stranger who has just come into range."""
        if not self.member.radius:
            return self.member.max_speed
        warning = 2 * min(self._beacon.period, 1.0) + 0.5 + self._neighbours.latency
        room = max(self.scenario.radio.range - 2 * self.member.radius, self.member.radius)
        safe = stopping_speed(room / 2, self.member.max_accel, warning + self.member.latency)
        return min(self.member.max_speed, safe)

    def _sighting(self, now: float) -> Sighting:
        """Describe this robot. One that does not know where it is fills all its space."""
        member, space, here = self.member, self._claim.space, self._filter.reckoned(now)[:2]
        radius = member.radius
        if space is not None and self._interlocks.pose_problem(now):
            here, radius = space.centre, radius + space.reach
        stale = now - self._filter.measured_at > self.scenario.radio.timeout
        site = None if stale or self._interlocks.misplaced else self._mission.goal or here
        return Sighting(
            self.name, self._instance, now, 0.0, here, site, radius, member.max_speed, space=space
        )

    def _speak(self, now: float, pose: Pose, hold: str, outbox: Outbox) -> None:
        """Send the state and the beacon, when they are due."""
        swapper = self._mission.swapper
        joining = self.phase == WAITING and (
            not self._listed or self._goals.fleet_deployed_at <= now
        )
        orders = self._pause.order.number, self._recall.order.number, self._goals.heard
        plans = self.phase == TRANSIT, self.blocked, self._homing.news
        news = plans, hold, orders, swapper.offer, swapper.reply
        self._voice.speak(now, news, joining, lambda: self._state(now, pose, hold), outbox)
        outbox.beacon = self._interlocks.older.answer(now) or outbox.beacon

    def _state(self, now: float, pose: Pose, hold: str) -> State:
        return State(
            self._sighting(now),
            pose.yaw,
            self.phase,
            hold,
            self._goals.reached,
            self._fingerprint,
            self._pause.order,
            self._density.version,
            0.0,
            offer=self._mission.swapper.offer,
            reply=self._mission.swapper.reply,
            recalls=self._recall.order,
            goal=self._goals.heard,
            blocked=self.blocked,
            sensor=self._sensors.text(self.name),
            home=self._homing.home,
            queueing=self._homing.queueing if hold in ('', PAUSED) else None,
            learning=self._explorer.progress(now) if self._explorer else None,
        )

    def _describe(self, now: float) -> Status:
        status = self._status.describe(now, self._hold(now))
        status = self._nav2.amend(status) if self._nav2 else status
        return self._explorer.amend(now, status) if self._explorer else status
