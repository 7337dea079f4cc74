"""The coordinator's side of the quorum: which silent robots the others may go on without."""

from __future__ import annotations

import math
from collections.abc import Mapping, Set
from typing import NamedTuple

from sensorcov_ros.fleet.safety.quorum import quorate

_DELIVERY = 1.0
"""A robot that is heard these seconds after a briefing was sent is taken to have it."""


class Roll(NamedTuple):
    """Who counts for the quorum. A briefing has these fields too, and explains them."""

    absent: tuple[str, ...]
    outnumbered: bool = False
    suspended: tuple[str, ...] = ()


class RollCall:
    """Writes off silent robots, unless they are enough to be driving by themselves.

    Robots that are cut off go on counting by the last roll that they heard. So a robot that was
    absent from that roll, and has since come back, must not outvote them.
    """

    def __init__(self, listed: Set[str]) -> None:
        self.written_off: set[str] = set()
        """The silent robots that an operator has said are out of action."""
        self._listed = listed
        self._absent: frozenset[str] = frozenset()
        self._changed_at = -math.inf
        self._told: dict[str, frozenset[str]] = {}
        """The robots that each may believe to be absent."""

    def take(self, now: float, heard_at: Mapping[str, float]) -> Roll:
        """Give the roll, from when each listed robot that is not silent was last heard."""
        silent = self._listed - heard_at.keys()
        self.written_off &= silent
        unexplained = silent - self.written_off
        beliefs = {frozenset(), *(self._told.get(name, frozenset()) for name in unexplained)}
        doubts = [
            old
            for old in beliefs
            if unexplained - old and quorate(unexplained - old, heard_at.keys() - old)
        ]
        absent = frozenset(self.written_off if doubts else silent)
        if absent != self._absent:
            self._absent, self._changed_at = absent, now
        for name, at in heard_at.items():
            sure = at > self._changed_at + _DELIVERY
            self._told[name] = absent if sure else absent | self._told.get(name, absent)
        return Roll(tuple(sorted(absent)), bool(doubts), tuple(sorted(set().union(*doubts))))
