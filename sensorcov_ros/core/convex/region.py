"""A convex polygon as an intersection of half-planes."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import ConvexHull

from sensorcov_ros.core.arrays import Bools, Bounds, Floats
from sensorcov_ros.core.convex.plane import (
    BLOCK,
    Points,
    following,
    nearest_on_outline,
    to_complex,
    to_pairs,
)
from sensorcov_ros.core.polygon import is_convex, signed_area, tidy, tolerance
from sensorcov_ros.errors import InputError

_PARALLEL = 1e-10  # The sine of an angle at which a direction counts as along a side.


class ConvexRegion:
    """Q. Points are measured from `origin`, inside it, so that UTM coordinates lose no digits."""

    def __init__(self, polygon: ArrayLike) -> None:
        self.polygon = tidy(polygon)
        if not is_convex(self.polygon):
            raise InputError('the polygon is not convex; cover it with a MapField')
        (left, bottom), (right, top) = self.polygon.min(axis=0), self.polygon.max(axis=0)
        self.bounds: Bounds = (float(left), float(bottom), float(right), float(top))
        self.area = signed_area(self.polygon)
        self.tolerance = tolerance(self.polygon)

        hull = to_complex(self.polygon[ConvexHull(self.polygon - self.polygon[0]).vertices])
        self.origin = complex(hull.mean())
        self.corners: Points = hull - self.origin
        self.radius = float(np.abs(self.corners).max())
        along = following(self.corners) - self.corners
        self.normals: Points = -1j * along / np.abs(along)
        self.offsets: Floats = (self.normals.conj() * self.corners).real.copy()
        self._normal_rows = to_pairs(self.normals)

    def clearances(self, points: Points) -> Floats:
        """Give (sides, n) how far inside each side's line each point lies."""
        return self.offsets[:, None] - self._normal_rows @ to_pairs(points).T

    def contains(self, points: Points) -> Bools:
        """Tell which points lie in Q, its boundary included."""
        inside = np.empty(len(points), dtype=bool)
        step = max(1, BLOCK // len(self.corners))
        with np.errstate(invalid='ignore'):
            for start in range(0, len(points), step):
                block = slice(start, start + step)
                inside[block] = self.clearances(points[block]).min(axis=0) >= -self.tolerance
        return inside

    def project(self, points: Points) -> Points:
        """Give the nearest point of Q to each of the points, all in the scenario's frame."""
        nearest = points.copy()
        outside = ~self.contains(points - self.origin)
        if outside.any():
            local = points[outside] - self.origin
            nearest[outside] = nearest_on_outline(self.corners, local) + self.origin
        return nearest

    def free_run(self, point: complex, directions: Floats, limit: float) -> Floats:
        """Give (n,) how far `point` can move along (n, 2) unit vectors, up to `limit`."""
        room = self.offsets - self._normal_rows.dot((point.real, point.imag))
        least = room[room.argmin()]
        if not least >= -self.tolerance:
            return np.zeros(len(directions))
        if least >= limit:
            return np.full(len(directions), float(limit))
        if least < 0:
            room = np.maximum(room, 0)
        closing = self._normal_rows.dot(directions.T)
        runs: Floats = np.minimum.reduce(
            room[:, None] / np.maximum(closing, _PARALLEL),
            axis=0,
            where=closing > _PARALLEL,
            initial=limit,
        )
        return runs

    def span(self, bases: Points, directions: Points) -> tuple[Floats, Floats]:
        """Give the least and greatest t at which each line base + t·direction is in Q.

        The caller silences numpy's warnings about division by zero.
        """
        step = max(1, 4 * BLOCK // len(self.corners))
        if len(bases) > step:
            blocks = [slice(start, start + step) for start in range(0, len(bases), step)]
            low, high = np.hstack([self.span(bases[at], directions[at]) for at in blocks])
            return low, high
        return feasible(self.clearances(bases), self._normal_rows @ to_pairs(directions).T)

    def sample(self, count: int, rng: np.random.Generator) -> Points:
        """Draw points uniformly from Q."""
        first, second = self.corners, following(self.corners)
        swept = np.cumsum((first.conj() * second).imag)
        pick, reach, along = rng.random((3, count))
        side = np.searchsorted(swept, pick * swept[-1])
        return np.sqrt(reach) * (first[side] + along * (second - first)[side])


def feasible(room: Floats, rate: Floats) -> tuple[Floats, Floats]:
    """Give for each column the interval of t in which rate·t ≤ room holds in every row."""
    limit = room / rate  # 0 ≤ 0 gives NaN, which fmax and fmin pass over.
    unbounded = np.copysign(np.inf, -rate)
    return (
        np.fmax.reduce(np.minimum(limit, unbounded), axis=0, initial=-np.inf),
        np.fmin.reduce(np.maximum(limit, unbounded), axis=0, initial=np.inf),
    )
