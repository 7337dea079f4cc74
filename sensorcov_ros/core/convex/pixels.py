"""A raster over polygons, exactly, at a cost that follows the perimeter and not the area.

By Green's theorem ∫xᵐyⁿf = ∮yⁿFₘ dy, where Fₘ is the integral of xᵐf along a row from the left.
Within a pixel of value f, Fₘ = Aₘ + f·xᵐ⁺¹/(m + 1), and the Aₘ come from the row's prefix sums.
"""

from __future__ import annotations

import cmath
import math

import numpy as np

from sensorcov_ros.core.arrays import Floats, Ints
from sensorcov_ros.core.convex.lattice import Pieces, split
from sensorcov_ros.core.convex.plane import Points, following
from sensorcov_ros.core.convex.region import ConvexRegion
from sensorcov_ros.core.convex.term import Term
from sensorcov_ros.core.density import Raster


class Pixels(Term):
    """The part of a raster that the region touches, framed by pixels of zero."""

    def __init__(self, raster: Raster, region: ConvexRegion) -> None:
        self._turn = cmath.rect(1.0, raster.angle)
        self._width, self._height = raster.pixel
        self._corner = complex(*raster.origin) - region.origin
        x, y = self._own(region.corners)
        rows, columns = raster.values.shape
        left, right = (int(np.clip(at, 0, columns)) for at in (x.min(), np.ceil(x.max())))
        bottom, top = (int(np.clip(at, 0, rows)) for at in (y.min(), np.ceil(y.max())))
        self._corner += self._turn * complex((left - 1) * self._width, (bottom - 1) * self._height)
        self._values = np.zeros((top - bottom + 2, right - left + 2))
        self._values[1:-1, 1:-1] = raster.values[bottom:top, left:right]
        self._values *= self._width * self._height
        self._tables = [self._values.ravel(), self._intercepts(0), self._intercepts(1)]

    def _own(self, points: Points) -> tuple[Floats, Floats]:
        offsets = (points - self._corner) / self._turn
        return offsets.real / self._width, offsets.imag / self._height

    def _intercepts(self, power: int) -> Floats:
        x = np.arange(self._values.shape[1] + 1.0) ** (power + 1) / (power + 1)
        table = np.cumsum(self._values * np.diff(x), axis=1)
        table -= self._values * x[1:]
        return table.ravel()

    def _pieces(self, start: Points, end: Points) -> tuple[Ints, Ints, Pieces]:
        rows, columns = self._values.shape
        (x0, y0), (x1, y1) = self._own(start), self._own(end)
        by_row = split(y0, x0, y1, x1, rows)
        pieces = split(by_row.v0, by_row.u0, by_row.v1, by_row.u1, columns)
        heads = (pieces.counts.cumsum() - pieces.counts)[by_row.counts.cumsum() - by_row.counts]
        return heads, (by_row.strip * columns).repeat(pieces.counts) + pieces.strip, pieces

    def flux(self, start: Points, end: Points) -> tuple[Floats, Points]:
        """Sum over the piece of each edge in each pixel."""
        heads, pixel, (_, _, x0, y0, x1, y1) = self._pieces(start, end)
        f, a0, a1 = (table[pixel] for table in self._tables)
        dx, dy, x, y = x1 - x0, y1 - y0, (x0 + x1) / 2, (y0 + y1) / 2
        mass = dy * (a0 + f * x)
        mx = dy * (a1 + f * (x * x + dx * dx / 12) / 2)
        my = y * mass + f * dx * dy * dy / 12
        mass, mx, my = (np.add.reduceat(part, heads) for part in (mass, mx, my))
        return mass, self._corner * mass + self._turn * (self._width * mx + 1j * self._height * my)

    def inertia(self, corners: Points) -> float:
        """Use two Gauss points a piece, which is exact for these cubics."""
        _, pixel, (_, _, x0, y0, x1, y1) = self._pieces(corners, following(corners))
        f, a0, a1 = (table[pixel] for table in self._tables)
        a2 = self._intercepts(2)[pixel]
        shift = self._corner / self._turn
        total = 0.0
        for node in (0.5 - math.sqrt(1 / 12), 0.5 + math.sqrt(1 / 12)):
            x, y = x0 + node * (x1 - x0), y0 + node * (y1 - y0)
            column = (a0 + f * x) * (shift.real**2 + (shift.imag + self._height * y) ** 2)
            column += 2 * shift.real * self._width * (a1 + f * x**2 / 2)
            column += self._width**2 * (a2 + f * x**3 / 3)
            total += float(column @ (y1 - y0)) / 2
        return total
