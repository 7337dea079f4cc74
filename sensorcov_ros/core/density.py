"""The importance φ(q) of each place, as a sum of terms. A field normalises it over its region."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from sensorcov_ros.core.arrays import Floats, Point
from sensorcov_ros.errors import InputError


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

    def check(self) -> None:
        """Raise InputError unless every term is finite and nowhere negative."""
        if not 0 <= self.uniform < math.inf:
            raise InputError(f'the uniform density must be 0 or more, not {self.uniform}')
        for term in self.gaussians:
            finite = np.isfinite([*term.center, *term.sigma, term.weight, term.angle]).all()
            if not (finite and min(term.sigma) > 0 and term.weight >= 0):
                raise InputError(
                    f'{term} needs finite numbers, a sigma above 0 and a weight of 0 or more'
                )
        if self.raster is not None:
            values, pixel = self.raster.values, self.raster.pixel
            finite = np.isfinite([*self.raster.origin, *pixel, self.raster.angle]).all()
            if not (finite and min(pixel) > 0 and values.ndim == 2 and values.size):
                raise InputError(
                    'a density raster needs rows and columns of pixels with a size above 0, '
                    'and a finite origin'
                )
            if not 0 <= values.min() <= values.max() < math.inf:
                raise InputError('every value of a density raster must be finite and 0 or more')
