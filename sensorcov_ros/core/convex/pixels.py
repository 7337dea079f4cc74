"""A raster over polygons, exactly, at a cost that follows the perimeter and not the area.

By Green's theorem ∫xᵐyⁿf = ∮yⁿFₘ dy, where Fₘ is the integral of xᵐf along a row from the left.
Within a pixel of value f, Fₘ = Aₘ + f·xᵐ⁺¹/(m + 1), and the Aₘ come from the row's prefix sums.
"""

from __future__ import annotations

import cmath
import math
from functools import cached_property
from typing import Any

import numpy as np

from sensorcov_ros.core.arrays import Floats, Ints
from sensorcov_ros.core.convex.plane import Points, following, to_pairs
from sensorcov_ros.core.convex.region import ConvexRegion
from sensorcov_ros.core.convex.strips import Strips
from sensorcov_ros.core.convex.term import Flux, Term, in_blocks
from sensorcov_ros.core.density import Raster

_MOST_IN_STRIPS = 2_200_000  # Pixels, at 88 bytes each.
_GRAZE = 1e-7  # Less than this share of a pixel in the region is an artefact of rounding.


class Pixels(Term):
    """The part of a raster that the region touches, framed by pixels of zero."""

    def __init__(self, raster: Raster, region: ConvexRegion) -> None:
        turn = cmath.rect(1.0, raster.angle)
        self._across = turn * raster.pixel[0]
        self._up = turn * 1j * raster.pixel[1]
        self._corner = complex(*raster.origin) - region.origin
        outline = to_pairs(self._own(region.corners))
        wanted = np.array([np.floor(outline.min(axis=0)), np.ceil(outline.max(axis=0))])
        held = np.clip(wanted, 0, raster.values.shape[::-1]).astype(np.intp)
        # Strips need pixels under the whole region: add them if that is cheap.
        size = np.prod(wanted[1] - wanted[0] + 2)
        self._covers = size <= min(_MOST_IN_STRIPS, 4 * np.prod(held[1] - held[0]) + 10_000)
        self._covers &= bool(np.all(held[1] > held[0]))
        low, high = (wanted.astype(np.intp) if self._covers else held) + np.array([[-1], [1]])
        self._corner += int(low[0]) * self._across + int(low[1]) * self._up
        self._last = (high - low - 1).astype(float)  # The last column and row.
        self._values = np.zeros((high - low)[::-1])
        (left, bottom), (right, top) = held
        (x0, y0), (x1, y1) = held - low
        self._values[y0:y1, x0:x1] = raster.values[bottom:top, left:right]
        self._drop_outside(region)
        pixel_area = raster.pixel[0] * raster.pixel[1]
        self.noise = _GRAZE * float(self._values.max()) * min(pixel_area, region.area)
        self._values *= pixel_area
        self._tables = [self._values.ravel(), self._intercepts(0), self._intercepts(1)]

    def _own(self, points: Points) -> Points:
        """Give column + i·row."""
        offsets = points - self._corner
        own = offsets * (1 / self._across)
        own.imag = (offsets * (1 / self._up)).real
        return own

    def _drop_outside(self, region: ConvexRegion) -> None:
        """Clear the pixels that Q does not touch, whose rounding could drown the rest."""
        corners = self._own(region.corners)
        _, pixel, _, _ = self._pieces(corners, following(corners))
        rows, columns = self._values.shape
        row, column = np.divmod(pixel, columns)
        first, last = np.full(rows, columns), np.full(rows, -1)
        np.minimum.at(first, row, column)
        np.maximum.at(last, row, column)
        every = np.arange(columns)
        self._values[(every < first[:, None]) | (every > last[:, None])] = 0

    def _intercepts(self, power: int) -> Floats:
        x = np.arange(self._values.shape[1] + 1.0) ** (power + 1) / (power + 1)
        table = self._values * np.diff(x)
        np.cumsum(table, axis=1, out=table)
        table -= self._values * x[1:]
        return table.ravel()

    def _pieces(self, start: Points, end: Points) -> tuple[Ints, Ints, Points, Points]:
        """Cut edges at the pixels' borders.

        Give each edge's first piece, and each piece's pixel, middle and vector.
        """
        along = end - start
        ends = to_pairs(np.concatenate((start, end)))
        first, last = np.minimum(np.maximum(ends, 0), self._last).astype(np.intp).reshape(2, -1)
        counts = np.abs(last - first)  # For each edge, the borders between columns, then rows.
        crossings = counts[::2] + counts[1::2]
        # Edge e runs from time e to e + 1, so that one sort orders the crossings of them all.
        edges = np.arange(len(start) + 1.0)
        time = np.arange(counts.sum(), dtype=float)
        time += (np.minimum(first, last) + (1 + counts - counts.cumsum())).repeat(counts)
        time -= start.view(float).repeat(counts)
        time /= along.view(float).repeat(counts)
        time += edges[:-1].repeat(crossings)
        time = np.concatenate((edges, time))
        time.sort()
        sizes = crossings + 1
        along = along.repeat(sizes)
        vector = along * (time[1:] - time[:-1])
        middle = along * ((time[1:] + time[:-1]) / 2 - edges[:-1].repeat(sizes))
        middle += start.repeat(sizes)
        column = np.minimum(np.maximum(middle.real, 0), self._last[0]).astype(np.intp)
        row = np.minimum(np.maximum(middle.imag, 0), self._last[1]).astype(np.intp)
        return sizes.cumsum() - sizes, row * self._values.shape[1] + column, middle, vector

    def _shares(self, start: Points, end: Points) -> Flux:
        heads, pixel, middle, vector = self._pieces(start, end)
        f, a0, a1 = (table.take(pixel) for table in self._tables)
        x, dy = middle.real, vector.imag
        rise, spread = f * x, f * vector.real / 12
        mass = (a0 + rise) * dy
        middle.real = (a1 + (rise * x + spread * vector.real) / 2) * dy
        middle.imag = middle.imag * mass + spread * dy * dy
        return np.add.reduceat(mass, heads), np.add.reduceat(middle, heads)

    def _moment(self, mass: Any, own: Any) -> Any:
        """Turn a moment in columns and rows into one about the region's origin."""
        return self._corner * mass + self._across * own.real + self._up * own.imag

    @cached_property
    def _strips(self) -> Strips:
        """Built on first use, so never in a robot, which asks only for its own cell."""
        return Strips(self._values)

    def flux(self, start: Points, end: Points) -> Flux:
        """Give the edges' shares, by strips unless their tables would be too large."""
        start, end = self._own(np.concatenate((start, end))).reshape(2, -1)
        length = int(np.minimum(np.abs(end - start), self._last.max()).sum())
        if self._covers:
            mass, own = in_blocks(self._strips.flux, start, end, length // 3 + 3 * len(start))
        else:
            mass, own = in_blocks(self._shares, start, end, length + len(start))
        return mass, self._moment(mass, own)

    def moments(self, corners: list[complex]) -> tuple[float, complex]:
        """Sum over the pieces of one outline."""
        ring = self._own(np.array(corners + corners[:1]))
        masses, moments = self._shares(ring[:-1], ring[1:])
        mass = sum(masses.tolist())
        return mass, self._moment(mass, sum(moments.tolist()))

    def inertia(self, corners: Points) -> float:
        """Use two Gauss points a piece, which is exact for these cubics."""
        corners = self._own(corners)
        _, pixel, middle, vector = self._pieces(corners, following(corners))
        f, a0, a1 = (table[pixel] for table in self._tables)
        a2 = self._intercepts(2)[pixel]
        nodes = middle + vector * np.array([[-1], [1]]) / math.sqrt(12)
        x, foot = nodes.real, self._corner + self._up * nodes.imag
        row = np.abs(foot) ** 2 * (a0 + f * x) + abs(self._across) ** 2 * (a2 + f * x**3 / 3)
        row += 2 * (foot.conj() * self._across).real * (a1 + f * x**2 / 2)
        return float(row.mean(axis=0) @ vector.imag)
