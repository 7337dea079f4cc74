"""Which points are a site's straight-line Voronoi neighbours, found without the whole diagram."""

from __future__ import annotations

import math
from collections.abc import Sequence

from sensorcov_ros.core.arrays import Bounds, Point
from sensorcov_ros.core.convex.outline import WALL, Outline

_BOX_SIDES = [(WALL, 0j, 0.0)] * 4


class Surroundings:
    """The Voronoi cell of `site` among `points`, within a box that is grown to hold the site."""

    def __init__(self, site: Point, points: Sequence[Point], box: Bounds) -> None:
        self._site = complex(*site)
        x, y = site
        pad = 1e-3 * (box[2] - box[0] + box[3] - box[1])
        left, right = min(box[0] - x, 0.0) - pad, max(box[2] - x, 0.0) + pad
        low, high = min(box[1] - y, 0.0) - pad, max(box[3] - y, 0.0) + pad
        corners = [(left, low), (right, low), (right, high), (left, high)]
        cell = Outline([complex(*corner) for corner in corners], _BOX_SIDES)
        normals = [complex(px - x, y - py) for px, py in points]  # The offsets' conjugates.
        coincident, horizon = [], math.inf
        for gap, index in sorted((abs(normal), i) for i, normal in enumerate(normals)):
            if gap < 1e-9:
                coincident.append(index)
            elif gap > horizon:
                break
            elif cell.cut((index, normals[index], gap * gap / 2)):
                horizon = 2 * max(map(abs, cell.corners))
        self._corners = cell.corners
        self.neighbours = coincident + [label for label, _, _ in cell.sides if label != WALL]

    def touches(self, point: Point, radius: float) -> bool:
        """Tell whether the nearest edge of a disc would be a neighbour too."""
        normal = (complex(*point) - self._site).conjugate()
        limit = abs(normal) * (abs(normal) - radius) / 2
        return any((corner * normal).real >= limit for corner in self._corners)
