"""A raster's flux at the cost of min(rows, columns) that an edge crosses, for more memory.

Let p be the axis that an edge runs most along, q the other, and m = dq/dp, so |m| ≤ 1. In each
strip of pixels along p let F₁, F₂, F₃ be the raster integrated over p once, twice and three times.
The edge's shares, by Green's theorem, are then differences between its ends in each strip:

    ∫F₁ dq = m [F₂],    ∫(p F₁ − F₂) dq = m [p F₂ − 2 F₃],    ∫q F₁ dq = m [q F₂ − m F₃].

Steep edges integrate over y first and the others over x. The two forms differ by the change along
the edge of the moments of the rectangle from the raster's corner, which a third table holds.
"""

from __future__ import annotations

import numpy as np

from sensorcov_ros.core.arrays import Floats
from sensorcov_ros.core.convex.plane import BLOCK, Points


def _sum_before(increments: Floats) -> Floats:
    """Give the sum of what comes before each element in its row."""
    sums = np.zeros(increments.shape)
    np.cumsum(increments[:, :-1], axis=1, out=sums[:, 1:])
    return sums


def _fill(table: Floats, strips: Floats) -> None:
    """Set table[p, q] to f, F₁, F₂, F₃ at the start of pixel strips[q, p]."""
    step = max(1, BLOCK // 2 // strips.shape[1])
    for first in range(0, len(strips), step):
        f = np.ascontiguousarray(strips[first : first + step])
        once = _sum_before(f)
        twice = _sum_before(once + f / 2)
        thrice = _sum_before(twice + once / 2 + f / 6)
        table[:, first : first + step] = np.stack((f.T, once.T, twice.T, thrice.T), axis=-1)


class Strips:
    """Tables of (rows, columns) unit pixels, whose first column is zero. Edges stay on them."""

    def __init__(self, values: Floats) -> None:
        self._rows, self._columns = values.shape
        self._size = values.size
        self._table = np.zeros((2 * values.size, 4))
        along_x = self._table[: values.size].reshape(self._columns, self._rows, 4)
        along_y = self._table[values.size :].reshape(self._rows, self._columns, 4)
        _fill(along_x, values)
        _fill(along_y, values.T)
        areas = np.empty((*values.shape, 3))  # Integrated over xy, xxy and xyy.
        areas[..., 0] = _sum_before(along_y[..., 1])
        areas[..., 1] = _sum_before(along_x[..., 2]).T
        areas[..., 2] = _sum_before(along_y[..., 2])
        self._areas = areas.reshape(-1, 3)

    def _rectangles(self, points: Points) -> tuple[Floats, Points]:
        """Give ∫f and ∫(x + iy)·f over the rectangle from the corner to each point."""
        x, y = points.real, points.imag
        column, row = x.astype(np.intp), y.astype(np.intp)
        s, t = x - column, y - row
        pixel = row * self._columns + column
        f, over_x, over_xx, _ = self._table.take(column * self._rows + row, axis=0).T
        _, over_y, over_yy, _ = self._table.take(pixel + self._size, axis=0).T
        area, over_xxy, over_xyy = self._areas.take(pixel, axis=0).T
        beside, above = s * over_y, t * over_x
        corner = s * t * f
        lever = np.empty_like(points)
        lever.real = over_xxy + t * over_xx + s * (area + above + (beside + corner) / 2)
        lever.imag = over_xyy + s * over_yy + t * (area + beside + (above + corner) / 2)
        mass = area + beside + above + corner
        return mass, points * mass - lever

    def flux(self, start: Points, end: Points) -> tuple[Floats, Points]:
        """Give each edge's share of ∫f and ∫(x + iy)·f."""
        ends = np.concatenate((start, end)).reshape(2, -1)
        along = end - start
        steep = np.abs(along.imag) > np.abs(along.real)
        turned = np.where(steep, 1j * ends.conj(), ends)  # p + iq.
        falling = turned[1].imag < turned[0].imag
        turned = np.where(falling, turned[::-1], turned)
        p, q = turned.real, turned.imag
        run, rise = p[1] - p[0], q[1] - q[0]
        slope = rise / (run + 1e-300)

        # One stop at each end, and one at each border between strips.
        low, high = q.astype(np.intp)
        counts = high - low + 2
        tails = counts.cumsum() - 1
        heads = tails - counts + 1
        strip = np.arange(tails[-1] + 1)
        strip += (low - heads).repeat(counts)
        risen = strip - q[0].repeat(counts)
        risen[heads], risen[tails] = 0, rise
        t = (run / (rise + 1e-300)).repeat(counts)
        t *= risen
        t += p[0].repeat(counts)
        t[tails] = p[1]
        after = t.astype(np.intp)
        t -= after
        after *= (self._rows + steep * (self._columns - self._rows)).repeat(counts)
        after += strip
        after += (steep * self._size).repeat(counts)
        pairs = np.empty((len(after), 2), dtype=np.intp)
        pairs[:, 0], pairs[:, 1] = after - 1, after
        pairs[heads, 0] = pairs[tails, 1] = 0  # No strip lies beyond an end: use a row of zeros.
        sides = self._table.take(pairs.ravel(), axis=0).reshape(-1, 2, 4).transpose(1, 2, 0)
        f, once, twice, thrice = np.subtract(sides[0], sides[1], order='C')
        bend = f * t
        bend /= 2
        bend += once
        second = bend * t
        second += twice
        third = bend + once / 2
        third *= t / 3
        third += twice
        third *= t
        third += thrice
        risen *= second
        level, tilted, deep = (np.add.reduceat(part, heads) for part in (second, risen, third))

        mass = slope * level
        deep *= slope
        moment = turned[0] * mass + (tilted - 2 * deep) + 1j * (slope * (tilted - deep))
        sign = 1 - 2 * falling
        mass *= sign
        moment *= sign
        at = steep.nonzero()[0]
        whole, lever = self._rectangles(ends.take(at, axis=1).ravel())
        half = len(at)
        mass[at] = whole[half:] - whole[:half] - mass[at]
        moment[at] = lever[half:] - lever[:half] - 1j * moment[at].conj()
        return mass, moment
