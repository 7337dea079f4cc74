"""Segments cut by a square grid, and the paper's ε-cells as edges."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from sensorcov_ros.core.arrays import Floats, Ints
from sensorcov_ros.core.convex.edges import Edges
from sensorcov_ros.core.convex.plane import Points, following
from sensorcov_ros.core.convex.region import ConvexRegion
from sensorcov_ros.errors import InputError

MOST_CELLS = 2_000_000
"""The most ε-cells that a region is cut into."""


class Pieces(NamedTuple):
    """Parts of segments, in order along each, from (u0, v0) to (u1, v1)."""

    counts: Ints
    """How many pieces each segment gave."""
    strip: Ints
    """Which strip, from u = strip to u = strip + 1, each piece lies in."""
    u0: Floats
    v0: Floats
    u1: Floats
    v1: Floats


def split(u0: Floats, v0: Floats, u1: Floats, v1: Floats, strips: int) -> Pieces:
    """Cut segments where u = 1, 2, …, strips − 1. The outer two strips have no outer limit."""
    first = np.minimum(np.maximum(u0, 0), strips - 1).astype(np.intp)
    crossed = np.minimum(np.maximum(u1, 0), strips - 1).astype(np.intp) - first
    counts = np.abs(crossed) + 1
    tails = counts.cumsum() - 1
    heads = tails - counts + 1
    source = np.arange(len(counts)).repeat(counts)
    backward = crossed < 0
    step = 1 - 2 * backward
    strip = np.arange(len(source)) * step[source] + (first - step * heads)[source]
    slope = (v1 - v0) / np.where(crossed, u1 - u0, 1.0)
    u = (strip + backward[source]).astype(float)
    v = (u - u0[source]) * slope[source] + v0[source]
    u[heads], v[heads] = u0, v0
    u_next, v_next = np.empty_like(u), np.empty_like(v)
    u_next[:-1], v_next[:-1] = u[1:], v[1:]
    u_next[tails], v_next[tails] = u1, v1
    return Pieces(counts, strip, u, v, u_next, v_next)


def _chords(strip: Ints, across: Floats, strips: int) -> Pieces:
    """Give the chords of a convex outline along the lines between its strips, cut likewise.

    `strip` and `across` tell where each piece of the outline lies and starts.
    """
    change = strip - np.roll(strip, 1)
    line = np.maximum(strip, strip - change)[change != 0]
    low, high = np.full(strip.max() + 1, np.inf), np.full(strip.max() + 1, -np.inf)
    np.minimum.at(low, line, across[change != 0])
    np.maximum.at(high, line, across[change != 0])
    line = np.flatnonzero(low < high)
    return split(low[line], line.astype(float), high[line], line.astype(float), strips)


def grid_cells(region: ConvexRegion, epsilon: float) -> tuple[Edges, Points]:
    """Cut Q by a grid of side `epsilon`. Give the edges, and each cell's lower left corner."""
    left, bottom, right, top = region.bounds
    width, height = right - left, top - bottom
    if not 0 < epsilon < math.inf:
        raise InputError(f'epsilon must be a length above zero, not {epsilon}')
    around = width + height  # There are about area/ε² + around/ε cells.
    finest = (around + math.sqrt(around**2 + 4 * region.area * MOST_CELLS)) / (2 * MOST_CELLS)
    if epsilon < finest:
        raise InputError(
            f'epsilon {epsilon:g} m cuts the region into more than {MOST_CELLS:,} cells; '
            f'use {1.01 * finest:.3g} or more'
        )
    side = min(epsilon, max(width, height))
    columns = max(1, math.ceil((width - region.tolerance) / side))
    rows = max(1, math.ceil((height - region.tolerance) / side))
    corner = complex(left, bottom) - region.origin
    start = (region.corners - corner) / side
    end = following(start)

    by_row = split(start.imag, start.real, end.imag, end.real, rows)
    walls = split(by_row.v0, by_row.u0, by_row.v1, by_row.u1, columns)
    level = _chords(by_row.strip, by_row.v0, columns)
    upright = _chords(walls.strip, walls.v0, rows)
    above = level.v0.astype(np.intp) * columns + level.strip
    beyond = upright.strip * columns + upright.v0.astype(np.intp)
    within = by_row.strip.repeat(walls.counts) * columns + walls.strip
    outside = np.full(len(within), rows * columns)
    index = np.concatenate((above, beyond - 1, within, above - columns, beyond, outside))
    if rows * columns < len(index):
        names = np.arange(rows * columns + 1)
    else:  # A thin, slanted region misses most cells of its bounding box.
        names, index = np.unique(index, return_inverse=True)
    start = np.concatenate(
        (level.u0 + 1j * level.v0, upright.v0 + 1j * upright.u0, walls.u0 + 1j * walls.v0)
    )
    end = np.concatenate(
        (level.u1 + 1j * level.v1, upright.v1 + 1j * upright.u1, walls.u1 + 1j * walls.v1)
    )
    edges = Edges(
        corner + side * start,
        corner + side * end,
        index[: len(start)],
        index[len(start) :],
        len(names) - 1,
    )
    row, column = np.divmod(names[:-1], columns)
    return edges, corner + side * (column + 1j * row)
