"""One Voronoi cell, cut out of the region by one half-plane after another.

No arrangement of sites is special to this method. It is written in plain Python because a cell
has about six corners, too few to repay a call into numpy.
"""

from __future__ import annotations

import cmath
import math

import numpy as np

from sensorcov_ros.core.convex.plane import Points
from sensorcov_ros.core.convex.region import ConvexRegion

WALL = -1
"""The label of a side that no other site causes."""

_BATCH = 24  # Half-planes that are tried one by one before numpy sifts the rest.
_DISC_SIDES = 32
_DISC_STEP = 2 * math.pi / _DISC_SIDES
_DISC = [  # A regular polygon with the area of the unit disc.
    cmath.rect(math.sqrt(_DISC_STEP / math.sin(_DISC_STEP)), _DISC_STEP * corner)
    for corner in range(_DISC_SIDES)
]

Side = tuple[int, complex, float]
"""A label, and the half-plane Re(q·conjugate normal) ≤ offset as that conjugate and offset."""


class Outline:
    """A convex polygon, perhaps empty. `sides[i]` runs from `corners[i]` to the next corner."""

    __slots__ = ('corners', 'sides')

    def __init__(self, corners: list[complex], sides: list[Side]) -> None:
        self.corners = corners
        self.sides = sides

    def cut(self, side: Side) -> bool:
        """Keep what lies in a half-plane, and tell whether anything was lost."""
        _, normal, offset = side
        corners = self.corners
        heights = [(corner * normal).real for corner in corners]
        if not heights or (top := max(heights)) <= offset:
            return False
        if min(heights) >= offset:
            self.corners, self.sides = [], []
            return True
        # Walk both ways from the farthest corner, to the last ones that stay.
        count = len(corners)
        before = heights.index(top)
        after = before - count
        while heights[before] > offset:
            before -= 1
        while heights[after] > offset:
            after += 1
        near, far = corners[before], corners[before + 1]
        share = (offset - heights[before]) / (heights[before + 1] - heights[before])
        leaves = near + (far - near) * share
        near, far = corners[after], corners[after - 1]
        share = (offset - heights[after]) / (heights[after - 1] - heights[after])
        enters = near + (far - near) * share
        first = after % count
        kept = slice(first, first + before - after + 1)
        self.corners = [*(corners * 2)[kept], leaves, enters]
        self.sides = [*(self.sides * 2)[kept], side, self.sides[after - 1]]
        return True

    def radius(self, centre: complex) -> float:
        """Give the distance from `centre` to the farthest corner."""
        return max([abs(corner - centre) for corner in self.corners], default=0.0)

    def neighbours(self, shortest: float) -> tuple[int, ...]:
        """Give the labels of the sites whose sides are longer than `shortest`, in order."""
        corners = self.corners
        labels = {
            side[0]
            for index, side in enumerate(self.sides, 1 - len(corners))
            if side[0] != WALL and abs(corners[index] - corners[index - 1]) > shortest
        }
        return tuple(sorted(labels))


class Cutter:
    """Cuts cells out of one region. Sites are in the scenario's frame, outlines in its own."""

    def __init__(self, region: ConvexRegion) -> None:
        self._region = region
        self._walls: list[Side] = [
            (WALL, normal.conjugate(), offset)
            for normal, offset in zip(
                region.normals.tolist(), region.offsets.tolist(), strict=True
            )
        ]
        self._whole = Outline(region.corners.tolist(), self._walls)
        normals = [-1j, 1 + 0j, 1j, -1 + 0j]
        self._square = Outline(
            [region.radius * normal * (1 - 1j) for normal in normals],
            [(WALL, normal.conjugate(), region.radius) for normal in normals],
        )

    def cell(self, site: complex, others: Points, reach: float = math.inf) -> Outline:
        """Give the cell of `site` within `reach`. Others that coincide with it are ignored."""
        many_walls = len(self._walls) > _BATCH
        start = self._square if many_walls else self._whole
        outline = Outline(start.corners, start.sides)
        centre = site - self._region.origin
        self._cut_by_sites(outline, centre, others - site)
        if reach < math.inf and outline.radius(centre) > reach:
            sides = dict.fromkeys(outline.sides)
            disc = [centre + max(reach, 0.0) * corner for corner in _DISC]
            outline = Outline(disc, [(WALL, 0j, 0.0)] * _DISC_SIDES)
            for side in sides:
                outline.cut(side)
        if many_walls and outline.corners:
            crossed = self._region.clearances(np.array(outline.corners)).min(axis=1) < 0
            for wall in np.flatnonzero(crossed).tolist():
                outline.cut(self._walls[wall])
        return outline

    def cells(self, sites: Points) -> list[Outline]:
        """Give every site's cell. Of coincident sites, the first takes it."""
        outlines = [Outline([], []) for _ in sites]
        for index in np.unique(sites, return_index=True)[1].tolist():
            outlines[index] = self.cell(complex(sites[index]), sites)
        return outlines

    @staticmethod
    def _cut_by_sites(outline: Outline, centre: complex, offsets: Points) -> None:
        """Cut by the bisectors, nearest first, until the rest are too far off to matter."""
        gaps = np.abs(offsets)
        waiting = gaps.argsort()
        horizon = math.inf
        while len(waiting):
            batch, waiting = waiting[:_BATCH], waiting[_BATCH:]
            for label, offset in zip(batch.tolist(), offsets[batch].tolist(), strict=True):
                gap = abs(offset)
                if gap > horizon:
                    return
                if 0 < gap < math.inf:
                    normal = offset.conjugate() / gap
                    if outline.cut((label, normal, (centre * normal).real + gap / 2)):
                        horizon = 2.000001 * outline.radius(centre)
            if len(waiting):
                waiting = waiting[(gaps[waiting] < horizon) & (gaps[waiting] > 0)]
                spokes = np.array(outline.corners, dtype=complex)[:, None] - centre
                heights = (spokes * offsets[waiting].conj()).real
                waiting = waiting[(heights > gaps[waiting] ** 2 / 2).any(axis=0)]
