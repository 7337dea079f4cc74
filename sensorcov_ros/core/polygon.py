"""Simple polygons, given as (n, 2) corners in metres."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from sensorcov_ros.core.arrays import Bools, Floats, Ints
from sensorcov_ros.errors import InputError

FARTHEST = 1e50
"""The largest coordinate accepted, in metres: its fourth power must not overflow."""

_BLOCK = 1 << 18  # Pairs of a point and a side that are held in memory at once.


def tolerance(polygon: Floats) -> float:
    """Give the metres within which a point counts as on the boundary, rounding included."""
    return float(1e-10 * np.ptp(polygon, axis=0).max() + 4 * np.spacing(np.abs(polygon).max()))


def _cross(first: Floats, second: Floats) -> Floats:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def signed_area(polygon: ArrayLike) -> float:
    """Give the area in m², positive if the corners run anticlockwise."""
    corners = np.asarray(polygon, dtype=float)
    corners = corners - corners[0]
    return float(_cross(corners[:-1], corners[1:]).sum() / 2)


def _meeting_sides(corners: Floats) -> tuple[int, int] | None:
    """Find two sides that cross or touch, other than neighbours at their shared corner."""
    count = len(corners)
    ends = np.roll(corners, -1, axis=0)
    low, high = np.minimum(corners, ends), np.maximum(corners, ends)

    def straddle(side: Ints, other: Ints) -> Bools:
        along = ends[side] - corners[side]
        before = np.sign(_cross(along, corners[other] - corners[side]))
        return before * np.sign(_cross(along, ends[other] - corners[side])) <= 0

    step = max(1, _BLOCK // count)
    for start in range(0, count, step):
        rows = slice(start, start + step)
        near = (low[rows, :1] <= high[:, 0]) & (high[rows, :1] >= low[:, 0])
        near &= (low[rows, 1:] <= high[:, 1]) & (high[rows, 1:] >= low[:, 1])
        first, second = np.nonzero(near)
        first += start
        apart = (second > first + 1) & (second - first < count - 1)
        first, second = first[apart], second[apart]
        meeting = np.flatnonzero(straddle(first, second) & straddle(second, first))
        if meeting.size:
            return int(first[meeting[0]]), int(second[meeting[0]])
    return None


def _side_text(corners: Floats, side: int) -> str:
    ends = corners[side], corners[(side + 1) % len(corners)]
    return ' to '.join(f'[{x:.10g}, {y:.10g}]' for x, y in ends)


def as_points(points: ArrayLike, what: str) -> Floats:
    """Give `points` as a contiguous (n, 2) array, n ≥ 1, or raise InputError about `what`."""
    try:
        array = np.ascontiguousarray(points, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f'{what} must be a list of [x, y] pairs of numbers') from error
    if array.ndim != 2 or array.shape[1] != 2 or not len(array):
        raise InputError(
            f'{what} must be a list of one or more [x, y] pairs, not of shape {array.shape}'
        )
    if not np.abs(array).max() <= FARTHEST:
        row = int(np.argmin((np.abs(array) <= FARTHEST).all(axis=1)))
        raise InputError(
            f'{what} must be finite numbers of metres, below {FARTHEST:g}; '
            f'correct item {row}, {array[row].tolist()}'
        )
    return array


def tidy(points: ArrayLike) -> Floats:
    """Give (n, 2) corners that run anticlockwise, with no closing or repeated point.

    Raise InputError if the outline crosses or touches itself, or has no area.
    """
    corners = as_points(points, 'the corners')
    slack = tolerance(corners)
    distinct = np.hypot(*np.diff(corners, axis=0).T) > slack
    corners = corners[np.concatenate([[True], distinct])]
    if len(corners) > 1 and math.dist(corners[0], corners[-1]) <= slack:
        corners = corners[:-1]
    offsets = corners - corners[0]
    longest = offsets[np.argmax(np.hypot(*offsets.T))]
    flat = np.abs(_cross(longest, offsets)).max() <= slack * math.hypot(*longest)
    if not flat and (sides := _meeting_sides(corners)):
        raise InputError(
            f'the polygon crosses itself: the side from {_side_text(corners, sides[0])} meets '
            f'the side from {_side_text(corners, sides[1])}; list the corners in order round '
            'the outline'
        )
    if flat:
        raise InputError('the polygon has no area; give three or more corners, not all in a line')
    return corners if signed_area(corners) > 0 else np.roll(corners[::-1], 1, axis=0)


def is_convex(polygon: ArrayLike) -> bool:
    """Tell whether an open polygon of either winding is convex, to within rounding."""
    corners = np.asarray(polygon, dtype=float)
    before = corners - np.roll(corners, 1, axis=0)
    after = np.roll(before, -1, axis=0)
    turn = _cross(before, after) * np.sign(signed_area(corners))
    dented = turn < -tolerance(corners) * np.hypot(*(before + after).T)
    turning = np.abs(np.arctan2(turn, (before * after).sum(axis=1))).sum()
    return bool(not dented.any() and math.pi < turning < 3 * math.pi)


def contains(polygon: ArrayLike, points: ArrayLike) -> Bools:
    """Tell which of (..., 2) points lie in a simple polygon, its boundary included."""
    corners = np.asarray(polygon, dtype=float)
    queries = np.asarray(points, dtype=float)
    slack = tolerance(corners)
    x, y = queries.reshape(-1, 2).T
    # With the points sorted by height, each side looks only at those that are level with it.
    order = np.argsort(y, kind='stable')
    x, y = x[order], y[order]
    odd, touching = np.zeros((2, len(x)), dtype=bool)
    ends = np.roll(corners, -1, axis=0)
    for (x0, y0), (x1, y1) in zip(corners.tolist(), ends.tolist(), strict=True):
        dx, dy = x1 - x0, y1 - y0
        if not (dx or dy):
            continue
        level = slice(*np.searchsorted(y, [min(y0, y1) - slack, max(y0, y1) + slack]))
        u, v = x[level] - x0, y[level] - y0
        odd[level] ^= ((y[level] >= y0) != (y[level] >= y1)) & ((dx * v > dy * u) == (dy > 0))
        along = np.clip((u * dx + v * dy) / (dx * dx + dy * dy), 0, 1)
        touching[level] |= (u - along * dx) ** 2 + (v - along * dy) ** 2 <= slack**2
    inside = np.empty(len(x), dtype=bool)
    inside[order] = (odd | touching) & np.isfinite(x)
    return inside.reshape(queries.shape[:-1])
