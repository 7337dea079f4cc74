"""Points as complex numbers: conj(a)·b holds the dot product and, as imaginary part, a × b."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from sensorcov_ros.core.arrays import Floats

Points = NDArray[np.complex128]

BLOCK = 1 << 16
"""Elements in a temporary array that still fits the processor's cache."""


def to_complex(points: Floats) -> Points:
    """Turn (n, 2) coordinates into (n,) points, sharing their memory where it can."""
    return np.ascontiguousarray(points, dtype=float).reshape(-1).view(np.complex128)


def to_pairs(points: Points) -> Floats:
    """Turn (...,) points into (..., 2) coordinates, sharing their memory where it can."""
    return np.ascontiguousarray(points).view(np.float64).reshape(*points.shape, 2)


def following(corners: Points) -> Points:
    """Give the corner after each corner of a closed outline."""
    return np.concatenate((corners[1:], corners[:1]))


def nearest_on_outline(corners: Points, points: Points) -> Points:
    """Give the nearest point of a closed outline to each of (n,) points."""
    along = following(corners) - corners
    inverse = np.divide(1, along, out=np.zeros_like(along), where=np.abs(along) > 1e-150)
    nearest = np.empty_like(points)
    step = max(1, BLOCK // len(corners))
    for start in range(0, len(points), step):
        block = points[start : start + step, None]
        feet = corners + along * np.clip(((block - corners) * inverse).real, 0, 1)
        # Unlike the distances themselves, their differences survive rounding for a far point.
        rough = np.take_along_axis(feet, np.abs(feet - block).argmin(axis=1)[:, None], axis=1)
        excess = ((feet - rough).conj() * (feet + rough - 2 * block)).real
        nearest[start : start + step] = feet[np.arange(len(feet)), excess.argmin(axis=1)]
    return nearest


def nearest_in_convex(corners: Points, point: complex) -> complex:
    """Give the nearest point of a convex anticlockwise outline, its inside included."""
    along = following(corners) - corners
    real = np.abs(along) > 1e-12 * np.abs(corners).max()  # A shorter side may point anywhere.
    if real.sum() > 2 and (along.conj() * (point - corners)).imag[real].min() >= 0:
        return point
    return complex(nearest_on_outline(corners, np.array([point]))[0])
