"""Gaussians over polygons, in closed form.

In units of σ from the centre, a Gaussian is g = exp(−|z|²/2). Take an edge whose line passes at
signed distance h, with outward normal n, and which runs from t₀ to t₁ measured from the foot of
the perpendicular. With Owen's function T and the normal distribution Φ, its shares are

    of ∫g:    [arctan(t/h) − 2π T(h, t/h)] from t₀ to t₁, the triangle it makes with the centre;
    of ∫z·g:  −n √(2π) exp(−h²/2) [Φ(t)] from t₀ to t₁, because z·g = −∇g.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.special import cython_special

from sensorcov_ros.core.arrays import Floats
from sensorcov_ros.core.convex.plane import Points, following
from sensorcov_ros.core.convex.term import Flux, Term, gauss_rule, in_blocks
from sensorcov_ros.core.density import Gaussian

_TAU = 2 * math.pi
_ROOT_TAU = math.sqrt(_TAU)
_ROOT_HALF = math.sqrt(0.5)
_TINY = 1e-150  # Gives a direction to an edge with no length.
_ASIDE = 1e-200  # Moves a line off the centre, where the triangle has no mass on either side.
_BULK = 300  # Pairs of an edge and a Gaussian from which it pays to sort them by method.
_SHORT = 0.6  # In σ: an edge that the rule below integrates to rounding.
_NODES, _WEIGHTS = gauss_rule(6)
_FADED = 76.0  # The |z|² at which g falls below rounding.
_FEW = 28  # Pairs of an edge and a Gaussian up to which plain Python is faster than numpy.


def _closed_form(h: Floats, t: Floats) -> tuple[Floats, Floats]:
    slope = t / h
    wedge = np.arctan(slope) - _TAU * special.owens_t(h, slope)
    below = special.ndtr(t)
    return wedge[1] - wedge[0], (below[1] - below[0]) * np.exp(-0.5 * h * h) * _ROOT_TAU


def _short(h: Floats, t: Floats) -> tuple[Floats, Floats]:
    """Integrate h(1 − g)/|z|² and g along the edges by quadrature."""
    length = t[1] - t[0]
    exponent = (_NODES[:, None] * length + t[0]) ** 2
    exponent += h * h + _ASIDE
    exponent *= -0.5
    drop = np.expm1(exponent)
    return (_WEIGHTS @ (drop / exponent)) * (0.5 * h * length), (_WEIGHTS @ drop + 1) * length


def _shares(h: Floats, t: Floats) -> tuple[Floats, Floats]:
    """Give each triangle's ∫g, and ∫g along its edge. In bulk, avoid the costly T."""
    if h.size < _BULK:
        return _closed_form(h, t)
    shape, h, t = h.shape, h.ravel(), t.reshape(2, -1)
    short = t[1] - t[0] < _SHORT
    if short.all():
        mass, along = _short(h, t)
    else:
        near = h * h + np.maximum(np.maximum(t[0], -t[1]), 0) ** 2 < _FADED
        mass, along = np.arctan2(h * (t[1] - t[0]), h * h + t[0] * t[1]), np.zeros(len(h))
        for method, chosen in ((_short, near & short), (_closed_form, near & ~short)):
            at = chosen.nonzero()[0]
            mass[at], along[at] = method(h[at], t.take(at, axis=1))
    return mass.reshape(shape), along.reshape(shape)


class Bell(NamedTuple):
    """A Gaussian as the map q = centre + u·Re z + v·Im z from its own coordinates z."""

    centre: complex
    u: complex
    v: complex
    weight: float
    """The Gaussian's weight times the area that the map gives to a unit square."""

    @classmethod
    def of(cls, gaussian: Gaussian, origin: complex) -> Bell:
        """Describe `gaussian` from `origin`, with v as its longer axis."""
        turn = cmath.rect(1.0, gaussian.angle)
        u, v = turn * gaussian.sigma[0], turn * 1j * gaussian.sigma[1]
        if abs(u) > abs(v):
            u, v = -v, u
        return cls(complex(*gaussian.center) - origin, u, v, gaussian.weight * abs(u) * abs(v))

    def own(self, points: Points) -> Points:
        """Give z at each point."""
        offsets = points - self.centre
        return (offsets / self.u).real + 1j * (offsets / self.v).real


class Gaussians(Term):
    """Any number of Gaussians, each with a fair share of its mass in the region."""

    def __init__(self, bells: Sequence[Bell]) -> None:
        self._bells = [(bell, 1 / bell.u, 1 / bell.v) for bell in bells]
        centre, u, v, weight = (np.array(column) for column in zip(*bells, strict=True))
        self._centre, self._u, self._v, self._weight = centre, u, v, weight
        self._per_u, self._per_v = 1 / u[:, None], 1 / v[:, None]
        self._levers = np.concatenate((centre, u, v)) * np.tile(weight, 3)

    def _lines(self, start: Points, end: Points) -> tuple[Points, Floats, Floats]:
        """Give (g, e) unit tangents, (g, e) distances h and (2, g, e) ends t."""
        offsets = np.concatenate((start, end)).reshape(2, 1, -1) - self._centre[:, None]
        z = offsets * self._per_u
        z.imag = (offsets * self._per_v).real
        tangent = z[1] - z[0] + _TINY
        tangent /= np.abs(tangent)
        z *= tangent.conj()
        return tangent, _ASIDE - z[0].imag, z.real

    def flux(self, start: Points, end: Points) -> Flux:
        """Give the edges' shares, summed over the Gaussians."""
        return in_blocks(self._flux, start, end, 2 * len(start) * len(self._bells))

    def _flux(self, start: Points, end: Points) -> Flux:
        tangent, h, t = self._lines(start, end)
        mass, along = _shares(h, t)
        inward = np.concatenate((mass, -tangent.imag * along, tangent.real * along))
        return self._weight @ mass, self._levers @ inward

    def inertia(self, corners: Points) -> float:
        """Use ∫z zᵀ g = I ∫g − ∮z nᵀ g."""
        tangent, h, t = self._lines(corners, following(corners))
        mass, along = _shares(h, t)
        normal = -1j * tangent
        heights = np.exp(-0.5 * (h * h + t * t))
        lever = normal * h * along + tangent * (heights[0] - heights[1])
        total = mass.sum(axis=1)
        first = -(normal * along).sum(axis=1)
        shift = self._u * first.real + self._v * first.imag
        spread = np.abs(self._u) ** 2 * (total - (lever.real * normal.real).sum(axis=1))
        spread += np.abs(self._v) ** 2 * (total - (lever.imag * normal.imag).sum(axis=1))
        about_origin = spread + (self._centre.conj() * (2 * shift + self._centre * total)).real
        return float(self._weight @ about_origin)

    def moments(self, corners: list[complex]) -> tuple[float, complex]:
        """Apply the same formulas edge by edge, when there are few."""
        if len(corners) * len(self._bells) > _FEW:
            return super().moments(corners)
        owens_t, atan, erf, exp = cython_special.owens_t, math.atan, math.erf, math.exp
        total, moment = 0.0, 0j
        for (centre, u, v, weight), per_u, per_v in self._bells:
            ring = [
                complex(((corner - centre) * per_u).real, ((corner - centre) * per_v).real)
                for corner in corners
            ]
            mass, first, start = 0.0, 0j, ring[-1]
            for end in ring:
                tangent = end - start
                if length := abs(tangent):
                    tangent /= length
                    turned = start / tangent
                    h, t0 = _ASIDE - turned.imag, turned.real
                    t1 = t0 + length
                    s0, s1 = t0 / h, t1 / h
                    mass += atan(s1) - atan(s0) - _TAU * (owens_t(h, s1) - owens_t(h, s0))
                    along = erf(t1 * _ROOT_HALF) - erf(t0 * _ROOT_HALF)
                    first += tangent * (along * exp(-0.5 * h * h))
                start = end
            total += weight * mass
            moment += weight * (centre * mass + (v * first.real - u * first.imag) * _ROOT_TAU / 2)
        return total, moment
