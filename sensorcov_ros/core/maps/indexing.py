"""Small array idioms that the map code shares."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from sensorcov_ros.core.arrays import Floats, Ints

Places = NDArray[np.complex128]
"""Points as x + iy."""


def pairs(places: Places) -> Floats:
    """View (...,) places as (..., 2) coordinates."""
    return np.ascontiguousarray(places, dtype=complex).view(float).reshape(*places.shape, 2)


def cross(first: Places, second: Places) -> Floats:
    """Give the cross products, positive where `second` points to the left of `first`."""
    return first.real * second.imag - first.imag * second.real


def unit(vectors: Places) -> Places:
    """Scale vectors to length 1; a zero stays zero."""
    return vectors / np.maximum(np.abs(vectors), 1e-12)


def ragged(counts: Ints) -> tuple[Ints, Ints]:
    """Give i and j for every j in range(counts[i])."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def least_of_each(groups: Ints, keys: Floats) -> Ints:
    """Give the index of the least key in each group, in the order of the groups."""
    order = np.lexsort((keys, groups))
    return order[np.diff(groups[order], prepend=groups.min(initial=0) - 1) != 0]


def group_sums(groups: Ints, values: Places, count: int) -> Places:
    """Sum complex values by group."""
    return np.bincount(groups, values.real, count) + 1j * np.bincount(groups, values.imag, count)


def components(first: Ints, second: Ints, count: int) -> Ints:
    """Label the connected components of a graph with `count` nodes and the given edges."""
    edges = coo_matrix((np.ones(len(first), dtype=bool), (first, second)), shape=(count, count))
    return connected_components(edges, directed=False)[1].astype(np.intp)


def nearest_on_segments(places: Places | complex, starts: Places, ends: Places) -> Places:
    """Give the point of each segment that is nearest to each place, with broadcasting."""
    along = ends - starts
    share = ((places - starts) * along.conj()).real / np.maximum(np.abs(along) ** 2, 1e-300)
    return starts + np.clip(share, 0, 1) * along


def lengths_along(corners: Places) -> Floats:
    """Give the length of a path from its start to each of its corners."""
    return np.append(0.0, np.abs(np.diff(corners)).cumsum())


def places_along(corners: Places, along: Floats) -> Places:
    """Give the places that lie so far along a path."""
    return np.asarray(np.interp(along, lengths_along(corners), corners))
