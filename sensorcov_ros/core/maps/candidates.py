"""The ε-cells of a map, from which seeds are drawn."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from sensorcov_ros.core.arrays import Floats, Ints
from sensorcov_ros.core.field import Candidates
from sensorcov_ros.core.maps.geodesic import Geodesics, Spots
from sensorcov_ros.core.maps.indexing import components, least_of_each, ragged
from sensorcov_ros.core.maps.pieces import Pieces
from sensorcov_ros.core.maps.quadrature import Masses

_LIGHTEST = 1e-12


@dataclass(frozen=True, eq=False)
class MapCandidates(Candidates):
    """Candidates under the shortest path."""

    geodesics: Geodesics
    spots: Spots

    def squared_distances(self, index: int, limit: float = math.inf) -> Floats:
        """Give (n,) d² from candidate `index` to each one; where d > `limit` it may be inf."""
        space, source = self.geodesics.space, complex(self.spots.places[index])
        reach = limit / space.frame.pixel + 2 * self.geodesics.pieces.side
        detours = self.geodesics.detours(space.pixel_for(source), reach)
        distance = np.abs(self.spots.places - source) + detours.at(self.spots)
        distance[index] = 0
        return (distance * space.frame.pixel) ** 2


def _connected_parts(pieces: Pieces, piece: Ints, square: Ints) -> Ints:
    """Number the parts of Q that each square of the grid holds, given patches of both kinds."""
    keys, unit = np.unique(square * pieces.count + piece, return_inverse=True)
    first, second = pieces.contacts
    order = np.argsort(first, kind='stable')
    starts = np.searchsorted(first[order], np.arange(pieces.count + 1))
    own = keys % pieces.count
    owner, step = ragged(np.diff(starts)[own])
    wanted = keys[owner] - own[owner] + second[order][starts[own[owner]] + step]
    found = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    joined = keys[found] == wanted
    return components(owner[joined], found[joined], len(keys))[unit]


def cut_candidates(
    geodesics: Geodesics, patches: Masses, corner: tuple[float, float], epsilon: float
) -> MapCandidates:
    """Gather patches by a grid from `corner`. A square that a wall divides gives one a side."""
    space, pieces = geodesics.space, geodesics.pieces
    side = max(epsilon, space.frame.pixel / 2)
    x, y = np.maximum((space.frame.points(patches.places) - corner) // side, 0).astype(np.intp).T
    part = _connected_parts(pieces, patches.piece.astype(np.intp), y * (x.max() + 1) + x)
    merged = patches.merged(part)
    # A centre of mass that falls in a wall, or beyond one, gives way to the nearest patch.
    nearest = least_of_each(part, np.abs(patches.places - merged.places[part]))
    kept = merged.weight > _LIGHTEST
    centres, places = merged.places[kept], space.footing(patches.places[nearest[kept]])
    sound = space.clear(places, centres)
    places[sound] = centres[sound]
    weights = merged.weight[kept]
    inertia = weights @ (merged.spread[kept] + np.abs(places - centres) ** 2)
    return MapCandidates(
        space.frame.points(places),
        weights,
        float(inertia) * space.frame.pixel**2,
        float(epsilon),
        geodesics,
        geodesics.spots(places, pieces.of(places)),
    )
