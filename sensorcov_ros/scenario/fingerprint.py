"""A short digest by which nodes tell whether they share a frame, a region and a density."""

from __future__ import annotations

import hashlib

import numpy as np
from numpy.typing import ArrayLike

from sensorcov_ros.core.arrays import Point
from sensorcov_ros.core.density import Density
from sensorcov_ros.scenario.region.model import Region


def fingerprint(frame: str, region: Region, density: Density) -> str:
    """Give the digest, which is the same on every machine."""
    digest = hashlib.sha256(frame.encode())

    def add(label: str, values: ArrayLike, dtype: str = '<f8') -> None:
        array = np.ascontiguousarray(values, dtype)
        digest.update(f'\0{label}{array.shape}'.encode())
        digest.update(array.tobytes())

    grid, raster = region.map, density.raster
    if grid is None:
        add('polygon', _from_least(region.polygon))
        for hole in sorted(map(_from_least, region.holes)):
            add('hole', hole)
    else:
        add('map', (*grid.origin, grid.resolution))
        add('free', grid.cells == 0, 'u1')
        if region.fenced_off is not None:
            add('fenced off', region.fenced_off, 'u1')
    add('uniform', density.uniform)
    for term in sorted((*g.center, *g.sigma, g.weight, g.angle) for g in density.gaussians):
        add('gaussian', term)
    if raster is not None:
        add('raster', (*raster.origin, *raster.pixel, raster.angle))
        add('values', raster.values)
    return digest.hexdigest()[:12]


def _from_least(ring: tuple[Point, ...]) -> tuple[Point, ...]:
    """Start a ring at its least corner, so that where a file starts it makes no difference."""
    first = ring.index(min(ring))
    return ring[first:] + ring[:first]
