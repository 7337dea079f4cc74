"""A Gaussian of which the region holds only a small slice: a far tail, or a bit of a wide one.

The closed form would subtract nearly equal numbers. Here g = exp(−u²/2)·exp(−v²/2) is integrated
over v from each point of an edge to the top of a box that holds all the region's mass, and then
along the edge by Gauss–Legendre quadrature.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from sensorcov_ros.core.arrays import Floats
from sensorcov_ros.core.convex.gaussians import Bell
from sensorcov_ros.core.convex.plane import Points, following, nearest_in_convex
from sensorcov_ros.core.convex.region import ConvexRegion, feasible
from sensorcov_ros.core.convex.term import Flux, Term, gauss_rule, in_blocks

_FAR = 3.0  # In σ from the region.
_SLIVER = 1e-4  # In σ²: a region that holds less mass needs quadrature from nearer by.
_VANISHED = 38.0  # In σ from the region: exp(−z²/2) is no longer a floating-point number.
_WINDOW = 76.0  # The rise in |z|² over which g falls below rounding.
_LONG, _SHORT = gauss_rule(48), gauss_rule(7)


class GaussianSlice(Term):
    """One such Gaussian; `nearest` is the z at which it is greatest in the region."""

    def __init__(self, bell: Bell, nearest: complex, *, wide: bool) -> None:
        if not wide:  # Point v at the region, which then lies wholly beyond `nearest`.
            turn = nearest / abs(nearest)
            u, v = bell.u * turn.imag - bell.v * turn.real, bell.u * turn.real + bell.v * turn.imag
            bell, nearest = bell._replace(u=u, v=v), 1j * abs(nearest)
        self._bell, self._nearest, self._wide = bell, nearest, wide
        self._anchor = bell.centre + bell.u * nearest.real + bell.v * nearest.imag
        if wide:  # Stay by the region, however far off the centre is along v.
            self._anchor -= bell.v * (self._anchor / bell.v).real
        self._determinant = (bell.u.conjugate() * bell.v).imag
        self._weight = bell.weight * math.exp(-0.5 * abs(nearest) ** 2)
        self._base = complex(self._own(np.array([self._anchor - bell.centre]))[0])
        self._side = math.sqrt(nearest.real**2 + _WINDOW)
        self._top = 0.0 if wide else math.sqrt(nearest.imag**2 + _WINDOW) - nearest.imag

    def _own(self, offsets: Points) -> Points:
        """Give u + iv of offsets."""
        own = offsets * (self._bell.u.conjugate() / self._determinant)
        own.real = (offsets.conj() * self._bell.v).imag / self._determinant
        return own

    def _columns(self, v: Floats) -> list[Floats]:
        """Give ∫ sᵐ g ds from `v` up, m = 0, 1, 2, with s from the anchor and g = 1 at nearest."""
        base = self._base.imag
        if self._wide:
            s = v[..., None] * _SHORT[0]
            g = np.exp(0.5 * (self._nearest.imag**2 - (base + s) ** 2))
            return [-v * (part @ _SHORT[1]) for part in (g, g * s, g * s * s)]
        g = np.exp(-v * (base + 0.5 * v))
        mass = g * special.erfcx((base + v) * math.sqrt(0.5)) * math.sqrt(math.pi / 2)
        first = g - base * mass
        return [mass, first, v * g + mass - base * first]

    def _nodes(self, start: Points, end: Points) -> tuple[Floats, Floats, list[Floats]]:
        """Give (e, nodes) weights, u, and the integrals over v, on the edges' parts in the box."""
        first = self._own(start - self._anchor)
        along = self._own(end - start)
        u = first.real + self._base.real
        room = [self._side - u, self._side + u]
        rate = [along.real, -along.real]
        if not self._wide:
            room.append(self._top - first.imag)
            rate.append(along.imag)
        with np.errstate(all='ignore'):
            low, high = np.clip(feasible(np.array(room), np.array(rate)), 0, 1)
        share = np.maximum(high - low, 0)
        z = first[:, None] + along[:, None] * (low[:, None] + share[:, None] * _LONG[0])
        exponent = self._nearest.real**2 - (z.real + self._base.real) ** 2
        weights = (self._weight * share * along.real)[:, None] * _LONG[1] * np.exp(0.5 * exponent)
        return weights, z.real, self._columns(z.imag)

    def flux(self, start: Points, end: Points) -> Flux:
        """Sum the quadrature along each edge."""
        return in_blocks(self._flux, start, end, len(start) * len(_LONG[0]))

    def _flux(self, start: Points, end: Points) -> Flux:
        weights, u, (column, lever, _) = self._nodes(start, end)
        column *= weights
        mass = column.sum(axis=1)
        moment = self._bell.u * (column * u).sum(axis=1)
        moment += self._bell.v * (weights * lever).sum(axis=1)
        return mass, moment + self._anchor * mass

    def inertia(self, corners: Points) -> float:
        """Sum the quadrature round the polygon."""
        weights, u, (column, lever, spread) = self._nodes(corners, following(corners))
        foot, v = self._anchor + self._bell.u * u, self._bell.v
        integrand = np.abs(foot) ** 2 * column + 2 * (foot.conj() * v).real * lever
        return float((weights * (integrand + abs(v) ** 2 * spread)).sum())


def sort_out(bells: list[Bell], region: ConvexRegion) -> tuple[list[Bell], list[Term]]:
    """Give the Gaussians that the closed form suits, and a term for each other that has mass."""
    plain: list[Bell] = []
    slices: list[Term] = []
    for bell in bells:
        nearest = nearest_in_convex(bell.own(region.corners), 0j)
        if not abs(nearest) < _VANISHED:
            continue
        wide = abs(bell.v) > region.radius * max(4.0, abs(nearest))
        most = region.area / abs(bell.u * bell.v) * math.exp(-0.5 * abs(nearest) ** 2)
        if wide or abs(nearest) > (_FAR if most > _SLIVER else 1.0):
            slices.append(GaussianSlice(bell, nearest, wide=wide))
        else:
            plain.append(bell)
    return plain, slices
