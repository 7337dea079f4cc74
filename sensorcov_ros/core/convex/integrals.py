"""The mass and moments of φ over polygons, from the terms of a density."""

from __future__ import annotations

import math

import numpy as np

from sensorcov_ros.core.arrays import Floats
from sensorcov_ros.core.convex.edges import Edges
from sensorcov_ros.core.convex.gaussian_slice import sort_out
from sensorcov_ros.core.convex.gaussians import Bell, Gaussians
from sensorcov_ros.core.convex.pixels import Pixels
from sensorcov_ros.core.convex.plane import Points
from sensorcov_ros.core.convex.region import ConvexRegion
from sensorcov_ros.core.convex.term import Constant, Term
from sensorcov_ros.core.density import Density
from sensorcov_ros.errors import InputError

_LEAST_TOTAL = 1e-280  # Below this, the masses of cells would underflow.


def _terms(density: Density, region: ConvexRegion) -> list[Term]:
    bells = [Bell.of(term, region.origin) for term in density.gaussians if term.weight]
    plain, terms = sort_out(bells, region)
    if plain:
        terms.append(Gaussians(plain))
    if density.uniform:
        terms.append(Constant(density.uniform))
    if density.raster is not None:
        terms.append(Pixels(density.raster, region))
    return terms


class Integrals:
    """φ = density / total over a region, with moments about the region's origin."""

    def __init__(self, density: Density, region: ConvexRegion) -> None:
        density.check()
        with np.errstate(all='ignore'):
            terms = _terms(density, region)
            masses = [term.moments(region.corners.tolist())[0] for term in terms]
            masses = [0 if m <= term.noise else m for term, m in zip(terms, masses, strict=True)]
            self.total = float(sum(masses))
            self._terms = [
                term for term, mass in zip(terms, masses, strict=True) if mass > 1e-18 * self.total
            ]
            inertia = sum(term.inertia(region.corners) for term in self._terms)
        if not math.isfinite(self.total + inertia):
            raise InputError('the density is too large to integrate; scale its values down')
        if self.total < _LEAST_TOTAL:
            raise InputError(
                'the density has no mass in the region; move it into the region, '
                'or add a uniform term'
            )
        self._inertia = inertia / self.total

    def over_cells(self, edges: Edges) -> tuple[Floats, Points]:
        """Give ∫φ and ∫q·φ over each cell."""
        mass, moment = self._terms[0].flux(edges.start, edges.end)
        for term in self._terms[1:]:
            more = term.flux(edges.start, edges.end)
            mass += more[0]
            moment += more[1]
        moments = np.empty(edges.cells, dtype=np.complex128)
        moments.real, moments.imag = edges.round_cells(moment.real), edges.round_cells(moment.imag)
        return edges.round_cells(mass) / self.total, moments / self.total

    def over_polygon(self, corners: list[complex]) -> tuple[float, complex]:
        """Give ∫φ and ∫q·φ over one anticlockwise polygon."""
        mass, moment = 0.0, 0j
        for term in self._terms:
            more = term.moments(corners)
            mass += more[0]
            moment += more[1]
        return mass / self.total, moment / self.total

    def cost(self, sites: Points, mass: Floats, moment: Points) -> float:
        """Give Σᵢ ∫|q − pᵢ|²φ = ∫_Q |q|²φ + Σᵢ pᵢ·(Mᵢpᵢ − 2∫qφ) over cells that tile Q."""
        return max(0.0, self._inertia + float(np.vdot(sites, mass * sites - 2 * moment).real))
