"""What a term of the density offers for integration, and the constant term."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from sensorcov_ros.core.arrays import Floats
from sensorcov_ros.core.convex.plane import Points, following

_WORK = 1 << 14  # The length at which a dozen temporary arrays still fit the cache.

Flux = tuple[Floats, Points]


def gauss_rule(count: int) -> tuple[Floats, Floats]:
    """Give the nodes and weights of Gauss–Legendre quadrature from 0 to 1."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def in_blocks(
    flux: Callable[[Points, Points], Flux], start: Points, end: Points, work: int
) -> Flux:
    """Apply `flux` to a few edges at a time, if all at once would take arrays of size `work`."""
    if work <= _WORK:
        return flux(start, end)
    step = max(1, len(start) // (1 + work // _WORK) + 1)
    blocks = [slice(first, first + step) for first in range(0, len(start), step)]
    masses, moments = zip(*(flux(start[at], end[at]) for at in blocks), strict=True)
    return np.concatenate(masses), np.concatenate(moments)


class Term(ABC):
    """A part f of the density, integrated by Green's theorem over polygons inside the region."""

    noise = 0.0
    """A mass in the region that is no more than this is rounding, and counts as none."""

    @abstractmethod
    def flux(self, start: Points, end: Points) -> Flux:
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

    def flux(self, start: Points, end: Points) -> Flux:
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
