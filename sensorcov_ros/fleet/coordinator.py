"""Hands out goals. It keeps nothing that a robot needs later, so it may die and restart freely."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from sensorcov_ros.core.arrays import Floats, Point
from sensorcov_ros.core.assignment import assign
from sensorcov_ros.core.planning import choose_seeds
from sensorcov_ros.core.relocation import relocate
from sensorcov_ros.core.seeding import fresh_seed, next_seed
from sensorcov_ros.errors import SensorcovError
from sensorcov_ros.fleet.protocol.briefer import Briefer, introductions
from sensorcov_ros.fleet.protocol.messages import (
    DEPLOYED,
    SETTLED,
    TRANSIT,
    Briefing,
    Goal,
    Homecoming,
    Outbox,
    Status,
)
from sensorcov_ros.fleet.protocol.participant import COORDINATOR
from sensorcov_ros.fleet.protocol.roster import CALM, Entry, FleetMonitor, some_of
from sensorcov_ros.fleet.recall.plan import plan_recall
from sensorcov_ros.fleet.safety.roll_call import RollCall
from sensorcov_ros.scenario.model import Scenario

_GRACE = 2.0
"""Seconds to wait for the state of a robot whose pose has come: it may be at work already."""
_EDIT_SETTLES = 1.0
"""Seconds to wait after a change of the density, in case another follows at once."""
_RELOCATION_GAP = 10.0
"""Seconds between relocations, so that a density that keeps changing does not keep all driving."""


@dataclass
class _Assignment:
    """What one robot has been told."""

    goal: Goal | None = None
    done: bool = False
    homecoming: Homecoming | None = None


class Coordinator(FleetMonitor):
    """Seeds a waiting fleet once, gives a newcomer one goal, and leaves a working fleet alone.

    One that acts `on_request_only` does nothing but the recalls and reseeds that it is asked for.
    """

    def __init__(self, scenario: Scenario, *, on_request_only: bool = False) -> None:
        super().__init__(scenario, COORDINATOR)
        self.seed = fresh_seed() if scenario.seeding.seed is None else scenario.seeding.seed
        self._rng = np.random.default_rng(self.seed)
        self._assignments: dict[str, _Assignment] = {}
        self._briefer = Briefer(scenario, renews=not on_request_only)
        self._roll_call = RollCall(self._listed)
        self._fresh_goals: dict[str, Goal] = {}
        self._deployed = scenario.seeding.method == 'none'
        self._seeded = False
        self._on_request_only = on_request_only
        self._homes: dict[str, Point] = {}
        self._first_step = math.inf
        self._relocated_at = -math.inf
        self._announce_at = math.inf

    def reseed(self, now: float) -> tuple[bool, str]:
        """Draw new goals for the robots that are present.

        Returns:
            Whether that worked, and a sentence for the operator.
        """
        present = self._present(now)
        if not present:
            return False, 'no robot has reported its pose'
        seeding = self.scenario.seeding
        method = 'weighted_d2' if seeding.method == 'none' else seeding.method
        field = self._sensors.equip(self.field, present)
        try:
            seeds = choose_seeds(
                field,
                len(present),
                self._rng,
                method=method,
                epsilon=seeding.epsilon,
                refine=seeding.refine,
            )
        except SensorcovError as error:
            self._alarm(now, f'cannot draw goals: {error}')
            return False, str(error)
        positions = np.array([entry.pose[:2] for entry in present.values()])
        for name, (x, y) in zip(
            present, seeds[assign(field, positions, seeds)].tolist(), strict=True
        ):
            self._send(now, name, (x, y))
        self._deployed = self._seeded = True
        self._roll_call.written_off = self._silent(now)
        if self._recall.active:
            self._recall.give(now, False)
        text = f'gave goals to {len(present)} robots ({method}, seed {self.seed})'
        self._notices.say('info', text)
        return True, text

    def recall(self, now: float) -> tuple[bool, str]:
        """Send every robot back to its start, until the next reseed.

        Returns:
            Whether that worked, and a sentence for the operator.
        """
        present = self._present(now)
        if not present:
            return False, 'no robot has reported its pose'
        self._note_progress(now, present)
        members = [self.scenario.member(name) for name in present]
        plan = plan_recall(
            self.field.region,
            np.array([entry.pose[:2] for entry in present.values()]),
            np.array([self._homes.get(name, entry.pose[:2]) for name, entry in present.items()]),
            max(member.radius for member in members),
            np.array([member.max_speed for member in members]),
        )
        for told in self._assignments.values():
            told.done = True
        for name, part in zip(present, plan, strict=True):
            self._assignments.setdefault(name, _Assignment(done=True)).homecoming = part
        self._recall.give(now, True)
        self._roll_call.written_off = self._silent(now)
        self._deployed = True
        text = f'recalled {len(present)} robots; /coverage/reseed sends them out again'
        self._notices.say('info', text)
        return True, text

    def on_clear(self, now: float, name: str) -> None:
        """Take an operator's word that the body of a silent robot was carried away."""
        super().on_clear(now, name)
        self._roll_call.written_off |= self._silent(now) & {name}

    def farewell(self, now: float) -> Outbox:
        """Give the last briefings, which tell the robots to expect no more."""
        self._briefer.renewal = 0.0
        return Outbox(briefings=self._brief(now, self._present(now)))

    def _decide(self, now: float) -> Outbox:
        self._first_step = min(self._first_step, now)
        everyone = self._everyone(now)
        self._assignments = {
            name: p for name, p in self._assignments.items() if name in self._roster
        }
        self._homes = {name: home for name, home in self._homes.items() if name in self._roster}
        present = self._present(now)
        self._note_progress(now, present)
        if self._recall.active or self._on_request_only:
            for name in present:
                self._assignments.setdefault(name, _Assignment(done=True))
        elif not self._deployed:
            self._start(now, present)
        else:
            self._welcome(now, present)
            self._relocate(now, present)
            self._announce(now, present)
        # A state carries the pose, so the faster topic is needed only where there has been none.
        # Subscribing to each robot that falls silent would add to the overload that silenced it.
        outbox = Outbox(everyone - {n for n, e in self._roster.items() if e.state}, everyone)
        outbox.briefings = self._brief(now, present)
        outbox.goals, self._fresh_goals = self._fresh_goals, {}
        return outbox

    def _note_progress(self, now: float, present: dict[str, Entry]) -> None:
        for name, entry in present.items():
            if entry.state is not None and entry.state.home is not None:
                self._homes.setdefault(name, entry.state.home)
            if entry.state is not None and entry.state.phase in DEPLOYED:
                if not self._deployed:
                    self._notices.say('info', 'the fleet is at work; /coverage/reseed moves it')
                    self._deployed = True
                told = self._assignments.setdefault(name, _Assignment())
                told.done |= told.goal is None or told.goal.has_stamp(entry.state.reached)

    def _start(self, now: float, present: dict[str, Entry]) -> None:
        if missing := self.waiting_for(now):
            if now - self._first_step >= _GRACE / 2:
                self._notices.say_throttled(now, 'waiting', 'info', self._waiting_text(missing))
        elif all(e.state is not None or now - e.first_heard_at > _GRACE for e in present.values()):
            self.reseed(now)

    def _welcome(self, now: float, present: dict[str, Entry]) -> None:
        """Give each waiting newcomer a goal, by one more weighted-D² step from the others."""
        for name, entry in present.items():
            if name in self._assignments or entry.state is None:
                continue
            if name in self._listed and not self._seeded:
                # It was seeded, if at all, before this coordinator started: it stays where it is.
                self._assignments[name] = _Assignment(done=True)
                continue
            others = [other for other in present if other in self._assignments]
            sites = self._sites(others, present)
            field = self._sensors.equip(self.field, others)
            self._send(now, name, next_seed(field, sites, self._rng, None))
            self._notices.say('info', f'{name} has joined, and has a goal')

    def _relocate(self, now: float, present: dict[str, Entry]) -> None:
        """Move a few robots, at most once for each change of the density."""
        if (
            self._listener
            and self.scenario.seeding.method != 'none'
            and self._listener.has_matured()
        ):
            self._edited_at = now
        if (
            self._edited_at <= self._relocated_at
            or now - self._edited_at < _EDIT_SETTLES
            or now - self._relocated_at < _RELOCATION_GAP
            or not present
            or any(self._phase(now, entry) == TRANSIT for entry in present.values())
        ):
            return
        self._relocated_at = now
        names = list(present)
        field = self._sensors.equip(self.field, names)
        moves = relocate(field, self._sites(names, present), self._rng)
        for index, goal in moves.items():
            self._send(now, names[index], goal)
        if moves:
            moved = some_of([names[index] for index in moves])
            self._notices.say('info', f'the density has changed: relocating {moved}')

    def _announce(self, now: float, present: dict[str, Entry]) -> None:
        """Log the cost, once, each time that the whole fleet comes to rest."""
        entries = present.values()
        if not present or any(self._phase(now, entry) != SETTLED for entry in entries):
            self._announce_at = now + CALM
        elif now >= self._announce_at:
            self._announce_at = math.inf
            field = self._sensors.equip(self.field, present)
            cost = field.sensors[0].amount(field.cost([entry.pose[:2] for entry in entries]))
            self._notices.say('info', f'settled: {len(present)} robots, cost {cost}')

    def _send(self, now: float, name: str, point: Point) -> None:
        last = self._assignments.get(name)
        stamp = max(now, last.goal.stamp + 1e-3 if last and last.goal else 1e-3)
        self._fresh_goals[name] = Goal(stamp, point)
        self._assignments[name] = _Assignment(self._fresh_goals[name])
        self._briefer.forget(name)

    def _sites(self, names: list[str], present: dict[str, Entry]) -> Floats:
        """Give (n, 2) where these robots count: at a goal still ahead, else where they say."""
        sites = []
        for name in names:
            told = self._assignments.get(name)
            ahead = told.goal if told and not told.done else None
            sites.append(ahead.point if ahead else present[name].site)
        return np.array(sites, dtype=float).reshape(-1, 2)

    def _brief(self, now: float, present: dict[str, Entry]) -> dict[str, Briefing]:
        """Give the briefings that are due. A new goal or a new node gets introductions."""
        roster, briefings = self._roster, {}
        heard = self._listed - self._silent(now)
        heard_at = {name: roster[name].heard_at for name in heard}
        roll = self._roll_call.take(now, heard_at, self._assignments.keys())
        # A robot with another scenario gets no goal, but a briefing that shows it the difference.
        strangers = {name: _Assignment() for name, entry in roster.items() if entry.foreign}
        for name, told in (strangers | self._assignments).items():
            state = roster[name].state
            briefings[name] = Briefing(
                told.goal.stamp if told.goal else 0.0,
                told.done,
                self._fingerprint,
                self._pause.order,
                self._density.version,
                self.seed,
                instance=state.me.instance if state else '',
                present=len(present),
                roll=roll,
                recalls=self._recall.order,
                home=self._homes.get(name),
                homecoming=told.homecoming if self._recall.active else None,
            )
        due, newcomers = self._briefer.due(now, briefings, roster)
        near = {}
        if newcomers:
            near = introductions(now, newcomers, present, self._sites(list(present), present))
        lost = self._lost(now) if due else []
        return {
            name: briefing._replace(
                neighbours=near.get(name, ()), lost=self._briefer.bodies(now, roster[name], lost)
            )
            for name, briefing in due.items()
        }

    @staticmethod
    def _waiting_text(missing: list[str]) -> str:
        return f'waiting for the pose of {some_of(missing)} (/coverage/reseed starts without)'

    def _describe(self, now: float) -> Status:
        missing = self.waiting_for(now)
        values = {
            'seed': str(self.seed),
            'robots': str(len(self._present(now))),
            'missing': ','.join(missing),
        }
        if not self._deployed:
            return Status('warn', self._waiting_text(missing) if missing else 'seeding', values)
        if missing:
            return Status('warn', f'no word from {some_of(missing)}', values)
        return Status(
            'ok', f'the fleet is {"recalled" if self._recall.active else "deployed"}', values
        )
