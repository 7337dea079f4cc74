"""A robot's phases: drive to a goal, then descend to its centroid and rest there."""

from __future__ import annotations

import math
import random

import numpy as np

from sensorcov_ros.core.arrays import Point
from sensorcov_ros.fleet.coverage.blockage import Blockage
from sensorcov_ros.fleet.coverage.known_sensors import KnownSensors
from sensorcov_ros.fleet.coverage.law_runner import LawRunner
from sensorcov_ros.fleet.coverage.oscillation import OscillationDetector
from sensorcov_ros.fleet.coverage.own_cell import CellView
from sensorcov_ros.fleet.driving.navigator import Navigator, Situation
from sensorcov_ros.fleet.driving.path_follower import Aim
from sensorcov_ros.fleet.learning.whereabouts import cell_reach
from sensorcov_ros.fleet.monitoring.notices import Notices
from sensorcov_ros.fleet.nav2.navigator import Nav2Navigator
from sensorcov_ros.fleet.protocol.goal_swap import GoalSwapper, pays
from sensorcov_ros.fleet.protocol.messages import (
    DESCENT,
    SETTLED,
    STOP,
    TRANSIT,
    WAITING,
    GoalSwap,
    State,
    Twist,
)
from sensorcov_ros.fleet.protocol.peer import Peer
from sensorcov_ros.fleet.recall.homing import Homing
from sensorcov_ros.scenario.model import Member, Scenario

_TRADE_AFTER = 1.0
_SETTLE_AFTER = 6.0
_GIVE_UP_AFTER = 30.0
"""Seconds without headway before a robot offers its goal, stops short, or drops its goal."""
_EMPTY_FOR = 1.0
"""Seconds for which a cell must stay without mass before its robot leaves: news may be late."""
_STOP_AT, _START_DEVIATIONS = 0.5, 4.0
"""The share of the tolerance at which a robot stops, and the deviations of its pose beyond the
tolerance at which it starts again, so that noise alone never moves it."""
_ON_GOAL_RADII, _NEW_TARGET = 3.0, 5.0
"""A robot within this many of its radii from a goal stands on it. A target that has moved by this
many tolerances is a new one, and worth another try."""


class Mission:
    """Decides where one robot should be, and has the navigator take it there."""

    def __init__(
        self,
        scenario: Scenario,
        member: Member,
        navigator: Navigator,
        homing: Homing,
        notices: Notices,
        rng: random.Random,
        sensors: KnownSensors,
    ) -> None:
        self.phase = WAITING
        self.goal: Point | None = None
        self.target: Point | None = None
        """Where the robot is driving at this step."""
        self.blocked = False
        """Whether it has found no way to its centroid. It tries again from time to time."""
        self.errand: Point | None = None
        """Where to drive instead of descending, while the robot explores."""
        self.swapper = GoalSwapper(member.name, rng)
        self._nav2 = navigator if isinstance(navigator, Nav2Navigator) else None
        self._tolerance = scenario.lloyd.tolerance
        self.law = LawRunner(scenario, member.name)
        self.remembered: list[Peer] = []
        """The robots out of earshot that bound a learning robot's cell."""
        self.cell = CellView(member.name, scenario.lloyd.tolerance, cell_reach(scenario), sensors)
        self._navigator = navigator
        self._homing = homing
        self._notices = notices
        self._rng = rng
        self._empty_since = math.inf
        self._blockage = Blockage(navigator)
        self._oscillation = OscillationDetector()
        self._may_flip = False
        """Whether its target can jump: on a map, or once an obstacle has displaced it."""
        self._bound_for_centroid = False
        """Whether this transit is a long way round to the centroid, and not to a goal."""

    @property
    def tolerance(self) -> float:
        """Metres from a target within which the robot is there. Nav2 may come no nearer."""
        return max(self._tolerance, self._nav2.slack if self._nav2 else 0.0)

    @property
    def recalled(self) -> bool:
        return self._homing.queueing is not None

    def go_to(self, goal: Point) -> None:
        """Begin the transit to a goal."""
        self._enter(TRANSIT, goal)
        self._oscillation = OscillationDetector()

    def descend(self) -> None:
        """Begin the descent from here."""
        self._enter(DESCENT, None)

    def hold(self) -> None:
        """Stand still for this step. The time does not count as being stuck."""
        self.target = None
        self.swapper.offer = None
        self._navigator.rest()

    def step(self, at: Situation) -> Twist:
        """Give the command for this step. Outside transit, `cell` must be up to date."""
        self._trade(at)
        if siding := self._navigator.siding(at.now):
            self.phase, self.target = TRANSIT if self.goal else DESCENT, siding
        else:
            self.target = self._transit(at, self.goal) if self.goal else self._descent(at)
        if self.target is None:
            self._navigator.rest()
            return STOP
        return self._navigator.drive(at, self.target)

    def step_home(self, at: Situation, lately: float) -> Twist:
        """Give the command for a step of a recall. News counts for `lately` seconds."""
        homing = self._homing
        command = homing.step(at, *self._bands(at), lately)
        self.phase = SETTLED if homing.arrived or homing.blocked else TRANSIT
        self.goal = homing.home if self.phase == TRANSIT else None
        self.target, self.blocked = homing.target, homing.blocked
        return command

    def _enter(self, phase: str, goal: Point | None) -> None:
        self.phase, self.goal, self.blocked = phase, goal, False
        self._empty_since, self._bound_for_centroid = math.inf, False
        self.swapper.withdraw()
        self._navigator.rest()

    def _bands(self, at: Situation) -> tuple[float, float]:
        """Give the distances at which to stop and to set off again: apart, so as not to dither."""
        tolerance = max(self.tolerance, self.cell.precision)
        stop = max(tolerance * _STOP_AT, self._nav2.slack if self._nav2 else 0.0)
        return stop + at.deviation, tolerance + _START_DEVIATIONS * at.deviation

    def _transit(self, at: Situation, goal: Point) -> Point | None:
        target = self._navigator.reachable(at, goal)
        stalled = self._navigator.stalled(at.now)
        blocker = self._navigator.blocker
        blocker = None if blocker and blocker.fixed else blocker
        # A robot that stands on the goal covers it already, and has nothing to trade.
        taken = blocker and math.dist(blocker.position, target) < _ON_GOAL_RADII * blocker.radius
        if math.dist(at.pose[:2], target) <= self.tolerance + at.deviation:
            self.descend()
        elif stalled > (_SETTLE_AFTER if taken else _GIVE_UP_AFTER):
            self._notices.say(
                'warn', f'no way to the goal ({goal[0]:.2f}, {goal[1]:.2f}); descending from here'
            )
            blocked = self.blocked or (
                self._bound_for_centroid and self._blockage.give_up(at, target)
            )
            self.descend()
            self.blocked = blocked
        else:
            if stalled > _TRADE_AFTER and blocker is not None:
                self.swapper.propose(at.now, blocker.name, goal)
            return target
        return None

    def _descent(self, at: Situation) -> Point | None:
        if self.errand is not None:
            self.phase, self.blocked = DESCENT, False
            target = self._navigator.reachable(at, self.errand)
            return target if math.dist(at.pose[:2], target) > self._bands(at)[0] else None
        wanted = self.law.target(at.now, at.field, at.pose[:2], self.cell)
        if wanted is None:
            self.phase, self.blocked = SETTLED if self.law.is_done(at.now) else DESCENT, False
            return None
        if self.cell.centroid is None and math.dist(wanted, at.pose[:2]) < self.tolerance:
            self._find_work(at)
            return None
        self._empty_since = math.inf
        target = self._navigator.reachable(at, wanted)
        error = math.dist(at.pose[:2], target)
        stop, start = self._bands(at)
        # A law of the user's own may mean to go back and forth, so only a centroid is watched.
        self._may_flip |= self.cell.precision > 0 or target != wanted
        if error > start and self._may_flip and wanted == self.cell.centroid:
            self._oscillation.watch(at.pose[:2], target)
            stop, start = max(stop, self._oscillation.slack), max(start, self._oscillation.slack)
        if error <= (stop if self.target else start):
            self.phase, self.blocked = SETTLED, False
            return None
        if self.phase == SETTLED:
            if self._blockage.keeps_resting(at, target, self.blocked, _NEW_TARGET * start):
                return None
            self.phase = DESCENT
        if self._navigator.long_way:
            # The way leaves its cell, and the centroid would move as it went. So it keeps to this.
            blocked = self.blocked
            self.go_to(target)
            self.blocked, self._bound_for_centroid = blocked, True
            return None
        stalled = self._navigator.stalled(at.now)
        blocker = self._navigator.blocker
        if stalled > _SETTLE_AFTER:
            self.phase = SETTLED
            self.blocked = error > start and self._blockage.give_up(at, target)
            if self.blocked:
                self._notices.say_throttled(
                    at.now, 'blocked', 'warn', f'blocked {error:.2f} m short of the centroid'
                )
            return None
        if stalled > _TRADE_AFTER and blocker and not self._navigator.is_crowded_out(at, target):
            self.swapper.propose(at.now, blocker.name, target)  # Here it only asks for room.
        self.blocked = self.blocked and not self._blockage.is_over(at, target)
        return target

    def _find_work(self, at: Situation) -> None:
        """Leave a cell with no mass for a goal drawn by one more weighted-D² step."""
        self.phase = DESCENT
        self._empty_since = min(self._empty_since, at.now)
        if at.now - self._empty_since >= _EMPTY_FOR:
            rng = np.random.default_rng(self._rng.getrandbits(63))
            self.go_to(self.cell.find_work(rng))
            self._notices.say_throttled(
                at.now, 'empty', 'info', 'nothing matters in this cell; moving on'
            )

    def _trade(self, at: Situation) -> None:
        received = self.swapper.take_received(at.now)
        if received is not None and self.goal is not None:
            self._go_within(at, received)
        request = self.swapper.take_request(at.now)
        if request is not None:
            state, offer = request
            if not self._take_offer(at, state, offer) and self.goal is None:
                self._navigator.give_way(at, state.me.name, offer.target)

    def _take_offer(self, at: Situation, state: State, offer: GoalSwap) -> bool:
        # A goal suits the sensor that it was planned for, so unequal robots never trade.
        if state.phase != TRANSIT or not self.cell.is_alike(state.me.name):
            return False
        here = at.pose[:2]
        if self.swapper.is_spent(here):
            return False
        mine = self._navigator.aim(at, self.goal) if self.goal else Aim(here, 0.0)
        theirs = self._navigator.aim(at, offer.target) if mine else None
        if mine is None or theirs is None:
            return False
        if not (pays(here, state.me.position, mine, theirs) or self.swapper.gives_way(at.now)):
            return False
        own = self.goal or here
        self._go_within(at, offer.target)
        self.swapper.accept(at.now, state.me.name, offer, own)
        return True

    def _go_within(self, at: Situation, goal: Point) -> None:
        self.go_to(tuple(at.field.region.project(np.array([goal]))[0].tolist()))
