"""The ε-cells, the geometry and the input checks of `ConvexField`."""

import itertools
import math

import numpy as np
import pytest
from support.convex_cases import DENSITIES, PAPER, PENTAGON, POLYGONS, SQUARE, inside, ring
from support.exact import clip, exact_cells, weighted_points

from sensorcov_ros.core import polygon as simple
from sensorcov_ros.core.convex_field import ConvexField
from sensorcov_ros.core.density import Density, Gaussian, Raster
from sensorcov_ros.errors import InputError

pytestmark = pytest.mark.filterwarnings('error::RuntimeWarning')

UNIFORM = Density(1.0)
DIAMOND = np.array([[5.0, 0], [10, 5], [5, 10], [0, 5]])
every_polygon = pytest.mark.parametrize('polygon', POLYGONS.values(), ids=POLYGONS)


def exact_candidates(polygon, density, epsilon):
    origin = polygon.min(axis=0)
    columns, rows = np.ceil(np.ptp(polygon, axis=0) / epsilon).astype(int)
    points, weights, inertia = [], [], 0
    for row, column in itertools.product(range(rows), range(columns)):
        cell = (polygon - origin).tolist()
        for a, b, c in (1, 0, column + 1), (-1, 0, -column), (0, 1, row + 1), (0, -1, -row):
            cell = clip(cell, a, b, c * epsilon)
        nodes, shares = weighted_points(cell, density, origin)
        if shares.sum() > 0:
            centre = shares @ nodes / shares.sum()
            points.append(centre + origin)
            weights.append(shares.sum())
            inertia += shares @ ((nodes - centre) ** 2).sum(axis=1)
    return np.array(points), np.array(weights) / sum(weights), inertia / sum(weights)


@pytest.mark.parametrize('polygon', [*POLYGONS.values(), DIAMOND], ids=[*POLYGONS, 'diamond'])
@pytest.mark.parametrize(
    ('density', 'epsilon'),
    [
        ('uniform', 1),
        ('gaussians', 2.5),
        ('far tail', 4),
        ('aligned raster', 2),
        ('turned raster', 1.7),
        ('sum', 99),
    ],
)
def test_candidates_are_the_centres_of_mass_of_the_clipped_grid(polygon, density, epsilon):
    density = DENSITIES[density](polygon, np.random.default_rng(0))
    field = ConvexField(polygon, density)
    found = field.candidates(epsilon)
    points, weights, inertia = exact_candidates(polygon, density, epsilon)
    assert found.weights[found.weights > 1e-7] == pytest.approx(weights[weights > 1e-7], abs=1e-7)
    assert np.abs(found.points[found.weights > 1e-7] - points[weights > 1e-7]).max() < 1e-4
    assert found.inertia == pytest.approx(inertia, rel=1e-5)
    assert found.weights.min() > 0
    assert field.contains(found.points).all()


@pytest.mark.parametrize(
    ('side', 'epsilon', 'across'), [(1, 0.1, 10), (0.9, 0.3, 3), (2.1, 0.3, 7)]
)
def test_a_grid_that_fits_has_no_slivers(side, epsilon, across):
    found = ConvexField(SQUARE * side / 10 + 0.7, UNIFORM).candidates(epsilon)
    assert found.weights == pytest.approx(np.full(across**2, 1 / across**2))
    assert found.inertia == pytest.approx(epsilon**2 / 6)


@pytest.mark.parametrize('sigma', [0.02, 2])
def test_a_fine_grid_under_a_gaussian_matches_the_error_function(sigma):
    found = ConvexField(SQUARE, Density(0, (Gaussian((4, 4), (sigma, sigma)),))).candidates(0.04)
    shares = np.diff([math.erf((x - 4) / sigma / 2**0.5) for x in np.linspace(0, 10, 251)])
    column, row = (found.points // 0.04).astype(int).T
    expected = shares[column] * shares[row] / shares.sum() ** 2
    assert np.abs(found.weights - expected).max() < 1e-12
    assert found.weights.sum() == pytest.approx(1, abs=1e-10)


def test_a_thin_slanted_region_costs_only_the_cells_that_it_meets():
    polygon = POLYGONS['thin and slanted']
    field = ConvexField(polygon, UNIFORM)
    found = field.candidates(0.001)  # Its bounding box has 70 million.
    cost = found.inertia + found.weights @ ((found.points - [3, 4]) ** 2).sum(axis=1)
    assert cost == pytest.approx(exact_cells(polygon, UNIFORM, [[3, 4]])[0], rel=1e-8)
    assert 0 < found.inertia < 0.001**2 / 6


def test_cells_with_no_mass_are_no_candidates():
    values = np.array([[0, 3.0], [0, 0]])
    found = ConvexField(SQUARE, Density(raster=Raster(values, (0, 0), (5, 5)))).candidates(2.5)
    assert found.points == pytest.approx(
        np.array([[6.25, 1.25], [8.75, 1.25], [6.25, 3.75], [8.75, 3.75]])
    )


@pytest.mark.parametrize('epsilon', [0, -1, np.nan, np.inf, 1e-3, 1e-320])
def test_an_absurd_epsilon_is_refused(epsilon):
    with pytest.raises(InputError, match='epsilon'):
        ConvexField(SQUARE, UNIFORM).candidates(epsilon)


@pytest.mark.parametrize(
    'density',
    [
        Density(),
        Density(gaussians=(Gaussian((5, 5), (1, 1), 0),)),
        Density(gaussians=(Gaussian((500, 5), (1, 1)),)),
        Density(raster=Raster(np.zeros((3, 3)), (0, 0), (5, 5))),
        Density(raster=Raster(np.ones((3, 3)), (1e9, -1e30), (1, 1))),
        Density(raster=Raster(np.ones((3, 3)), (0, 0), (0.5, 0.5))),
        Density(raster=Raster(np.ones((3, 3)), (5, 0), (0.7, 0.7), -math.pi / 4)),
    ],
)
def test_a_density_with_no_mass_in_the_region_is_refused_and_the_old_one_stays(density):
    field = ConvexField(DIAMOND, UNIFORM)
    with pytest.raises(InputError, match='no mass'):
        field.with_density(density)
    assert field.cells([[5, 5]]).cost == pytest.approx(50 / 6)


@pytest.mark.parametrize(
    'density',
    [
        Density(-1),
        Density(np.nan),
        Density(1e308),
        Density(1, (Gaussian((5, 5), (0, 1)),)),
        Density(1, (Gaussian((5, np.nan), (1, 1)),)),
        Density(1, (Gaussian((5, 5), (1, 1), -1),)),
        Density(1, raster=Raster(np.array([[1, np.nan]]), (0, 0), (5, 5))),
        Density(1, raster=Raster(np.array([[1, -1]]), (0, 0), (5, 5))),
        Density(1, raster=Raster(np.ones((0, 2)), (0, 0), (5, 5))),
        Density(1, raster=Raster(np.ones((2, 2)), (0, 0), (0, 5))),
    ],
)
def test_a_density_that_is_negative_or_not_finite_is_refused(density):
    with pytest.raises(InputError):
        ConvexField(SQUARE, density)


def test_huge_values_outside_the_region_do_not_drown_those_inside():
    values = np.ones((10, 10))
    values[0, 0] = values[9, 0] = values[2, 0] = 1e30
    field = ConvexField(DIAMOND, Density(raster=Raster(values, (0, 0), (1, 1))))
    assert field.cells([[5, 5]]).cost == pytest.approx(50 / 6)


def test_with_density_gives_a_new_field():
    field = ConvexField(SQUARE, UNIFORM)
    other = field.with_density(PAPER)
    assert other.cells([[1, 2]]).cost == pytest.approx(exact_cells(SQUARE, PAPER, [[1, 2]])[0])
    assert (field.density, field.total, other.density) == (UNIFORM, 100, PAPER)


def test_a_concave_polygon_is_refused_but_points_along_a_side_are_fine():
    with pytest.raises(InputError, match='not convex'):
        ConvexField([[0, 0], [5, 1], [10, 0], [5, 9]], UNIFORM)
    field = ConvexField([[0, 0], [5, 0], [10, 0], [10, 10], [0, 10], [0, 0]], UNIFORM)
    assert (field.area, field.bounds) == (100, (0, 0, 10, 10))
    assert field.cells([[5, 5]]).cost == pytest.approx(100 / 6)


@every_polygon
def test_contains_and_project(polygon):
    rng = np.random.default_rng(1)
    field = ConvexField(polygon, UNIFORM)
    points = inside(polygon, 300, rng) + rng.normal(size=(300, 2)) * 10 ** rng.uniform(
        -4, 3, (300, 1)
    )
    within, nearest = field.contains(points), field.project(points)
    assert np.array_equal(within, simple.contains(polygon, points))
    assert np.array_equal(nearest[within], points[within])
    assert field.contains(np.vstack([nearest, polygon])).all()
    # The projection onto a convex set makes an obtuse angle with every corner.
    towards = np.einsum('nd,ncd->nc', points - nearest, polygon - nearest[:, None])
    assert towards.max() < 1e-5
    assert not field.contains(np.array([[np.nan, 1], [np.inf, 1]])).any()


@every_polygon
def test_free_run_ends_at_the_boundary_or_the_limit(polygon):
    field = ConvexField(polygon, UNIFORM)
    directions = ring(32, 0.1)
    for point in [*inside(polygon, 5, np.random.default_rng(2)), polygon[1]]:
        runs = field.free_run(tuple(point), directions, 3.0)
        assert 0 <= runs.min() <= runs.max() <= 3
        assert field.contains(point + runs[:, None] * directions).all()
        assert not field.contains(point + (runs[:, None] + 1e-4) * directions)[runs < 3].any()
    assert not field.free_run(tuple(polygon.min(axis=0) - 1), directions, 3.0).any()


def test_free_run_along_a_wall_and_with_no_limit():
    along = PENTAGON[1] / math.hypot(*PENTAGON[1])
    runs = ConvexField(PENTAGON, UNIFORM).free_run(
        tuple(3 * along), np.array([along, -along, [0, -1]]), math.inf
    )
    assert runs == pytest.approx([math.hypot(10, 1) - 3, 3, 0], abs=1e-12)


@every_polygon
def test_samples_are_uniform(polygon):
    field = ConvexField(polygon, UNIFORM)
    rng = np.random.default_rng(3)
    samples, sites = field.sample_uniform(20_000, rng), inside(polygon, 8, rng)
    shares = np.bincount(field.distances(samples, sites).argmin(axis=1), minlength=8) / 20_000
    assert field.contains(samples).all()
    assert shares == pytest.approx(field.cells(sites).mass, abs=0.012)


@every_polygon
def test_shapes_tile_the_cells(polygon):
    field = ConvexField(polygon, UNIFORM)
    sites = inside(polygon, 6, np.random.default_rng(4))
    sites = np.vstack([sites, sites[2], polygon[0] + 1000])
    shapes = field.shapes(sites)
    areas = field.area * exact_cells(polygon, UNIFORM, sites)[1]
    for shape, area in zip(shapes[:6], areas, strict=False):
        parts = [simple.signed_area(triangle) for triangle in shape.triangles]
        assert min(parts) > 0
        assert sum(parts) == pytest.approx(area, rel=1e-6)
        assert simple.signed_area(shape.segments[:, 0]) == pytest.approx(area, rel=1e-6)
        assert np.array_equal(shape.segments[1:, 0], shape.segments[:-1, 1])
    for shape in shapes[6:]:
        assert (shape.triangles.shape, shape.segments.shape) == ((0, 3, 2), (0, 2, 2))
    assert field.shapes(np.empty((0, 2))) == []


def test_distances_routes_and_boundary_are_straight():
    field = ConvexField(SQUARE, UNIFORM)
    assert field.distances(np.array([[0, 0]]), np.array([[3, 4], [0, 2]])).tolist() == [[5, 2]]
    assert field.route((1, 1), (9, 9), np.array([[5, 5, 1]])).tolist() == [[9, 9]]
    assert field.boundary().tolist() == [SQUARE[[i, (i + 1) % 4]].tolist() for i in range(4)]
