"""Frees a robot that has stuck fast against a wall or a crate, by a short move into the open.

Hard by a corner, a millimetre decides which ways are open, and the route, the steering and the
safety filter may not agree on one. A few centimetres away they do.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.ndimage import uniform_filter1d

from sensorcov_ros.core.arrays import Point
from sensorcov_ros.core.maps.indexing import pairs
from sensorcov_ros.core.safety import open_lengths
from sensorcov_ros.fleet.safety.filter import Hazards

_HEADINGS = np.exp(1j * np.radians(np.arange(0.0, 360.0, 7.5)))
_FAN = 17
"""How many headings, about 120° of them, are averaged to find the most open side."""
_LENGTH, _CLOSE = 0.12, 0.03
"""Metres: the longest move, and how near something must be to have caught the robot."""
_LASTS, _AGAIN = 5.0, 10.0
"""The most seconds for one move, and the least from its start to the next."""


class BackingOff:
    """One robot's moves into the open."""

    def __init__(self) -> None:
        self._place: Point | None = None
        self.began = -math.inf
        """When it last looked for a place, whether or not it found one."""

    def cancel(self) -> None:
        """End the move, and allow the next at once."""
        self._place, self.began = None, -math.inf

    def place(self, hazards: Hazards, stuck: bool) -> Point | None:
        """Give where to drive to, while a move lasts. One begins if the robot is `stuck`."""
        at = hazards.at
        if self._place is None:
            if stuck and at.now >= self.began + _AGAIN:
                self._place, self.began = _in_the_open(hazards), at.now
        elif at.now > self.began + _LASTS or math.dist(at.motion.pose[:2], self._place) < _CLOSE:
            self._place = None
        return self._place


def _in_the_open(hazards: Hazards) -> Point | None:
    here, directions = hazards.at.motion.place, pairs(_HEADINGS)
    runs = np.minimum(
        hazards.free_run(directions, _LENGTH), hazards.keep_out.runs(here, _HEADINGS, _LENGTH)
    )
    if runs.min() > _CLOSE:
        return None
    bodies = list(hazards.bodies.values())
    runs = np.minimum(runs, open_lengths(bodies, directions, np.zeros(len(bodies))))
    best = int((runs * uniform_filter1d(runs, _FAN, mode='wrap')).argmax())
    place = here + 0.9 * runs[best] * _HEADINGS[best]
    return (float(place.real), float(place.imag)) if runs[best] > 1.5 * _CLOSE else None
