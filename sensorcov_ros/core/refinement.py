"""Ways to improve a weighted-D² draw. They only lower its cost, so its guarantee stays."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from sensorcov_ros.core.arrays import Floats
from sensorcov_ros.core.descent import descend
from sensorcov_ros.core.field import Field
from sensorcov_ros.core.metric import Metric
from sensorcov_ros.core.swaps import SwapSearch

TRIES_A_ROBOT = 25


def swap(
    field: Field,
    metric: Metric,
    seeds: Floats,
    rng: np.random.Generator,
    progress: Callable[[str], None] | None = None,
) -> Floats:
    """Improve (k, 2) seeds by D²-sampled swaps among the candidates of `metric`."""
    search = SwapSearch(metric, seeds)
    search.improve(TRIES_A_ROBOT * len(seeds), rng, progress)
    # The search lowers the grid's Φ, and on a coarse grid H need not follow.
    return min(seeds, search.positions, key=lambda sites: field.cells(sites).cost)


def full(
    field: Field,
    metric: Metric,
    seeds: Floats,
    rng: np.random.Generator,
    progress: Callable[[str], None] | None = None,
) -> Floats:
    """Improve (k, 2) seeds into a finished placement."""
    return descend(field, swap(field, metric, seeds, rng, progress)).positions
