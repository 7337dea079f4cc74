"""Where Lloyd's step sends a site on a map: the nearest minimum of its cell's cost.

The cost per unit mass of serving the cell from x is f(x) = |x − c|² + g(x) + a constant, where c
is the Euclidean centroid and g ≥ 0 is what the detours add. g is measured at the fixed vertices
of a mesh and taken as linear in between. The minimum then depends on the cell, and not on where
the site stands in it, so it cannot flip when the site passes a corner, as the gradient does.
"""

from __future__ import annotations

import math

import numpy as np

from sensorcov_ros.core.arrays import Floats
from sensorcov_ros.core.maps.cell import Cell
from sensorcov_ros.core.maps.geodesic import Geodesics
from sensorcov_ros.core.maps.mesh import Mesh

_EFFORT = 3000  # Patches times vertices measured, after which a long step may end early.
_LONG = 2.5  # Blocks. Near its end a descent is never cut short, so it always ends at one place.
_NEGLIGIBLE = 1.0  # A g of this many pixels² cannot move the minimum by more than a pixel.


class _Cost:
    """f for one cell."""

    def __init__(
        self, geodesics: Geodesics, mesh: Mesh, site: complex, cell: Cell, weight: Floats
    ) -> None:
        self._geodesics, self._mesh, self._site = geodesics, mesh, site
        weight = weight / weight.sum()
        heavy = np.flatnonzero(weight > 1e-12)
        self._spots, self._weight = cell.spots[heavy], weight[heavy]
        self._limit = cell.radius + geodesics.pieces.side
        self.centre = complex((self._weight * self._spots.places).sum())
        self.known: dict[int, float] = {}

    def added(self, pixel: int) -> float:
        """Give g at a pixel's centre."""
        place = self._geodesics.space.centre(pixel)
        enough = self._limit + abs(place - self._site)
        limit = 0.0 if self._geodesics.has(pixel) else enough
        while True:
            detours = self._geodesics.detours(pixel, limit)
            extra = detours.extra[self._spots.piece].max()
            if extra < math.inf:
                break
            limit = max(enough, 1.3 * detours.limit)
        if extra == 0:
            return 0.0
        detour, straight = detours.at(self._spots), np.abs(self._spots.places - place)
        return float(self._weight @ (detour * (2 * straight + detour)))

    def vertex(self, index: int) -> tuple[complex, float]:
        """Give a vertex's place and g there."""
        if index not in self.known:
            self.known[index] = self.added(self._mesh.pixels.item(index))
        return self._mesh.places.item(index), self.known[index]

    def total(self, place: complex, added: float) -> float:
        """Give f from g."""
        return abs(place - self.centre) ** 2 + added

    def of_vertex(self, index: int) -> float:
        """Give f at a vertex."""
        return self.total(*self.vertex(index))

    def least_between(self, first: int, second: int) -> tuple[float, complex]:
        """Give the least f on the line between two vertices, and its place."""
        (start, low), (end, high) = self.vertex(first), self.vertex(second)
        along = end - start
        pull = ((self.centre - start) * along.conjugate()).real - (high - low) / 2
        share = min(max(pull / abs(along) ** 2, 0.0), 1.0)
        place = start + share * along
        return self.total(place, low + share * (high - low)), place

    def least_over(self, *corners: int) -> tuple[float, complex, bool]:
        """Give the least f in a triangle's plane, its place, and whether that is inside it."""
        (origin, base), (first, one), (second, two) = map(self.vertex, corners)
        first, second = first - origin, second - origin
        area = (first.conjugate() * second).imag
        slope = 1j * (first * (two - base) - second * (one - base)) / area
        place = self.centre - slope / 2
        offset = place - origin
        u, v = (offset.conjugate() * second).imag / area, (first.conjugate() * offset).imag / area
        value = self.total(place, base + (slope.conjugate() * offset).real)
        return value, place, min(u, v, 1 - u - v) >= 0


class CentroidFinder:
    """Walks down a cell's cost from the site. Lengths are in pixels."""

    def __init__(self, geodesics: Geodesics) -> None:
        self._geodesics, self._space = geodesics, geodesics.space
        self._mesh = Mesh(geodesics.pieces)

    def find(self, site: complex, cell: Cell, weight: Floats) -> complex:
        """Give the centroid of a cell whose patches have the given weights."""
        space, cost = self._space, _Cost(self._geodesics, self._mesh, site, cell, weight)
        pixel = space.pixel_for(site)
        added = cost.added(pixel)
        if (
            added < _NEGLIGIBLE
            and space.room_at(cost.centre) >= 0
            and cost.added(space.pixel_for(cost.centre)) < _NEGLIGIBLE
        ):
            return cost.centre
        at_site = cost.total(site, added)
        least, target = self._walk(cost, site, at_site, _EFFORT / len(weight))
        if space.room_at(target) < 0:
            target = complex(space.footing(np.array([target]))[0])
        if space.room_at(site) < 0 and not space.contains(np.array([site]))[0]:
            return target
        # The site may stand on a better spot than the mesh has. Along the step f is then taken
        # as a parabola through its two ends. g is known at the site only to within a pixel.
        gain = at_site + 2 * abs(target - cost.centre) + _NEGLIGIBLE - least
        squared = abs(target - site) ** 2
        if gain >= squared:
            return target
        if not space.sees(site, target):
            return target if gain > 0 else site
        return site + max(0.5 + gain / (2 * squared + 1e-12), 0.0) * (target - site)

    def _walk(
        self, cost: _Cost, site: complex, at_site: float, most: float
    ) -> tuple[float, complex]:
        """Go from vertex to vertex while f falls; give the last f and its place."""
        mesh, pieces = self._mesh, self._geodesics.pieces
        vertex, aim = pieces.image.item(self._space.pixel_for(site)), cost.centre
        while True:
            vertex = self._leap(cost, vertex, aim)
            place, value = mesh.places.item(vertex), cost.of_vertex(vertex)
            far = abs(place - site) > _LONG * pieces.side
            if far and len(cost.known) > most and value < at_site:
                return value, place
            ring = sorted(
                (abs(mesh.places.item(near) - aim), near) for near, _ in mesh.ring(vertex)
            )
            better = next((near for _, near in ring if cost.of_vertex(near) < value), None)
            if better is None:
                return self._least_around(cost, vertex)
            planes = [pair for pair in mesh.fan(vertex) if better in pair]
            if planes:
                pair = max(planes, key=lambda pair: len(cost.known.keys() & pair))
                aim = cost.least_over(vertex, *pair)[1]
            vertex = better

    def _leap(self, cost: _Cost, vertex: int, aim: complex) -> int:
        """Go straight towards a guess at the minimum, if f falls about as the guess implies."""
        start, pieces = self._mesh.places.item(vertex), self._geodesics.pieces
        length = abs(aim - start)
        if length < 1.5 * pieces.side:
            return vertex
        heading = (aim - start) / length
        run = self._space.free_run(start, np.array([heading]), length).item()
        for step in (run, run / 2):
            if step < 1.5 * pieces.side:
                break
            landing = pieces.image.item(self._space.pixel_for(start + step * heading))
            if cost.of_vertex(vertex) - cost.of_vertex(landing) > step * (2 * length - step) / 2:
                return landing
        return vertex

    def _least_around(self, cost: _Cost, vertex: int) -> tuple[float, complex]:
        """Give the least f on the triangles and lines that meet at a vertex, and its place."""
        options = [(cost.of_vertex(vertex), self._mesh.places.item(vertex))]
        for index, straight in self._mesh.ring(vertex):
            if straight:
                options.append(cost.least_between(vertex, index))
        for pair in self._mesh.fan(vertex):
            value, place, inside = cost.least_over(vertex, *pair)
            options.append((value, place) if inside else cost.least_between(*pair))
        return min(options, key=lambda option: option[0])
