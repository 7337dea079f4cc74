"""Seeded regions, densities and placements, of every kind that is hard for a Voronoi engine."""

import numpy as np

from sensorcov_ros.core.density import Density, Gaussian, Raster

SQUARE = np.array([[0.0, 0], [10, 0], [10, 10], [0, 10]])
PENTAGON = np.array([[0.0, 0], [10, 1], [11, 8], [3, 10], [-1, 5]])
PAPER = Density(
    gaussians=(
        Gaussian((7.5, 7.5), (5**0.5, 5.0)),
        Gaussian((2.5, 2.5), (2.5**0.5, 10**0.5)),
    )
)


def ring(count, phase=0.0):
    angles = phase + np.arange(count) * 2 * np.pi / count
    return np.column_stack([np.cos(angles), np.sin(angles)])


POLYGONS = {
    'square': SQUARE,
    'pentagon': PENTAGON,
    'clockwise triangle': np.array([[0.0, 0], [3, 11], [10, 2]]),
    'thin and slanted': np.array([[0, 0], [10, 7], [10, 7.002], [0, 0.001]]),
    'round': 5 + ring(40) * [5, 4],
    'utm': PENTAGON + np.array([512345.67, 5412345.89]),
}


def inside(polygon, count, rng):
    weights = rng.dirichlet(np.full(len(polygon), 1.5 / len(polygon)), count)
    return polygon[0] + weights @ (polygon - polygon[0])


def _gaussian(polygon, rng, sigma):
    return Gaussian(tuple(inside(polygon, 1, rng)[0]), sigma, rng.uniform(1, 2), rng.uniform(0, 7))


def _outside(polygon, rng, sigmas, sigma):
    """Give a Gaussian whose centre is about so many σ beyond the polygon."""
    direction = ring(1, rng.uniform(0, 7))[0]
    corner = polygon[np.argmax(polygon @ direction)]
    centre = corner + direction * sigmas * sigma
    return Density(
        gaussians=(Gaussian(tuple(centre), (sigma, 1.2 * sigma), 1, rng.uniform(0, 7)),)
    )


def _raster(polygon, rng, shape, span, angle=0.0, holes=0.0):
    """Give a raster `span` metres across, centred on a point of the polygon."""
    values = rng.uniform(0.1, 1, shape) * (rng.random(shape) >= holes)
    values[shape[0] // 2, shape[1] // 2] = 1
    pixel = span / np.array(shape[::-1])
    middle = complex(*(pixel * (np.array(shape[::-1]) // 2 + 0.5))) * np.exp(1j * angle)
    origin = inside(polygon, 1, rng)[0] - [middle.real, middle.imag]
    return Raster(values, tuple(origin), tuple(pixel), angle)


DENSITIES = {
    'uniform': lambda p, rng: Density(0.3),
    'gaussians': lambda p, rng: Density(0, (_gaussian(p, rng, (1, 3)), _gaussian(p, rng, (2, 2)))),
    'narrow': lambda p, rng: Density(
        0, tuple(_gaussian(p, rng, (s, 2 * s)) for s in (1e-3, 2e-3))
    ),
    'narrow on a floor': lambda p, rng: Density(1e-6, (_gaussian(p, rng, (0.01, 0.01)),)),
    'on a corner': lambda p, rng: Density(0, (Gaussian(tuple(p[1]), (2, 1)),)),
    'mostly outside': lambda p, rng: _outside(p, rng, rng.uniform(1, 5), 2),
    'far tail': lambda p, rng: _outside(p, rng, rng.uniform(6, 30), 10 ** rng.uniform(-1, 3)),
    'wide': lambda p, rng: Density(0, (_gaussian(p, rng, (10 ** rng.uniform(1, 7),) * 2),)),
    'ridge': lambda p, rng: Density(0, (_gaussian(p, rng, (10 ** rng.uniform(1, 6), 0.3)),)),
    'one pixel': lambda p, rng: Density(raster=_raster(p, rng, (1, 1), 4)),
    'coarse raster': lambda p, rng: Density(raster=_raster(p, rng, (3, 4), 30)),
    'turned raster': lambda p, rng: Density(
        raster=_raster(p, rng, (9, 7), 12, rng.uniform(0, 7), holes=0.5)
    ),
    'small raster': lambda p, rng: Density(raster=_raster(p, rng, (6, 5), 0.1, rng.uniform(0, 7))),
    'aligned raster': lambda p, rng: Density(
        raster=Raster(rng.uniform(0.1, 1, (10, 10)), tuple(p.min(axis=0)), (1, 1))
    ),
    'sum': lambda p, rng: Density(0.05, (_gaussian(p, rng, (1, 2)),), _raster(p, rng, (4, 5), 8)),
}


def _line(polygon, k, rng):
    first, second = inside(polygon, 2, rng)
    return first + np.outer(rng.uniform(-0.5, 1.5, k), second - first)


def _clustered(polygon, k, rng, spread):
    return inside(polygon, 1 + k // 3, rng)[rng.integers(0, 1 + k // 3, k)] + spread


def _mirrored(polygon, k, rng):
    """Give pairs whose bisector is the polygon's first side."""
    sites = inside(polygon, (k + 1) // 2, rng)
    along = (polygon[1] - polygon[0]) / np.linalg.norm(polygon[1] - polygon[0])
    feet = polygon[0] + np.outer((sites - polygon[0]) @ along, along)
    return np.vstack([2 * feet - sites, sites])[:k]


def _lattice(polygon, k, rng):
    side = int(np.ceil(np.sqrt(k)))
    steps = np.column_stack(np.divmod(rng.permutation(side * side)[:k], side))
    return polygon.min(axis=0) + steps * rng.choice([1, 2, 2.5])


def _scales(rng, k, low, high):
    return rng.normal(size=(k, 2)) * 10 ** rng.uniform(low, high, (k, 1))


PLACEMENTS = {
    'scattered': inside,
    'in a line': _line,
    'nearly in a line': lambda p, k, rng: _line(p, k, rng) + _scales(rng, k, -14, -6),
    'in a row': lambda p, k, rng: p[0] + np.outer(np.arange(k) * 8 / k, [1, 0]),
    'on a circle': lambda p, k, rng: p.mean(axis=0) + ring(k) * rng.choice([1e-6, 3, 30]),
    'on a lattice': _lattice,
    'on the corners': lambda p, k, rng: p[np.arange(k) % len(p)],
    'coincident': lambda p, k, rng: _clustered(p, k, rng, 0),
    'all at one point': lambda p, k, rng: inside(p, 1, rng).repeat(k, axis=0),
    'nearly coincident': lambda p, k, rng: _clustered(p, k, rng, _scales(rng, k, -16, -5)),
    'packed': lambda p, k, rng: p[0] + rng.uniform(0, 1e-3, (k, 2)),
    'mirrored in a wall': _mirrored,
    'some outside': lambda p, k, rng: inside(p, k, rng) + _scales(rng, k, -1, 9),
    'all far outside': lambda p, k, rng: p[0] + [3e4, -2e4] + rng.uniform(0, 10, (k, 2)),
}
