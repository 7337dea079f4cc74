"""Ends the back and forth of a robot whose centroid flips as it moves, as it can beside a wall."""

from __future__ import annotations

import math
from collections import deque

from sensorcov_ros.core.arrays import Point

_REVERSALS, _MARGIN = 4, 1.2
"""Two full swings show an oscillation. The tolerance then grows to a little more than the least
of them, so the robot rests on the better side. Neighbours that come and go also swing a centroid,
and a far swing of theirs must not leave it resting short."""
_STUBBORN = 16
"""After this many reversals at one spot, the tolerance covers the widest of the last swings."""
_DRIFTED = 0.5
"""A target that is this share of the widest swing from both its ends has left it behind."""


class OscillationDetector:
    """Counts the times that the target jumps behind the robot at one spot."""

    def __init__(self) -> None:
        self.slack = 0.0
        """Metres from its target within which the robot should rest; 0 unless it dithers."""
        self._spot: Point = (math.inf, math.inf)
        self._way: Point = (0.0, 0.0)
        self._reversals = 0
        self._spans: deque[float] = deque(maxlen=_REVERSALS)
        self._ends: deque[Point] = deque(maxlen=_REVERSALS)

    def watch(self, here: Point, target: Point) -> None:
        """Take the target of a step at which the robot means to move."""
        x, y = target[0] - here[0], target[1] - here[1]
        span = math.hypot(x, y)
        widest = max(self._spans, default=0.0)
        drifted = self.slack and all(math.dist(target, e) > _DRIFTED * widest for e in self._ends)
        if drifted or math.dist(here, self._spot) > 2 * max(span, widest):
            self._spot, self._reversals, self.slack = here, 0, 0.0
            self._spans.clear()
        if x * self._way[0] + y * self._way[1] < 0:
            self._reversals += 1
            self._spans.append(span)
            self._ends.append(target)
            if self._reversals >= _REVERSALS:
                self.slack = _MARGIN * (max if self._reversals >= _STUBBORN else min)(self._spans)
        self._way = x, y
