"""The importance φ(q) of each place, as a sum of terms. A field normalises it over its region."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from sensorcov_ros.core.arrays import Floats, Point


def _local(points: Floats, origin: Point, angle: float) -> tuple[Floats, Floats]:
    """Give the coordinates of (..., 2) points along axes at `origin`, turned by `angle`."""
    dx, dy = points[..., 0] - origin[0], points[..., 1] - origin[1]
    cos, sin = math.cos(angle), math.sin(angle)
    return cos * dx + sin * dy, cos * dy - sin * dx


@dataclass(frozen=True)
class Gaussian:
    """weight · exp(−u²/2σᵤ² − v²/2σᵥ²), with axes u, v at `center`, turned by `angle` (rad)."""

    center: Point
    sigma: tuple[float, float]
    weight: float = 1.0
    angle: float = 0.0

    def __call__(self, points: Floats) -> Floats:
        """Evaluate the term at (..., 2) points."""
        u, v = _local(points, self.center, self.angle)
        return self.weight * np.exp(-0.5 * ((u / self.sigma[0]) ** 2 + (v / self.sigma[1]) ** 2))


@dataclass(frozen=True, eq=False)
class Raster:
    """A term that is constant over each pixel and zero beyond the last.

    `values` is (rows, columns) with row 0 at the bottom. `origin` is the lower left corner and
    `pixel` the width and height of one pixel, in metres; `angle` turns the raster about `origin`.
    """

    values: Floats
    origin: Point
    pixel: tuple[float, float]
    angle: float = 0.0

    def __call__(self, points: Floats) -> Floats:
        """Evaluate the term at (..., 2) points."""
        u, v = _local(points, self.origin, self.angle)
        u, v = u / self.pixel[0], v / self.pixel[1]
        rows, columns = self.values.shape
        inside = (u >= 0) & (u <= columns) & (v >= 0) & (v <= rows)
        row = np.clip(v, 0, rows - 1).astype(np.intp)
        column = np.clip(u, 0, columns - 1).astype(np.intp)
        return np.where(inside, self.values[row, column], 0.0)


@dataclass(frozen=True, eq=False)
class Density:
    """φ before normalisation: a constant, plus Gaussians, plus an optional raster."""

    uniform: float = 0.0
    gaussians: tuple[Gaussian, ...] = ()
    raster: Raster | None = None

    def __call__(self, points: Floats) -> Floats:
        """Evaluate the sum at (..., 2) points."""
        total: Floats = np.full(points.shape[:-1], float(self.uniform))
        for term in self.gaussians:
            total += term(points)
        if self.raster is not None:
            total += self.raster(points)
        return total
