"""Slow references for convex coverage that share no code and no method with the package.

Cells are clipped in rational arithmetic, by every other site. Densities are integrated over the
cells' areas, by Gauss quadrature on triangles small enough for it to reach rounding.
"""

import itertools
import math
from fractions import Fraction

import numpy as np

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(7)
_S, _T = (grid.ravel() for grid in np.meshgrid((_NODES + 1) / 2, (_NODES + 1) / 2))
_MIX = np.column_stack([1 - _S, _S * (1 - _T), _S * _T])
_SHARE = np.outer(_WEIGHTS, _WEIGHTS).ravel() * _S / 4


def clip(polygon, a, b, c):
    """Keep the part of a convex polygon where a·x + b·y ≤ c."""
    heights = [a * x + b * y - c for x, y in polygon]
    kept = []
    for i, (x1, y1) in enumerate(polygon):
        (x0, y0), h0, h1 = polygon[i - 1], heights[i - 1], heights[i]
        if h0 < 0 < h1 or h1 < 0 < h0:
            kept.append((x0 + (x1 - x0) * h0 / (h0 - h1), y0 + (y1 - y0) * h0 / (h0 - h1)))
        if h1 <= 0:
            kept.append((x1, y1))
    return kept


def voronoi_polygons(polygon, sites):
    """Give each site's cell, measured from the polygon's first corner."""
    x0, y0 = (Fraction(float(value)) for value in polygon[0])
    region, points = (
        [(Fraction(float(x)) - x0, Fraction(float(y)) - y0) for x, y in given]
        for given in (polygon, sites)
    )
    rough = np.array(points, dtype=float)
    cells = []
    for i, (x, y) in enumerate(points):
        cell = [] if (x, y) in points[:i] else region
        gaps = np.hypot(*(rough - rough[i]).T)
        for j in np.argsort(gaps):
            if not cell or gaps[j] > 2.1 * max(math.dist(corner, rough[i]) for corner in cell):
                break
            u, v = points[j]
            cell = clip(cell, 2 * (u - x), 2 * (v - y), u * u + v * v - x * x - y * y)
        cells.append([(float(u), float(v)) for u, v in cell])
    return cells


def _fan(polygon):
    fan = [(polygon[0], b, c) for b, c in itertools.pairwise(polygon[1:])]
    return np.array(fan, dtype=float).reshape(-1, 3, 2)


def _quadrature(triangles):
    u, v = triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]
    doubled = np.abs(u[:, 0] * v[:, 1] - u[:, 1] * v[:, 0])
    return (_MIX @ triangles).reshape(-1, 2), np.outer(doubled, _SHARE).ravel()


def _axes(angle):
    return np.array([[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]])


def _slabs(polygon, axis, cuts):
    """Yield the number and shape of each part of a polygon between two of the cuts."""
    a, b = (1, 0) if axis == 0 else (0, 1)
    low, high = min(p[axis] for p in polygon), max(p[axis] for p in polygon)
    for index, (start, end) in enumerate(itertools.pairwise(cuts)):
        if start < high and end > low:
            part = clip(clip(polygon, a, b, end), -a, -b, -start)
            if len(part) > 2:
                yield index, part


def _tiles(polygon, x_cuts, y_cuts):
    for column, slab in _slabs(polygon, 0, x_cuts):
        for row, tile in _slabs(slab, 1, y_cuts):
            yield row, column, tile


def _gaussian_nodes(cell, term, origin):
    centre, axes = np.subtract(term.center, origin), _axes(term.angle)
    own = (np.array(cell) - centre) @ axes / term.sigma
    sides = np.roll(own, -1, axis=0) - own
    along = np.clip(-(own * sides).sum(axis=1) / ((sides**2).sum(axis=1) + 1e-300), 0, 1)
    x, y = min(own + along[:, None] * sides, key=np.linalg.norm)
    turn = _axes(math.atan2(y, x))  # A tail then falls off along the first axis.
    own = own @ turn
    cuts = []
    for values in own.T:  # From cut to cut the exponent changes by 3 at most.
        least = 0 if values.min() < 0 < values.max() else (values**2).min()
        steps = np.sqrt(least + np.array([0, 1.5, 5, *range(10, 54, 6)]))
        cuts.append(np.unique([*-steps, *steps]).tolist())
    fans = [_fan(tile) for _, _, tile in _tiles(own.tolist(), *cuts)]
    nodes, weights = _quadrature(np.concatenate([np.empty((0, 3, 2)), *fans]))
    weights *= term.weight * np.prod(term.sigma) * np.exp(-0.5 * (nodes**2).sum(axis=1))
    return (nodes @ turn.T * term.sigma) @ axes.T + centre, weights


def _raster_nodes(cell, raster, origin):
    corner, axes = np.subtract(raster.origin, origin), _axes(raster.angle)
    own = ((np.array(cell) - corner) @ axes / raster.pixel).tolist()
    rows, columns = raster.values.shape
    fans, values = [np.empty((0, 3, 2))], []
    for row, column, tile in _tiles(own, range(columns + 1), range(rows + 1)):
        fans.append(_fan(tile))
        values += [raster.values[row, column]] * len(fans[-1])
    nodes, weights = _quadrature(np.concatenate(fans))
    weights *= np.repeat(values, len(_SHARE)) * np.prod(raster.pixel)
    return (nodes * raster.pixel) @ axes.T + corner, weights


def weighted_points(cell, density, origin):
    """Give points and weights that integrate a density over a cell, both from `origin`."""
    nodes, weights = _quadrature(_fan(cell))
    parts = [(nodes, weights * density.uniform)]
    if len(cell) > 2:
        parts += [_gaussian_nodes(cell, term, origin) for term in density.gaussians]
        if density.raster is not None:
            parts.append(_raster_nodes(cell, density.raster, origin))
    return tuple(np.concatenate(column) for column in zip(*parts, strict=True))


def exact_cells(polygon, density, sites):
    """Give the cost, masses, centroids (NaN where there is no mass) and the density's total."""
    origin = np.array(polygon[0], dtype=float)
    sites = np.asarray(sites, dtype=float)
    cost, mass, centroid = 0.0, np.zeros(len(sites)), np.full(sites.shape, np.nan)
    for i, cell in enumerate(voronoi_polygons(polygon, sites)):
        nodes, weights = weighted_points(cell, density, origin)
        mass[i] = weights.sum()
        cost += weights @ ((nodes - (sites[i] - origin)) ** 2).sum(axis=1)
        if mass[i] > 0:
            centroid[i] = origin + weights @ nodes / mass[i]
    return cost / mass.sum(), mass / mass.sum(), centroid, mass.sum()
