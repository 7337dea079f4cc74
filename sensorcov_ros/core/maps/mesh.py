"""Triangles over Q, at whose corners a cell's cost is measured."""

from __future__ import annotations

import numpy as np
from scipy.spatial import Delaunay

from sensorcov_ros.core.arrays import Ints
from sensorcov_ros.core.maps.indexing import Places, cross, least_of_each, pairs, ragged, unit
from sensorcov_ros.core.maps.outline import essential
from sensorcov_ros.core.maps.pieces import Pieces

_LONGEST = 2.0  # Side of a triangle, in blocks.


def _along_walls(pieces: Pieces) -> Places:
    """Give pixel centres a little way in from the edge of Q, about a block apart."""
    space, side = pieces.space, pieces.side
    inset = max(1.5, side / 8)
    loops = space.loops.only(essential(space.loops, inset, inset))
    arriving, leaving = loops.legs()
    owner, step = ragged(np.ceil(np.abs(leaving) / side).astype(np.intp))
    on_wall = loops.places[owner] + leaving[owner] * step / np.bincount(owner)[owner]
    inward = 1j * unit(unit(leaving)[owner] + (step == 0) * unit(arriving)[owner])
    pixels = space.pixels(on_wall + inward * inset)
    inside = space.mask.ravel()[pixels]
    places, step = space.centres(pixels[inside]), step[inside]
    piece = pieces.of(places)
    offset = places - pieces.places[piece]
    quarter = 4 * piece + 2 * (offset.real > 0) + (offset.imag > 0)
    apart = np.abs(offset) > side / 3
    return places[apart][least_of_each(quarter[apart], step[apart].astype(float))]


def _by_first(rows: Ints, count: int) -> tuple[Ints, Ints]:
    """Sort rows by their first column; give the other columns, and where each group starts."""
    rows = rows[np.argsort(rows[:, 0], kind='stable')]
    return rows[:, 1:], np.searchsorted(rows[:, 0], np.arange(count + 1))


class Mesh:
    """The pieces' nodes, in their order, and points along the walls, all at pixel centres."""

    def __init__(self, pieces: Pieces) -> None:
        space = pieces.space
        self.places = places = np.append(pieces.places, _along_walls(pieces))
        self.pixels = space.pixels(places)
        count = len(places)
        # Points far outside keep the triangulation defined when the rest lie in a line.
        outer = 3 * max(space.mask.shape) * np.array([-1 - 1j, 2 - 1j, 2 + 2j, -1 + 2j])
        triangles = Delaunay(pairs(np.append(places, outer))).simplices.astype(np.intp)
        triangles = triangles[(triangles < count).all(axis=1)]
        turns = triangles[:, [[0, 1, 2], [1, 2, 0], [2, 0, 1]]].reshape(-1, 3)
        first, second, third = places[turns].T
        open_ = np.abs(second - first) <= _LONGEST * pieces.side
        open_[open_] = space.clear(first[open_], second[open_])
        solid = open_.reshape(-1, 3).all(axis=1).repeat(3)
        solid &= np.abs(cross(second - first, third - first)) > 0.5
        self._fans, self._fan_starts = _by_first(turns[solid], count)
        edges = np.vstack([turns[open_, :2], pieces.contacts.T])
        edges = np.vstack([edges, edges[:, ::-1]])
        keys, where = np.unique(edges[:, 0] * count + edges[:, 1], return_index=True)
        straight = where % (len(edges) // 2 or 1) < np.count_nonzero(open_)
        straight[~straight] = space.clear(*places[edges[where[~straight]]].T)
        rows = np.column_stack([*np.divmod(keys, count), straight])
        self._rings, self._ring_starts = _by_first(rows, count)

    def ring(self, vertex: int) -> list[list[int]]:
        """Give each neighbour of a vertex, and whether the line to it stays in Q."""
        return self._rings[self._ring_starts[vertex] : self._ring_starts[vertex + 1]].tolist()

    def fan(self, vertex: int) -> list[list[int]]:
        """Give the other two corners of each triangle at a vertex."""
        return self._fans[self._fan_starts[vertex] : self._fan_starts[vertex + 1]].tolist()
