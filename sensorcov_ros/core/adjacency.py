"""Which points are a site's straight-line Voronoi neighbours, found without the whole diagram."""

from __future__ import annotations

from collections.abc import Sequence

from sensorcov_ros.core.arrays import Bounds, Point


class Surroundings:
    """The Voronoi cell of `site` among `points`, within a box that is grown to hold the site."""

    def __init__(self, site: Point, points: Sequence[Point], box: Bounds) -> None:
        self._site = site
        x, y = site
        pad = 1e-3 * (box[2] - box[0] + box[3] - box[1])
        left, right = min(box[0] - x, 0.0) - pad, max(box[2] - x, 0.0) + pad
        low, high = min(box[1] - y, 0.0) - pad, max(box[3] - y, 0.0) + pad
        # Each corner, relative to the site, with the point that made the edge leading to it.
        corners = [(left, low, -1), (right, low, -1), (right, high, -1), (left, high, -1)]
        offsets = [(px - x, py - y) for px, py in points]
        coincident = []
        for square, index in sorted((a * a + b * b, i) for i, (a, b) in enumerate(offsets)):
            if square < 1e-18:
                coincident.append(index)
                continue
            (dx, dy), limit = offsets[index], square / 2
            for cx, cy, _ in corners:
                if cx * dx + cy * dy > limit:
                    corners = _cut(corners, dx, dy, limit, index)
                    break
        self._corners = corners
        self.neighbours = coincident + [index for _, _, index in corners if index >= 0]

    def touches(self, point: Point, radius: float) -> bool:
        """Tell whether the nearest edge of a disc would be a neighbour too."""
        dx, dy = point[0] - self._site[0], point[1] - self._site[1]
        square = dx * dx + dy * dy
        limit = (square - radius * square**0.5) / 2
        return any(cx * dx + cy * dy >= limit for cx, cy, _ in self._corners)


def _cut(
    corners: list[tuple[float, float, int]], dx: float, dy: float, limit: float, index: int
) -> list[tuple[float, float, int]]:
    """Keep the part of a convex polygon where q · (dx, dy) ≤ `limit`."""
    kept = []
    ax, ay, _ = corners[-1]
    before = ax * dx + ay * dy - limit
    for corner in corners:
        bx, by, edge = corner
        after = bx * dx + by * dy - limit
        if (before > 0) != (after > 0):
            t = before / (before - after)
            kept.append((ax + t * (bx - ax), ay + t * (by - ay), edge if after > 0 else index))
        if after <= 0:
            kept.append(corner)
        ax, ay, before = bx, by, after
    return kept
