"""Plans a recall: who goes home before whom, and where the others wait meanwhile.

A robot that parks too early can wall another's home in. So take a point far from all the homes,
and fill the homes that are farthest from it first. The shortest way from that point to a home
leads only through places that are nearer to it, and nobody has parked on those yet.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial import cKDTree

from sensorcov_ros.core.arrays import Bools, Floats, Ints
from sensorcov_ros.core.maps.indexing import lengths_along, pairs, places_along
from sensorcov_ros.core.region import Region
from sensorcov_ros.fleet.protocol.messages import Homecoming
from sensorcov_ros.fleet.recall.geometry import distance_to_line, in_the_open, route_line

PASSING = 3.0
"""Radii between the centres of two robots that pass each other in comfort."""
_PLACES_EACH, _LEAST_PLACES = 30, 600
"""How many places are drawn to choose lay-bys from: for each robot, and at least."""
_TOUCHING, _LONG_DETOUR = 2.3, 15.0
"""Radii between robots that just pass, and by which a way round the parked ones may be longer."""
_BESIDE_WAY = 4
"""Passing distances from the way home within which a robot waits if it would be cut off."""
_HEADWAY = 2.0
"""Seconds by which a robot should arrive after those that it waits for."""
_CRUISING = 0.7
"""The share of its top speed that a robot is expected to average."""


def plan_recall(
    region: Region, positions: Floats, homes: Floats, radius: float, speeds: Floats
) -> list[Homecoming]:
    """Give each of k robots its part.

    Args:
        region: Where the robots can go.
        positions: (k, 2) where they are, in metres.
        homes: (k, 2) where they started. One outside the region moves to a free place inside.
        radius: That of the widest robot.
        speeds: (k,) their top speeds, in m/s.
    """
    passing = PASSING * radius
    count = max(_LEAST_PLACES, _PLACES_EACH * len(homes))
    places = region.sample_uniform(count, np.random.default_rng(0))
    homes = _within(region, homes, places, passing)
    from_homes = region.nearest_distances(homes, places)
    outside = places[np.argmax(np.where(np.isfinite(from_homes), from_homes, -1))]
    parked = np.hypot(*(positions - homes).T) <= radius
    depths = region.distances(outside[None], homes)[0]
    order = np.argsort(-depths, kind='stable')
    ways = [route_line(region, tuple(outside), tuple(home)) for home in homes]
    waits_for = _precedence(ways, homes, order, parked, passing)
    crowded = homes[waits_for.any(axis=0) | waits_for.any(axis=1)]
    lay_bys = positions.copy()
    waiting = np.flatnonzero(waits_for.any(axis=1))
    if len(waiting):
        # A robot must not wait behind the homes that are filled before its own.
        places = np.vstack((positions[waiting], places))
        allowed = region.distances(outside[None], places) <= depths[waiting, None] + passing
        lay_bys[waiting] = _lay_bys(region, places, allowed, crowded, passing)
        # Nor behind a door that one of them shuts. Then it waits beside the way from outside.
        first_choice = allowed.copy()
        for row, robot in enumerate(waiting):
            sooner = np.delete(homes, [robot, *np.flatnonzero(waits_for[:, robot])], axis=0)
            if _is_cut_off(region, lay_bys[robot], homes[robot], sooner, radius):
                # The last stretch is left out, since that door may be right beside it.
                dots = _dotted(ways[robot], passing)
                dots = dots[: max(len(dots) - 2 * _BESIDE_WAY, 1)]
                allowed[row] = region.nearest_distances(dots, places) <= _BESIDE_WAY * passing
        if (allowed != first_choice).any():
            lay_bys[waiting] = _lay_bys(region, places, allowed, crowded, passing)
    journeys = [
        region.distances(a[None], b[None])[0, 0] for a, b in zip(lay_bys, homes, strict=True)
    ]
    seconds = np.nan_to_num(journeys / (_CRUISING * speeds), posinf=0.0)
    ranks, delays = np.zeros(len(homes), dtype=int), np.zeros(len(homes))
    for robot in order:
        if (ahead := waits_for[robot]).any():
            ranks[robot] = ranks[ahead].max() + 1
            arrival = (delays + seconds)[ahead].max() + _HEADWAY
            delays[robot] = max(arrival - seconds[robot], 0.0)
    return [
        Homecoming(rank, (x, y), round(delay, 1), (home[0], home[1]))
        for rank, (x, y), delay, home in zip(
            ranks.tolist(), lay_bys.tolist(), delays.tolist(), homes.tolist(), strict=True
        )
    ]


def _within(region: Region, homes: Floats, places: Floats, passing: float) -> Floats:
    """Move each home that is outside the region to the nearest place in it that is not taken."""
    inside = region.project(homes)
    moved = np.hypot(*(inside - homes).T) > passing / PASSING
    taken = list(inside[~moved])
    for robot in np.flatnonzero(moved):
        options = np.vstack((inside[robot], places))
        options = options[np.argsort(np.hypot(*(options - homes[robot]).T))]
        free = cKDTree(taken).query(options)[0] >= passing if taken else [True]
        inside[robot] = options[np.argmax(free)]
        taken.append(inside[robot])
    return inside


def _is_cut_off(
    region: Region, start: Floats, home: Floats, parked: Floats, radius: float
) -> bool:
    """Tell whether robots `parked` at (m, 2) places make the way home much longer, or shut it."""
    discs = np.column_stack((parked, np.full(len(parked), _TOUCHING * radius)))
    route = region.route(tuple(start), tuple(home), discs)
    if route is None:
        return True
    length = np.hypot(*np.diff(np.vstack((start, route)), axis=0).T).sum()
    return bool(length > region.distances(start[None], home[None])[0, 0] + _LONG_DETOUR * radius)


def _dotted(line: Floats, spacing: float) -> Floats:
    """Give points along a line with (n, 2) corners, at most `spacing` metres apart."""
    corners = line[:, 0] + 1j * line[:, 1]
    length = lengths_along(corners)[-1]
    return pairs(places_along(corners, np.linspace(0.0, length, math.ceil(length / spacing) + 1)))


def _precedence(
    ways: list[Floats], homes: Floats, order: Ints, parked: Bools, passing: float
) -> Bools:
    """Give (k, k) whether robot i waits for robot j.

    It does if j comes first in `order`, j is not home to stay, and i's home is in j's way.
    """
    waits_for = np.zeros((len(homes), len(homes)), dtype=bool)
    for turn, robot in enumerate(order):
        if not parked[robot] or waits_for[robot].any():
            later = order[turn + 1 :]
            waits_for[later, robot] = distance_to_line(homes[later], ways[robot]) < passing
    return waits_for


def _lay_bys(
    region: Region, places: Floats, allowed: Bools, homes: Floats, passing: float
) -> Floats:
    """Give (n, 2) places near n robots, at which they can stand and be driven round.

    Args:
        region: Where the robots can go.
        places: (m, 2) the places to choose from. The first n are where the robots stand.
        allowed: (n, m) which places each robot may take.
        homes: The homes to keep off. The robots that are farthest from them choose first.
        passing: Metres between the centres of robots that pass. If places with that much room on
            every side run out, the rest are only that far from the homes and from each other.
    """
    count = len(allowed)
    from_homes = cKDTree(homes).query(places)[0]
    open_ground = in_the_open(region, places, passing) & (from_homes >= 2 * passing)
    journeys = np.where(allowed, region.distances(places[:count], places), math.inf)
    room = np.full(len(places), math.inf)
    chosen = places[:count].copy()
    for robot in np.lexsort((-from_homes[:count], ~allowed.diagonal())):
        for fit in (open_ground & (room >= 2 * passing), np.minimum(from_homes, room) >= passing):
            lengths = np.where(fit, journeys[robot], math.inf)
            if lengths.min() < math.inf:
                chosen[robot] = places[lengths.argmin()]
                break
        room = np.minimum(room, np.hypot(*(places - chosen[robot]).T))
    return chosen
