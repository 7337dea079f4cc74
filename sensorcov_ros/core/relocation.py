"""After the density changes: send a few robots far, where descent alone would leave them."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from sensorcov_ros.core.arrays import Floats, Point
from sensorcov_ros.core.assignment import assign
from sensorcov_ros.core.descent import descend
from sensorcov_ros.core.field import Field
from sensorcov_ros.core.metric import Metric, metric_for
from sensorcov_ros.core.seeding import default_candidates
from sensorcov_ros.core.swaps import SwapSearch

_WORTH = 0.10
"""The share of the cost that relocation must save, against descent alone."""
_WORTH_A_SWAP = 0.1
"""The share of one robot's mean cost that each swap must save at once."""
_STEPS = 10
_ROUNDS = 3
_BATCH = 24


def _swapped(metric: Metric, positions: Floats, rng: np.random.Generator) -> Floats:
    """Make the best swap of each batch, so that few robots move, until two batches have none."""
    search = SwapSearch(metric, positions)
    misses = 0
    for _ in range(2 + len(positions)):
        gain, site, index = search.best_of(_BATCH, rng)
        if gain > _WORTH_A_SWAP * search.cost / len(positions):
            search.move(site, index)
            misses = 0
        elif (misses := misses + 1) == 2:
            break
    return search.positions


def relocate(field: Field, positions: ArrayLike, rng: np.random.Generator) -> dict[int, Point]:
    """Give new goals for a few of (k, 2) positions, by index, or none if descent does as well."""
    start = np.asarray(positions, dtype=float).reshape(-1, 2)
    if len(start) < 2:
        return {}
    metric = metric_for(field, default_candidates(field, len(start), 10))
    alone = helped = descend(field, start, max_iterations=_STEPS, rescue=False)
    moved = np.zeros(len(start), dtype=bool)
    rounds = 0
    while rounds < _ROUNDS:
        swapped = _swapped(metric, helped.positions, rng)
        changed = (swapped != helped.positions).any(axis=1)
        if not changed.any():
            break
        moved |= changed
        helped = descend(field, swapped, max_iterations=_STEPS, rescue=False)
        rounds += 1
    for _ in range(rounds):  # Give descent alone as many steps, if it might still lose.
        if helped.cost < (1 - _WORTH) * alone.cost:
            alone = descend(field, alone.positions, max_iterations=_STEPS, rescue=False)
    if not helped.cost < (1 - _WORTH) * alone.cost:
        return {}
    robots, goals = np.flatnonzero(moved), helped.positions[moved]
    goals = goals[assign(field, start[robots], goals)]
    return {int(i): (float(x), float(y)) for i, (x, y) in zip(robots, goals, strict=True)}
