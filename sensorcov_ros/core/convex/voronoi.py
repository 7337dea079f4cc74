"""The edges of the Voronoi diagram of k sites, clipped to the region.

A fast method proposes the edges: all pairs for a small fleet, Qhull for a large one. Rounding can
mislead either, as when sites all but coincide or a bisector lies along a wall. So the proposal is
checked, and unless every cell closes, the cells are cut out one by one.
"""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from sensorcov_ros.core.arrays import Floats, Ints
from sensorcov_ros.core.convex.delaunay import circumcentres, triangulate
from sensorcov_ros.core.convex.edges import Edges
from sensorcov_ros.core.convex.outline import Cutter
from sensorcov_ros.core.convex.plane import BLOCK, Points, following, to_pairs
from sensorcov_ros.core.convex.region import ConvexRegion, feasible

_FEW = 40  # Up to this many sites, k³/2 vectorised steps take less time than Qhull.
_GAP = 1e-12  # The widest gap in a cell's outline, over the region's radius.
_GUARDS = 5 * np.exp(1j * (0.3 + np.arange(3) * 2 * np.pi / 3))


class _Bisectors(NamedTuple):
    """Pieces base + t·direction, low ≤ t ≤ high, with the site on each side."""

    base: Points
    direction: Points
    low: Floats
    high: Floats
    left: Ints
    right: Ints


def _nearest(sites: Points, points: Points) -> Ints:
    """Give the index of the nearest site to each point."""
    if len(sites) * len(points) <= BLOCK:
        return cdist(to_pairs(points), to_pairs(sites), 'sqeuclidean').argmin(axis=1)
    tree = cKDTree(to_pairs(sites), balanced_tree=False, compact_nodes=False)
    return tree.query(to_pairs(points))[1]


@lru_cache(maxsize=_FEW)
def _pairs(count: int) -> tuple[Ints, ...]:
    return np.triu_indices(count, 1)


def _from_pairs(sites: Points, local: Points) -> _Bisectors | None:
    """Trim the bisector of every pair by every third site."""
    left, right = _pairs(len(sites))
    offsets = sites[:, None] - sites
    if np.count_nonzero(offsets) < 2 * len(left):
        return None
    # The circle through a, b and c has its centre at t = the cotangent of the angle at c.
    angles = offsets.conj().take(left, axis=1)
    angles *= offsets.take(right, axis=1)
    low, high = feasible(angles.real, angles.imag)
    alive = (low < high).nonzero()[0]
    left, right = left[alive], right[alive]
    half = offsets[right, left] / 2
    return _Bisectors(local[left] + half, 1j * half, low[alive], high[alive], left, right)


def _from_triangles(local: Points, radius: float) -> _Bisectors | None:
    """Join the circumcentres of adjacent Delaunay triangles."""
    distances = np.abs(local)
    near = np.flatnonzero(distances <= distances.min() + 2 * radius)  # The rest own nothing.
    # Three sites too far off to own any of Q bound every cell, and leave no line of sites flat.
    points = np.concatenate((local[near], _GUARDS * (distances.min() + radius)))
    if (mesh := triangulate(points)) is None:
        return None
    corners, across = mesh
    centres = circumcentres(points, corners)
    triangle, corner = np.nonzero(across > np.arange(len(across))[:, None])
    right, left = corners[triangle, corner - 2], corners[triangle, corner - 1]
    base = centres[triangle]
    direction = centres[across[triangle, corner]] - base
    apart = points[right] - points[left]
    forward = (apart.conj() * direction).imag / np.abs(apart)
    if not forward.min() > -1e-9 * radius:  # It is not Delaunay.
        return None
    real = np.flatnonzero(np.maximum(left, right) < len(near))
    low = np.zeros(len(real))
    return _Bisectors(
        base[real], direction[real], low, low + 1, near[left[real]], near[right[real]]
    )


class Voronoi:
    """Builds diagrams in one region."""

    def __init__(self, region: ConvexRegion, cutter: Cutter) -> None:
        self._region = region
        self._cutter = cutter
        self._lookout = region.radius * (1.37 + 0.83j)

    def edges(self, sites: Points) -> Edges:
        """Give the diagram of sites in the scenario's frame; the first of equal sites wins."""
        edges = self._propose(sites)
        if edges is not None:
            return edges
        distinct, first = np.unique(sites, return_index=True)
        if len(distinct) < len(sites) and (edges := self._propose(distinct)) is not None:
            index = np.append(first, len(sites))
            return Edges(edges.start, edges.end, index[edges.left], index[edges.right], len(sites))
        return self._one_by_one(sites)

    def _propose(self, sites: Points) -> Edges | None:
        local = sites - self._region.origin
        with np.errstate(all='ignore'):
            if len(sites) <= _FEW:
                bisectors = _from_pairs(sites, local)
            else:
                bisectors = _from_triangles(local, self._region.radius)
            edges = None if bisectors is None else self._enclose(bisectors, local)
            return edges if edges is not None and self._closed(edges) else None

    def _enclose(self, bisectors: _Bisectors, local: Points) -> Edges | None:
        """Clip the bisectors to Q, and share out its boundary between the points they meet."""
        base, direction, low, high, left, right = bisectors
        enters, leaves = self._region.span(base, direction)
        first, last = np.maximum(low, enters), np.minimum(high, leaves)
        inside = first < last
        start, end = base + first * direction, base + last * direction
        entering, leaving = inside & (enters >= low), inside & (leaves <= high)
        stops = np.concatenate((start[entering], end[leaving], self._region.corners))
        if len(stops) == len(self._region.corners) or not np.isfinite(stops).all():
            return None
        stops = stops[np.arctan2(stops.imag, stops.real).argsort()]
        onward = following(stops)
        rim = np.concatenate((right[entering], left[leaving]))  # The cells that reach a wall.
        return Edges(
            np.concatenate((start[inside], stops)),
            np.concatenate((end[inside], onward)),
            np.concatenate((left[inside], rim[_nearest(local[rim], (stops + onward) / 2)])),
            np.concatenate((right[inside], np.full(len(stops), len(local)))),
            len(local),
        )

    def _closed(self, edges: Edges) -> bool:
        """Check that the distance from an arbitrary point comes back to itself round each cell."""
        change = np.abs(edges.end - self._lookout) - np.abs(edges.start - self._lookout)
        return bool(np.abs(edges.round_cells(change)).max() <= _GAP * self._region.radius)

    def _one_by_one(self, sites: Points) -> Edges:
        outlines = [outline.corners for outline in self._cutter.cells(sites)]
        left = np.repeat(np.arange(len(sites)), [len(corners) for corners in outlines])
        return Edges(
            np.array([point for corners in outlines for point in corners], dtype=complex),
            np.array([point for c in outlines for point in c[1:] + c[:1]], dtype=complex),
            left,
            np.full(len(left), len(sites)),
            len(sites),
        )
