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
from sensorcov_ros.core.convex.plane import Points


def _sum_before(increments: Floats, out: Floats) -> None:
    """Fill each row of `out` with the sum of the rows of `increments` before it."""
    np.cumsum(increments[:-1], axis=0, out=out[1:])


def _fill(table: Floats, values: Floats) -> None:
    """Write f, F₁, F₂, F₃ at the start of each pixel, integrating along the first axis."""
    f, once, twice, thrice = table.transpose(2, 0, 1)
    f[:] = values
    _sum_before(f, once)
    _sum_before(once + f / 2, twice)
    _sum_before(twice + once / 2 + f / 6, thrice)


class Strips:
    """Tables of (rows, columns) unit pixels, whose first column is zero. Edges stay on them."""

    def __init__(self, values: Floats) -> None:
        self._rows, self._columns = values.shape
        self._size = values.size
        self._table = np.zeros((2 * values.size, 4))
        along_x = self._table[: values.size].reshape(self._columns, self._rows, 4)
        along_y = self._table[values.size :].reshape(self._rows, self._columns, 4)
        _fill(along_x, values.T)
        _fill(along_y, values)
        self._areas = np.zeros((3, *values.shape))  # Integrated over xy, xxy and xyy.
        _sum_before(along_x[..., 1].T, self._areas[0])
        _sum_before(along_x[..., 2].T, self._areas[1])
        _sum_before(along_y[..., 2].T, self._areas[2].T)
        self._areas = self._areas.reshape(3, -1)

    def _rectangles(self, points: Points) -> tuple[Floats, Points]:
        """Give ∫f and ∫(x + iy)·f over the rectangle from the corner to each point."""
        x, y = points.real, points.imag
        column, row = x.astype(np.intp), y.astype(np.intp)
        s, t = x - column, y - row
        pixel = row * self._columns + column
        f, over_x, over_xx, _ = self._table.take(column * self._rows + row, axis=0).T
        _, over_y, over_yy, _ = self._table.take(pixel + self._size, axis=0).T
        area, over_xxy, over_xyy = self._areas.take(pixel, axis=1)
        beside, above = s * over_y, t * over_x
        corner = s * t * f
        lever = (over_xxy + t * over_xx + s * (area + above + (beside + corner) / 2)).astype(
            complex
        )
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
        after *= np.where(steep, self._columns, self._rows).repeat(counts)
        after += strip
        after += (steep * self._size).repeat(counts)
        before = after - 1
        before[heads] = after[tails] = 0
        jump = self._table.take(before, axis=0)
        jump -= self._table.take(after, axis=0)

        f, once, twice, thrice = jump.T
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
        whole, lever = (part.reshape(2, -1) for part in self._rectangles(ends.ravel()))
        return (
            np.where(steep, whole[1] - whole[0] - mass, mass),
            np.where(steep, lever[1] - lever[0] - 1j * moment.conj(), moment),
        )
