"""Writes the coordinator's briefings, and tells when each is due."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np
from scipy.spatial import cKDTree

from sensorcov_ros.core.arrays import Floats
from sensorcov_ros.fleet.protocol.messages import WAITING, Briefing, Sighting
from sensorcov_ros.fleet.protocol.roster import Entry
from sensorcov_ros.fleet.protocol.silence import as_lost, is_short
from sensorcov_ros.scenario.model import Scenario

_NEAREST = 8
"""How many nearby robots, and bodies, a briefing names. A cell has six neighbours on average."""
_RENEWAL = 0.25
"""Timeouts between two briefings to one robot, on a short radio."""


class Briefer:
    """Sends a briefing when it changes.

    On a short radio, robots that can collide also get it again and again. Silence from another
    robot proves nothing there, so they need the coordinator's to tell that they are cut off.
    """

    def __init__(self, scenario: Scenario, *, renews: bool) -> None:
        self._scenario = scenario
        solid = any(member.radius for member in scenario.members)
        repeats = renews and solid and is_short(scenario)
        self.renewal = _RENEWAL * scenario.radio.timeout if repeats else 0.0
        """Seconds between repeats, or 0 for none."""
        self._sent: dict[str, tuple[Briefing, float]] = {}

    def due(
        self, now: float, briefings: Mapping[str, Briefing], roster: Mapping[str, Entry]
    ) -> tuple[dict[str, Briefing], list[str]]:
        """Give those of the `briefings` to send now, and the robots that need introductions."""
        before, self._sent, sending, newcomers = self._sent, {}, {}, []
        for name, unsigned in briefings.items():
            briefing, state = unsigned._replace(renewal=self.renewal), roster[name].state
            last, at = before.get(name, (None, -math.inf))
            if briefing != last or (self.renewal and now - at >= self.renewal):
                sending[name], at = briefing._replace(stamp=now), now
                # A repeat may replace the first briefing before the robot has read that.
                waits = self.renewal and state and state.phase == WAITING
                if last is None or last.instance != briefing.instance or waits:
                    newcomers.append(name)
            self._sent[name] = briefing, at
        return sending, newcomers

    def forget(self, name: str) -> None:
        """Have a robot introduced afresh, as it has a new goal."""
        self._sent.pop(name, None)

    def bodies(self, now: float, near: Entry, lost: Sequence[Entry]) -> tuple[Sighting, ...]:
        """Give the last news of those of the `lost` that are nearest to a robot."""
        nearest = sorted(lost, key=lambda entry: math.dist(entry.pose[:2], near.pose[:2]))
        return tuple(
            as_lost(entry.state, now - entry.state_at, self._scenario)
            for entry in nearest[:_NEAREST]
            if entry.state and entry is not near
        )


def introductions(
    now: float, newcomers: Sequence[str], present: Mapping[str, Entry], sites: Floats
) -> dict[str, tuple[Sighting, ...]]:
    """Give, for each newcomer, the robots nearest to where it is and to where it is going.

    `sites` is (n, 2), where each of the n that are `present` counts in the diagram.
    """
    known = [
        (entry.state.me._replace(age=now - entry.state_at, site=(x, y)), entry.pose[:2])
        for entry, (x, y) in zip(present.values(), sites.tolist(), strict=True)
        if entry.state
    ]
    if len(known) < 2:
        return {}
    seen, places = zip(*known, strict=True)
    count, wanted = min(_NEAREST + 1, len(seen)), set(newcomers)
    layouts = np.array(places), np.array([each.site for each in seen])
    nearest = np.hstack([cKDTree(points).query(points, count)[1] for points in layouts])
    return {
        each.name: tuple(seen[other] for other in sorted(set(nearest[row].tolist()) - {row}))
        for row, each in enumerate(seen)
        if each.name in wanted
    }
