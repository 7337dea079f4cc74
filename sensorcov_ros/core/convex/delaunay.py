"""Delaunay triangles of points whose last three enclose the rest, in time linear in their number.

Qhull slows down once its mesh outgrows the processor's cache, so many points are cut into tiles.
A triangle whose circle stays within its tile is final. The corners of all the others are
triangulated once more, together, to fill the seams.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial import Delaunay, QhullError

from sensorcov_ros.core.arrays import Floats, Ints
from sensorcov_ros.core.convex.plane import Points, to_pairs

_TILE = 1000  # Points.


class Mesh(NamedTuple):
    """Anticlockwise triangles."""

    corners: Ints
    """(t, 3) indices of points."""
    across: Ints
    """(t, 3) the triangle opposite each corner, or −1."""


def circumcentres(points: Points, corners: Ints) -> Points:
    """Give the centre of each triangle's circle; NaN if it is flat or runs clockwise."""
    first, second, third = points.take(corners.T)
    angles = (third - first).conj() * (third - second)
    cotangents = angles.real / np.where(angles.imag > 0, angles.imag, np.nan)
    return first + (second - first) * (0.5 + 0.5j * cotangents)


def _qhull(points: Points) -> Mesh:
    # Q5 skips a check that the caller makes anyway, and Q7 keeps the work local in memory.
    mesh = Delaunay(to_pairs(points), qhull_options='Qbb Q5 Q7')
    return Mesh(mesh.simplices.astype(np.intp), mesh.neighbors)


def _bands(members: Ints, values: Floats, count: int) -> Iterator[tuple[Ints, float, float]]:
    """Split points into equal bands by value; no other point is between a band's two limits."""
    bands = np.array_split(members[values[members].argsort()], count)
    lows = [-math.inf] + [values[band[-1]] for band in bands[:-1]]
    highs = [values[band[0]] for band in bands[1:]] + [math.inf]
    return zip(bands, lows, highs, strict=True)


def _names(corners: Ints, count: int) -> Ints:
    a, b, c = corners.T
    least, most = np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)
    return (least * count + most) * count + (a + b + c - least - most)


def _in_tiles(points: Points) -> Ints:
    count = len(points)
    outer = np.arange(count - 3, count)
    side = round(math.sqrt(count / _TILE))
    tile = np.full(count, np.nan)
    final: list[Ints] = []
    doubtful: list[Ints] = []
    for column, left, right in _bands(np.arange(count - 3), points.real, side):
        for members, bottom, top in _bands(column, points.imag, side):
            tile[members] = len(final)
            members = np.concatenate((members, outer))
            corners = members[_qhull(points[members]).corners]
            centres = circumcentres(points, corners)
            x, y = centres.real, centres.imag
            room = np.minimum(np.minimum(x - left, right - x), np.minimum(y - bottom, top - y))
            fits = np.abs(points[corners[:, 0]] - centres) * (1 + 1e-9) < room
            final.append(corners.compress(fits, axis=0))
            doubtful.append(corners.compress(~fits, axis=0))
    unsure = np.concatenate(doubtful)
    members = np.flatnonzero(np.bincount(np.append(unsure, outer)))
    seams = members[_qhull(points[members]).corners]
    # Any other triangle of the second pass merely spans a hole that final triangles fill.
    tiles = tile.take(seams.T)
    joining = np.fmin.reduce(tiles) < np.fmax.reduce(tiles)
    confirmed = np.isin(_names(seams, count), _names(unsure, count), assume_unique=True)
    return np.concatenate([*final, seams[joining | confirmed]])


def _link(corners: Ints, count: int) -> Mesh | None:
    """Pair the triangles up by their sides; give None unless they fit together."""
    first, second = corners[:, [1, 2, 0]].ravel(), corners[:, [2, 0, 1]].ravel()
    names = np.minimum(first, second) * count + np.maximum(first, second)
    # Sorting names with their places appended is several times faster than argsort.
    bits = len(names).bit_length()
    order = np.sort(names << bits | np.arange(len(names))) & ((1 << bits) - 1)
    order = order[:-3]  # The outer triangle's sides come last, and have no partner.
    one, other = order[::2], order[1::2]
    if len(corners) != 2 * count - 5 or (names[one] != names[other]).any():
        return None
    across = np.full(corners.size, -1)
    across[one], across[other] = other // 3, one // 3
    return Mesh(corners, across.reshape(-1, 3))


def triangulate(points: Points) -> Mesh | None:
    """Give the triangles, or None if Qhull cannot tell all the points apart."""
    try:
        tiled = 3 * _TILE <= len(points) < 2**19  # Three indices must fit one integer.
        mesh = (tiled and _link(_in_tiles(points), len(points))) or _qhull(points)
    except QhullError:
        return None
    return mesh if len(mesh.corners) == 2 * len(points) - 5 else None
