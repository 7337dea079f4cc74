"""The coordinator's side of the quorum: which silent robots the others may go on without."""

from __future__ import annotations

import math
from collections.abc import Mapping, Set

from sensorcov_ros.fleet.protocol.messages import Roll
from sensorcov_ros.fleet.safety.quorum import may_move

_DELIVERY = 1.0
"""A robot that is heard these seconds after a briefing was sent is taken to have it."""


class RollCall:
    """Marks silent robots as absent, unless they are enough to be driving by themselves.

    Robots that are cut off go on counting by the last roll that they heard. So a robot that was
    absent from that roll, and has since come back, must not outvote them.
    """

    def __init__(self, listed: Set[str]) -> None:
        self.written_off: set[str] = set()
        """The silent robots that an operator has said are out of action."""
        self._listed = listed
        self._roll = Roll()
        self._changed_at = -math.inf
        self._held: dict[str, set[Roll]] = {}
        """The rolls that each robot may be counting by."""

    def take(self, now: float, heard_at: Mapping[str, float], briefed: Set[str]) -> Roll:
        """Give the roll for the `briefed`, from when each listed robot that is heard last was."""
        silent = self._listed - heard_at.keys()
        self.written_off &= silent
        unexplained = silent - self.written_off
        held = {Roll()}.union(*(self._held.get(name, ()) for name in unexplained))
        rivals = [
            old for old in held if unexplained and may_move(unexplained, heard_at.keys(), old)
        ]
        roll = Roll(
            absent=tuple(sorted(self.written_off if rivals else silent)),
            written_off=tuple(sorted(self.written_off)),
            outnumbered=bool(rivals),
            suspended=tuple(sorted({name for old in rivals for name in old.absent})),
        )
        if roll != self._roll:
            self._roll, self._changed_at = roll, now
        for name in heard_at.keys() & briefed:
            sure = heard_at[name] > self._changed_at + _DELIVERY
            self._held[name] = {roll} if sure else {roll, *self._held.get(name, ())}
        return roll
