"""The latest word from every robot, for the nodes that watch the whole fleet."""

from __future__ import annotations

import math
from dataclasses import dataclass

from sensorcov_ros.core.arrays import Point
from sensorcov_ros.fleet.protocol.messages import GONE, WAITING, Pose, PoseNews, State
from sensorcov_ros.fleet.protocol.older_release import ANSWERER
from sensorcov_ros.fleet.protocol.participant import Participant
from sensorcov_ros.fleet.protocol.peer import RESYNC
from sensorcov_ros.scenario.model import Scenario

CALM = 2.0
"""Seconds for which every robot must have rested before the fleet counts as converged."""
_MOST_GONE = 32
"""How many silent robots that the scenario does not list are remembered."""
_PERIOD = 0.2
"""Seconds between a monitor's steps. It steers nothing, so it need not be quick."""
_MOST_NAMED = 12
"""How many names fit on a line of the log."""


@dataclass
class Entry:
    """One robot. It has no state if only its pose has been heard."""

    pose: Pose
    stamp: float
    heard_at: float
    first_heard_at: float
    state: State | None = None
    state_at: float = -math.inf
    replaced: str = ''
    """The instance that this robot's node had before the present one."""
    foreign: bool = False
    cleared: bool = False
    """Whether an operator has said that its body was carried away."""

    @property
    def site(self) -> Point | None:
        if self.foreign:
            return None
        return self.pose[:2] if self.state is None else self.state.me.site


class FleetMonitor(Participant):
    """A participant that follows every robot: those listed, and any whose beacon it hears."""

    def __init__(self, scenario: Scenario, name: str) -> None:
        super().__init__(scenario, name, _PERIOD)
        self._roster: dict[str, Entry] = {}
        self._listed = frozenset(scenario.names)

    def on_state(self, now: float, state: State) -> None:
        """Take a robot's state."""
        me = state.me
        if me.name == ANSWERER:
            return
        familiar = self._merge_shared(now, me.name, state)
        pose = Pose(*me.position, state.yaw)
        entry = self._roster.setdefault(me.name, Entry(pose, me.stamp, now, now))
        last = entry.state
        if last is not None and last.me.instance != me.instance:
            if entry.replaced == me.instance:
                self._alarm_twins(now, me.name)
            entry.replaced, entry.stamp = last.me.instance, -math.inf
        elif last is not None and me.stamp < last.me.stamp and now - entry.state_at < RESYNC:
            return
        entry.state, entry.state_at, entry.foreign = state, now, not familiar
        self._place(now, entry, me.stamp, pose)

    def on_clear(self, now: float, name: str) -> None:
        """Take an operator's word that the body of a silent robot was carried away."""
        if entry := self._roster.get(name):
            entry.cleared = self._phase(now, entry) == GONE

    def waiting_for(self, now: float) -> list[str]:
        """Give the listed robots that have no usable pose at present."""
        present = self._present(now)
        return [name for name in self.scenario.names if name not in present]

    def _silent(self, now: float) -> set[str]:
        """Give the listed robots that are not heard."""
        roster = self._roster
        return {n for n in self._listed if n not in roster or self._phase(now, roster[n]) == GONE}

    def _lost(self, now: float) -> list[Entry]:
        """Give the robots that have fallen silent, and whose bodies are still on the floor."""
        return [e for e in self._roster.values() if self._phase(now, e) == GONE and not e.cleared]

    def _take_pose(self, now: float, news: PoseNews) -> None:
        entry = self._roster.setdefault(news.name, Entry(news.pose, news.stamp, now, now))
        self._place(now, entry, news.stamp, news.pose)

    def _place(self, now: float, entry: Entry, stamp: float, pose: Pose) -> None:
        entry.heard_at, entry.cleared = now, False
        if not entry.stamp - RESYNC < stamp < entry.stamp:
            entry.pose, entry.stamp = pose, stamp

    def _phase(self, now: float, entry: Entry) -> str:
        if now - entry.heard_at > self.scenario.radio.timeout:
            return GONE
        return WAITING if entry.state is None else entry.state.phase

    def _present(self, now: float) -> dict[str, Entry]:
        """Give the robots that can hold a cell: the listed in their order, then the others."""
        return {
            name: entry
            for name, entry in self._entries().items()
            if self._phase(now, entry) != GONE and entry.site is not None
        }

    def _entries(self) -> dict[str, Entry]:
        listed = {name: self._roster[name] for name in self.scenario.names if name in self._roster}
        return listed | self._roster

    def _everyone(self, now: float) -> frozenset[str]:
        """Give the names to follow, having forgotten the longest gone of the unlisted."""
        gone = sorted(
            (entry.heard_at, name)
            for name, entry in self._roster.items()
            if name not in self._listed and self._phase(now, entry) == GONE
        )
        for _, name in gone[:-_MOST_GONE]:
            del self._roster[name]
        return self._listed.union(self._roster).difference(name for _, name in gone)


def some_of(names: list[str]) -> str:
    """List names for a log line, cutting a long list short."""
    more = len(names) - _MOST_NAMED
    return ', '.join(names[:_MOST_NAMED]) + (f' and {more} more' if more > 0 else '')
