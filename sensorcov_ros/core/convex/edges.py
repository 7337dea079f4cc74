"""A partition of the region as a list of edges, which is all that Green's theorem needs."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sensorcov_ros.core.arrays import Floats, Ints
from sensorcov_ros.core.convex.plane import Points


class Edges(NamedTuple):
    """Directed edges, in any order, with the cell on each side. Cell `cells` is the outside."""

    start: Points
    end: Points
    left: Ints
    right: Ints
    cells: int

    def round_cells(self, values: Floats) -> Floats:
        """Sum a value of each edge anticlockwise round each of the `cells` cells."""
        size = self.cells + 1
        sums = np.bincount(self.left, values, size) - np.bincount(self.right, values, size)
        return np.asarray(sums[:-1], dtype=float)

    def astray(self, points: Points, slack: float) -> Ints:
        """List the cells whose point, unless NaN, is outside by a cross product over `slack`."""
        points = np.append(points, np.nan)
        along = (self.end - self.start).conj()
        past_left = (along * (points[self.left] - self.start)).imag < -slack
        past_right = (along * (points[self.right] - self.start)).imag > slack
        return np.concatenate((self.left[past_left], self.right[past_right]))
