"""What a term of the density offers for integration, and the constant term."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from sensorcov_ros.core.arrays import Floats
from sensorcov_ros.core.convex.plane import Points, following


class Term(ABC):
    """A part f of the density, integrated by Green's theorem over polygons inside the region."""

    @abstractmethod
    def flux(self, start: Points, end: Points) -> tuple[Floats, Points]:
        """Give each edge's share of ∫f and ∫q·f: summed round a polygon, they are its moments."""

    @abstractmethod
    def inertia(self, corners: Points) -> float:
        """Give ∫|q|²·f over an anticlockwise polygon."""

    def moments(self, corners: list[complex]) -> tuple[float, complex]:
        """Give ∫f and ∫q·f over one anticlockwise polygon."""
        ring = np.array(corners + corners[:1])
        mass, moment = self.flux(ring[:-1], ring[1:])
        return float(mass.sum()), complex(moment.sum())


class Constant(Term):
    """A constant. Each edge's share is the triangle that it makes with the origin."""

    def __init__(self, value: float) -> None:
        self._half = value / 2

    def flux(self, start: Points, end: Points) -> tuple[Floats, Points]:
        """Give the moments of the triangles."""
        mass = (start.conj() * end).imag * self._half
        return mass, (start + end) * (mass / 3)

    def inertia(self, corners: Points) -> float:
        """Sum the triangles' second moments."""
        ends = following(corners)
        products = corners.conj() * ends
        spread = np.abs(corners) ** 2 + np.abs(ends) ** 2 + products.real
        return float(products.imag @ spread) * self._half / 6

    def moments(self, corners: list[complex]) -> tuple[float, complex]:
        """Sum a fan of triangles from the first corner, which keeps a small cell's digits."""
        apex = corners[0]
        area, moment, start = 0.0, 0j, 0j
        for corner in corners:
            end = corner - apex
            cross = (start.conjugate() * end).imag
            area += cross
            moment += cross * (start + end)
            start = end
        return area * self._half, (moment / 3 + area * apex) * self._half
