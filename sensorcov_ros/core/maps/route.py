"""Shortest paths as lists of corners, round walls and round discs that close the way."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from sensorcov_ros.core.arrays import Bools, Floats, Ints
from sensorcov_ros.core.maps.indexing import Places, nearest_on_segments, pairs, ragged
from sensorcov_ros.core.maps.roadmap import Roadmap

_RING = 12  # The fewest nodes round a disc.


@dataclass(frozen=True, eq=False)
class Discs:
    """Places that a path must keep away from."""

    centres: Places
    radii: Floats

    def __getitem__(self, chosen: Bools) -> Discs:
        return Discs(self.centres[chosen], self.radii[chosen])

    def room(self, places: Places) -> Floats:
        """Give how far each of (...,) places is from the nearest disc; inside, it is negative."""
        gaps = np.abs(places[..., None] - self.centres) - self.radii
        return gaps.min(axis=-1, initial=np.inf)

    def missed_by(self, starts: Places, ends: Places) -> Bools:
        """Tell which segments enter no disc."""
        if not len(self.radii):
            return np.ones(len(starts), dtype=bool)
        feet = nearest_on_segments(self.centres, starts[:, None], ends[:, None])
        return np.logical_and.reduce(np.abs(feet - self.centres) >= self.radii, axis=1)

    def rings(self, spacing: float) -> Places:
        """Give the corners of a polygon just outside each disc."""
        counts = np.clip(2 * math.pi * self.radii / spacing, _RING, 64).astype(np.intp)
        disc, step = ragged(counts)
        radius = self.radii / np.cos(math.pi / counts) + 0.05
        return self.centres[disc] + radius[disc] * np.exp(2j * math.pi * step / counts[disc])


def length_of(path: Places) -> float:
    """Give the length of a path."""
    return float(np.abs(np.diff(path)).sum())


def _walk_back(before: Ints, node: int, source: int) -> list[int]:
    """Give the nodes after `source` on the way to `node`."""
    nodes = []
    while node != source:
        nodes.append(node)
        node = before.item(node)
    return nodes[::-1]


def _on_roadmap(roadmap: Roadmap, start: complex, end: complex) -> Places | None:
    """Search the roadmap as it is, nearby first."""
    if roadmap.space.sees(start, end):
        return np.array([start, end])
    first, last = roadmap.visible_from(start), roadmap.visible_from(end)
    if not (len(first) and len(last)):
        return None
    near = 1.5 * abs(end - start) + 2 * roadmap.reach
    for limit in (near, math.inf):
        length, before = roadmap.search(start, first, limit)
        totals = length[last] + np.abs(roadmap.places[last] - end)
        if totals.min() < limit:
            nodes = _walk_back(before, int(last[totals.argmin()]), len(roadmap.places))
            return np.array([start, *roadmap.places[nodes], end])
    return None


def path_within(
    roadmap: Roadmap, start: complex, end: complex, discs: Discs, limit: float
) -> Places | None:
    """Search with nodes round the discs and at every corner near the ends, up to `limit`."""

    def shortest_via(places: Places) -> Floats:
        return np.abs(places - start) + np.abs(places - end)

    space, pieces, count = roadmap.space, roadmap.pieces, len(roadmap.places)
    discs = discs[shortest_via(discs.centres) - 2 * discs.radii <= limit]
    ends = np.array([start, end])
    nooks = roadmap.jutting[np.isin(pieces.of(roadmap.jutting), pieces.of(ends))]
    added = np.append(nooks, discs.rings(pieces.side))
    added = np.append(ends, added[(pieces.of(added) >= 0) & (discs.room(added) >= 0)])
    places = np.append(roadmap.places, added)
    among = cKDTree(pairs(added)).query_pairs(roadmap.reach, output_type='ndarray').T + count
    index, node = roadmap.links(added)
    old = roadmap.edges[:, (shortest_via(roadmap.places) <= limit)[roadmap.edges].all(axis=0)]
    new = np.array([index + count, node])
    edges = np.hstack([old, new, among[:, space.clear(*places[among])]])
    at_risk = np.flatnonzero((discs.room(places) < roadmap.reach / 2)[edges].any(axis=0))
    edges = np.delete(edges, at_risk[~discs.missed_by(*places[edges[:, at_risk]])], axis=1)
    lengths = np.abs(places[edges[0]] - places[edges[1]]) + 1e-9
    graph = coo_matrix((lengths, tuple(edges)), shape=(len(places),) * 2).tocsr()
    found, before = dijkstra(graph, False, count, return_predecessors=True, limit=limit)
    if found[count + 1] == math.inf:
        return None
    return places[[count, *_walk_back(before, count + 1, count)]]


def shortest_path(roadmap: Roadmap, start: complex, end: complex, discs: Discs) -> Places | None:
    """Give a path between two footings, both included, or None if the discs leave none."""
    if discs.room(np.array([end]))[0] < 0:
        return None
    path = _on_roadmap(roadmap, start, end)
    if path is not None and discs.missed_by(path[:-1], path[1:]).all():
        return path
    near = 1.2 * (abs(end - start) if path is None else length_of(path)) + 2 * roadmap.reach
    path = path_within(roadmap, start, end, discs, near)
    return path_within(roadmap, start, end, discs, math.inf) if path is None else path
