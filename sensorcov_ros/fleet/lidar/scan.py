"""A laser scan, and what it says about the plane. Points are complex numbers x + iy, in metres."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from sensorcov_ros.core.arrays import Floats
from sensorcov_ros.core.maps.indexing import Places

_THINNEST = 0.04
"""Metres. A shadow of the robot's own that is narrower than this is taken to hide nothing."""
_MOST_SECTORS = 360
"""Free space is kept in sectors of one degree, or of one beam if that is wider."""


class Scan(NamedTuple):
    """The fields of a sensor_msgs/LaserScan, in the lidar's own frame."""

    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float
    ranges: Floats
    """(n,) metres, as they came. 0, inf, NaN and values over `range_max` all mean "nothing"."""
    age: float = 0.0
    """Seconds from the measuring of the first beam to the call of `on_scan`."""
    time_increment: float = 0.0
    """Seconds between two beams."""

    def fault(self) -> str:
        """Give the reason why this scan cannot be used, or ''."""
        numbers = self.angle_min, self.angle_increment, self.range_min, self.time_increment
        if not all(map(math.isfinite, (*numbers, self.age))):
            return 'has an angle, a time or a range_min that is not finite'
        if len(self.ranges) < 2 or not 1e-6 < abs(self.angle_increment) < 1:
            return 'needs two or more beams, less than 1 rad apart'
        if not self.range_max > max(self.range_min, 0.0):
            return 'needs a range_max above its range_min'
        return ''

    @property
    def half_view(self) -> float:
        """Half of the angle that the beams cover, in radians."""
        return len(self.ranges) * abs(self.angle_increment) / 2

    @property
    def middle(self) -> float:
        """The angle of the middle beam."""
        return self.angle_min + (len(self.ranges) - 1) * self.angle_increment / 2


class Sweep:
    """A scan, placed in the scenario's frame.

    Args:
        scan: The scan.
        origins: (n,) where the lidar was at each beam.
        yaws: (n,) its heading at each beam.
        own: Metres within which an echo is from the robot itself.
    """

    def __init__(self, scan: Scan, origins: Places, yaws: Floats, own: float = 0.0) -> None:
        ranges = np.asarray(scan.ranges, dtype=float)
        angles = yaws + (scan.angle_min + scan.angle_increment * np.arange(len(ranges)))
        # A beam with −inf, or under range_min, met something too near to measure.
        echo = (ranges != 0) & (ranges < scan.range_max)
        hit = echo & (ranges >= max(scan.range_min, 0.0))
        self.ranges: Floats = ranges[hit]
        self.hits: Places = origins[hit] + self.ranges * np.exp(1j * angles[hit])
        """The points that the beams met, in the order of the beams."""
        self.origin = complex(origins[len(origins) // 2])
        self._scan, self._angles, self._own = scan, angles, own
        self._lengths = np.where(echo, np.where(hit, ranges, 0.0), np.inf)
        self._free: Floats | None = None

    def beyond(self, points: Places) -> Floats:
        """Give how far the beams went past each point.

        It is negative if something hides the point, inf if the beams met nothing, and NaN if the
        lidar cannot see there. Three sectors side by side must agree, as single beams get lost.
        """
        if self._free is None:
            count = min(round(math.tau / abs(self._scan.angle_increment)), _MOST_SECTORS)
            order = np.argsort(-self._lengths)  # The shortest is written last.
            free = np.full(count + 2, np.nan)
            free[_sector(self._angles[order], count) + 1] = self._lengths[order]
            _see_past_posts(free[1:-1], self._own)
            free[0], free[-1] = free[-2], free[1]
            self._free = np.fmin(np.fmin(free[:-2], free[1:-1]), free[2:])
        offsets = points - self.origin
        distances = np.abs(offsets)
        beyond = self._free[_sector(np.angle(offsets), len(self._free))] - distances
        beyond[(distances < self._scan.range_min) | (distances > self._scan.range_max)] = np.nan
        return np.asarray(beyond)


def _see_past_posts(free: Floats, own: float) -> None:
    """Give the sectors behind the robot's own parts the view on either side, while they are thin.

    Otherwise a robot at rest would never forget the part of a crate that lies behind a post.
    """
    hidden = free < own
    behind, seen = np.flatnonzero(hidden), np.flatnonzero(~hidden)
    if len(behind) and len(seen) > 1:
        after = np.searchsorted(seen, behind)
        left, right = seen[after - 1], seen[after % len(seen)]
        angle = (right - left) % len(free) * math.tau / len(free)
        view = np.minimum(np.minimum(free[left], free[right]), _THINNEST / angle)
        free[behind] = np.fmax(free[behind], view)


def _sector(angles: Floats, count: int) -> np.ndarray:
    return np.floor(angles * (count / math.tau)).astype(np.intp) % count
