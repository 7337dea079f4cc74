"""Whether a robot can show that it is on the side of the network that may move.

A robot cannot tell a split network from robots that died. If both sides went on, each would drive
blind through the other. So only a side that holds most of the listed robots moves, and it steers
round bodies that really are where they were last heard. At most one side can be that side.

On a short radio most robots may rightly be out of earshot, so the coordinator counts them. A robot
counts for itself only when the coordinator falls silent, or says that it is outnumbered.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Set

from sensorcov_ros.fleet.protocol.beacon import nominal_period
from sensorcov_ros.fleet.protocol.messages import Briefing, Roll, State
from sensorcov_ros.fleet.protocol.neighbours import Neighbours
from sensorcov_ros.scenario.model import Scenario

REMEDY = 'if the others are switched off, `sensorcov reseed` goes on without them'
_MARGIN = 0.4
"""Timeouts after a lost robot's last message by which a split that hid it has surely begun."""
_PERIODS = 2.0
"""Beacon periods, on top of the timeout, for which a robot counts after it was heard."""
_OVERDUE, _LAPSE = 1.5, 2.0
"""Renewals by which the next briefing has surely been sent, and after which it counts as lost."""
_REJOIN = 4.0
"""The most seconds for which a robot that was cut off listens before it moves again."""


def quorate(here: Collection[str], missing: Collection[str]) -> bool:
    """Tell whether the robots `here` may move without the `missing`.

    Of two equal sides, the one with the first name goes on. A robot alone never wins that way,
    since its own radio is the likeliest fault.
    """
    if len(here) == len(missing) > 1:
        return min(here) < min(missing)
    return len(here) > len(missing) or not missing


def may_move(here: Set[str], missing: Set[str], roll: Roll) -> bool:
    """Tell whether the robots `here` may move, by the coordinator's last `roll`.

    They may if all the `missing` are absent. Otherwise they need a quorum: of the whole fleet, or
    of what is left of it without those that an operator has written off.
    """
    voters, off = here - set(roll.suspended), set(roll.written_off)
    return (
        missing <= set(roll.absent)
        or quorate(voters, missing)
        or quorate(voters - off, missing - off)
    )


class Quorum:
    """Counts the listed robots that have been heard, at first or second hand, since a loss."""

    def __init__(self, name: str, scenario: Scenario, neighbours: Neighbours) -> None:
        self._name, self._neighbours = name, neighbours
        self._names = scenario.names
        self._timeout = scenario.radio.timeout
        self._period = nominal_period(len(self._names))
        self._roll = Roll()
        self._in_touch = not neighbours.silence.short or _starts_alone(scenario, name)
        self._briefed = False
        self._vouched_until = math.inf
        """From this time on, the coordinator's word does not show that this side may move."""
        self._split_by = -math.inf
        """By when the split, if that is the cause, had surely begun."""
        self._shown = -math.inf
        """Most of the fleet has been heard since this time."""
        self._doubted_since = math.inf
        self._listen_until = -math.inf

    def hear_briefing(self, now: float, briefing: Briefing) -> None:
        """Take the coordinator's word on which robots count, and on whether it hears most."""
        self._roll, self._in_touch, self._briefed = briefing.roll, True, True
        if not briefing.renewal:
            self._vouched_until = math.inf
        elif not briefing.roll.outnumbered:
            self._vouched_until = now + _LAPSE * briefing.renewal
            self._split_by = now + _OVERDUE * briefing.renewal
        elif now < self._vouched_until:
            self._vouched_until = self._split_by = now

    def hear_state(self, now: float, state: State) -> None:
        """With no word from the coordinator, as after a restart, share a neighbour's doubt."""
        if not self._briefed and state.hold.endswith(REMEDY) and now < self._vouched_until:
            self._vouched_until = self._split_by = now

    def doubt(self, now: float) -> str:
        """Give the reason to stand still, or ''."""
        reason = self._count(now)
        if reason:
            self._doubted_since = min(self._doubted_since, now)
            return reason
        if now - self._doubted_since > self._timeout:
            self._listen_until = now + min(1.2 * self._period, _REJOIN)
        self._doubted_since = math.inf
        return 'back in touch; listening for who is near' if now < self._listen_until else ''

    def _count(self, now: float) -> str:
        neighbours, records = self._neighbours, self._neighbours.ledger.records
        if not (self._in_touch or records):
            return 'no other robot and no coordinator has been heard, so this radio may be down'
        short = neighbours.silence.short
        since = -math.inf if short else now - self._timeout - _PERIODS * self._period
        if short and now >= self._vouched_until:
            since = self._split_by
        if neighbours.ledger.lost:
            for peer in neighbours.peers.values():
                if peer.last.missed and not (short and peer.name in self._roll.absent):
                    since = max(since, peer.heard_at + _MARGIN * self._timeout)
        if since <= self._shown:
            return ''
        # This goes through the fleet, but only once in a few beacon periods, which grow with it.
        here, missing = {}, set()
        for name in self._names:
            record = records.get(name)
            if name == self._name:
                here[name] = now
            elif record and not (record.silent or record.introduced) and record.heard_at >= since:
                here[name] = record.heard_at
            elif not (record and record.last.cleared):
                missing.add(name)
        votes = [at for name, at in here.items() if name not in self._roll.suspended]
        if len(votes) > len(self._names) // 2:
            self._shown = sorted(votes, reverse=True)[len(self._names) // 2]
        if may_move(here.keys(), missing, self._roll):
            return ''
        if len(here) == (self._name in here):
            return f'no other robot is heard, so this radio is probably down; {REMEDY}'
        return f'most of the fleet is not heard, so the network may be split; {REMEDY}'


def _starts_alone(scenario: Scenario, name: str) -> bool:
    """Tell whether the scenario starts a robot out of every other's range."""
    mine = scenario.member(name).start
    return all(
        mine and other.start and math.dist(mine[:2], other.start[:2]) > scenario.radio.range
        for other in scenario.members
        if other.name != name
    )
