"""Which robot takes which goal."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from sensorcov_ros.core.arrays import Floats, Ints
from sensorcov_ros.core.field import Field
from sensorcov_ros.errors import InputError


def _standardised(points: Floats) -> Floats:
    centred = points - points.mean(axis=0)
    return centred / (np.sqrt((centred**2).mean()) or 1.0)


def assign(field: Field, positions: ArrayLike, goals: ArrayLike) -> Ints:
    """Give the `order` that minimises Σᵢ d(positions[i], goals[order[i]])².

    There are (k, 2) positions and at least k goals.
    """
    starts = np.asarray(positions, dtype=float).reshape(-1, 2)
    ends = np.asarray(goals, dtype=float).reshape(-1, 2)
    if len(ends) < len(starts):
        raise InputError(f'{len(starts)} robots need as many goals, not {len(ends)}')
    if not (np.isfinite(starts).all() and np.isfinite(ends).all()):
        raise InputError('positions and goals must be finite')
    if len(starts) == 0:
        return np.empty(0, dtype=np.intp)
    if field.euclidean and len(starts) == len(ends):
        # Only Σ p·g depends on the order, so either set may be shifted and scaled. The solver is
        # many times faster on sets that overlap than on a fleet packed in a corner.
        squared = cdist(_standardised(starts), _standardised(ends), 'sqeuclidean')
    else:
        squared = field.distances(starts, ends) ** 2
        reachable = np.isfinite(squared)
        squared[~reachable] = 1.0 + len(starts) * squared[reachable].max(initial=0.0)
    return linear_sum_assignment(squared)[1].astype(np.intp)
