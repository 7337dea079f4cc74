"""One site's cell, found by searches that go no farther than the cell does."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from sensorcov_ros.core.arrays import Floats, Ints
from sensorcov_ros.core.maps.geodesic import Detours, Geodesics, Spots
from sensorcov_ros.core.maps.indexing import Places
from sensorcov_ros.core.maps.quadrature import Masses

_FRONTIER = 3  # Blocks by which a search must outrun the cell, to be sure that it has all of it.


@dataclass(frozen=True, eq=False)
class Cell:
    """The patches that a site serves, in whole or in part. Lengths are in pixels."""

    patches: Ints
    share: Floats
    """How much of each is in the cell."""
    spots: Spots
    """The centre of that part."""
    squared: Floats
    """The mean of d² over that part."""
    radius: float
    """No patch is farther from the site."""
    neighbours: tuple[int, ...]


def _measure(site: complex, detours: Detours, spots: Spots) -> tuple[Floats, Places]:
    """Give d from a site to each spot, and its gradient there."""
    line = spots.places - site
    length = np.abs(line)
    return length + detours.at(spots), line / (length + 1e-9) + detours.slope[spots.piece]


class CellFinder:
    """Cuts cells out of weighted patches.

    A patch on the border between two sites is shared as a straight line through it would share
    it. So a cell changes continuously as the sites move, however large the patches are.
    """

    def __init__(self, geodesics: Geodesics, masses: Masses) -> None:
        self._geodesics, self._masses = geodesics, masses
        self._side = geodesics.pieces.side
        self._spots = geodesics.spots(masses.places, masses.piece)
        self._width = np.sqrt(6 * np.maximum(masses.spread, 1 / 6))
        # How far the last cell over each piece reached: a first guess, which only saves time.
        self._guess = np.full(geodesics.pieces.count, 6.0 * self._side)

    def _stand(self, site: complex) -> tuple[int, float]:
        """Give a site's pixel, and how much the site's being off it can shorten a distance."""
        space = self._geodesics.space
        pixel = space.pixel_for(site)
        return pixel, abs(site - space.centre(pixel))

    def find(self, site: complex, others: Places, reach: float, *, whole: bool = False) -> Cell:
        """Give the part of a site's cell within `reach`; with `whole`, by searching all of Q.

        Another site that is exactly at `site`, or is not finite, is ignored.
        """
        pixel, off = self._stand(site)
        gaps = np.abs(others - site)
        order = np.flatnonzero((gaps > 0) & (gaps < math.inf))
        order = order[np.argsort(gaps[order], kind='stable')]
        margin = _FRONTIER * self._side
        limit = min(self._guess[self._geodesics.pieces.image.item(pixel)], reach) + 1.5 * margin
        if whole or off > self._side:
            limit = math.inf
        while True:
            detours = self._geodesics.detours(pixel, limit + off + self._side)
            cell = self._cut(site, detours, limit, others, order, reach)
            if cell.radius + margin <= limit:
                self._guess[cell.spots.piece] = cell.radius
                return cell
            limit *= 1.6

    def _cut(
        self,
        site: complex,
        detours: Detours,
        limit: float,
        others: Places,
        order: Ints,
        reach: float,
    ) -> Cell:
        """Start from the patches within `limit`, and let each other site in turn take its own."""
        patches = np.flatnonzero(detours.extra[self._spots.piece] < math.inf)
        distance, heading = _measure(site, detours, self._spots[patches])
        width, places = self._width[patches], self._spots.places[patches]
        share = np.clip(0.5 + (reach - distance) / width, 0, 1) * (distance <= limit)
        shift, narrowing = np.zeros(len(patches), dtype=complex), np.ones(len(patches))
        bound, alive = distance + width, np.flatnonzero(share)
        borders: dict[int, Ints] = {}
        seen: set[complex] = set()
        for index in order:
            other = complex(others[index])
            if abs(other - site) > 2 * bound[alive].max(initial=0):
                break
            # No path is shorter than the straight line, which spares most sites their search.
            near = alive[np.abs(places[alive] - other) < bound[alive]]
            if not len(near) or other in seen:
                continue
            seen.add(other)
            pixel, off = self._stand(other)
            theirs = self._geodesics.detours(pixel, bound[near].max() + off + self._side)
            rival, rival_heading = _measure(other, theirs, self._spots[patches[near]])
            across = heading[near] - rival_heading
            steepness = np.abs(across) + 1e-12
            kept = 0.5 + (rival - distance[near]) / (steepness * width[near])
            losing = kept < 1
            near, kept = near[losing], np.maximum(kept[losing], 0)
            share[near] *= kept
            shift[near] -= across[losing] / steepness[losing] * (1 - kept) * width[near] / 2
            narrowing[near] *= (1 + kept**2) / 2
            borders[int(index)] = near
            alive = alive[share[alive] > 0]
        patches, shift = patches[alive], shift[alive]
        spots = self._geodesics.spots(places[alive] + shift, self._spots.piece[patches])
        squared = (np.abs(spots.places - site) + detours.at(spots)) ** 2
        squared += self._masses.spread[patches] * narrowing[alive]
        neighbours = tuple(sorted(index for index, near in borders.items() if share[near].any()))
        radius = float(distance[alive].max(initial=0))
        return Cell(patches, share[alive], spots, squared, radius, neighbours)
