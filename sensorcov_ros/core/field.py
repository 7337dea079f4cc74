"""A region Q with a density φ: the one door through which cells and distances are asked for.

Seeding, descent, driving and drawing use this interface alone, so they work alike on a convex
polygon, where d is the straight line, and on a map, where d is the shortest path inside Q.
Lengths are in metres, in the scenario's frame, and ∫_Q φ = 1.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sensorcov_ros.core.arrays import Bools, Bounds, Floats, Point
from sensorcov_ros.core.density import Density

NO_MASS = 1e-9
"""A cell with less of φ than this counts as empty."""


@dataclass(frozen=True, eq=False)
class Cells:
    """The Voronoi cells Vᵢ of k sites. Of coincident sites, the first takes the cell."""

    cost: float
    """H = Σᵢ ∫_Vᵢ d(q, pᵢ)² φ dq, in m²."""
    mass: Floats
    """(k,) Mᵢ = ∫_Vᵢ φ dq."""
    centroid: Floats
    """(k, 2) where Lloyd's step sends each site; for an empty cell, the site itself."""


@dataclass(frozen=True)
class OwnCell:
    """One robot's cell."""

    mass: float
    centroid: Point
    neighbours: tuple[int, ...]
    """Which of the other sites bound the cell."""


@dataclass(frozen=True, eq=False)
class Candidates:
    """The paper's ε-cells Cᵢ, clipped to Q, less those with no mass."""

    points: Floats
    """(n, 2) centres of mass xᵢ, all in Q."""
    weights: Floats
    """(n,) wᵢ = ∫_Cᵢ φ dq."""
    inertia: float
    """Σᵢ ∫_Cᵢ |q − xᵢ|² φ dq, in m²."""
    epsilon: float

    def squared_distances(self, index: int, limit: float = math.inf) -> Floats:
        """Give (n,) d² from candidate `index` to each one; where d > `limit` it may be inf."""
        offset = self.points - self.points[index]
        return offset[:, 0] ** 2 + offset[:, 1] ** 2


@dataclass(frozen=True, eq=False)
class Shape:
    """A cell to draw. An empty cell has no triangles and no segments."""

    triangles: Floats
    """(t, 3, 2) corners, anticlockwise, that tile the cell."""
    segments: Floats
    """(s, 2, 2) ends of the lines that outline it."""


class Field(ABC):
    """A region and a density. Immutable as far as callers can tell, so robots may share one."""

    density: Density
    total: float
    """∫_Q density dq, so φ = density / total."""
    area: float
    bounds: Bounds
    euclidean: bool
    """Whether d is the straight line, so that ∂H/∂pᵢ = 2Mᵢ(pᵢ − Cᵢ)."""
    precision: float
    """Metres within which a centroid is meaningful; 0 where it is exact."""

    @abstractmethod
    def with_density(self, density: Density) -> Field:
        """Give the same region under another density; raise InputError if it has no mass."""

    @abstractmethod
    def cells(self, positions: ArrayLike) -> Cells:
        """Give the cost, masses and centroids of (k, 2) positions, in Q or not."""

    @abstractmethod
    def own_cell(self, site: Point, others: Floats, reach: float = math.inf) -> OwnCell:
        """Give the part of `site`'s cell within `reach`, given (m, 2) other sites, m ≥ 0.

        The work depends on the cell and on m, not on the rest of the region.
        """

    @abstractmethod
    def candidates(self, epsilon: float) -> Candidates:
        """Cut Q by a grid of side `epsilon` that starts at the lower left of `bounds`."""

    @abstractmethod
    def distances(self, sources: Floats, targets: Floats) -> Floats:
        """Give the (m, n) distances d from (m, 2) sources to (n, 2) targets."""

    @abstractmethod
    def sample_uniform(self, count: int, rng: np.random.Generator) -> Floats:
        """Draw (count, 2) points uniformly from Q."""

    @abstractmethod
    def contains(self, points: Floats) -> Bools:
        """Tell which of (n, 2) points lie in Q, its boundary included."""

    @abstractmethod
    def project(self, points: Floats) -> Floats:
        """Give the nearest point of Q to each of (n, 2) points."""

    @abstractmethod
    def free_run(self, point: Point, directions: Floats, limit: float) -> Floats:
        """Give (n,) how far `point` can move along (n, 2) unit vectors and stay in Q.

        No value exceeds `limit`. From outside Q every value is 0.
        """

    @abstractmethod
    def route(self, start: Point, end: Point, avoid: Floats | None = None) -> Floats | None:
        """Give (n, 2) corners of a short path in Q, after `start` and up to `end`, or None.

        `avoid` holds (m, 3) discs (x, y, radius) that close the way on a map. In a convex region
        they close nothing, and the path is the straight line.
        """

    @abstractmethod
    def shapes(self, positions: Floats) -> list[Shape]:
        """Give the cell of each of (k, 2) positions, to draw."""

    @abstractmethod
    def boundary(self) -> Floats:
        """Give (s, 2, 2) ends of the lines that outline Q."""
