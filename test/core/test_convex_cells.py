"""`ConvexField.cells` and `own_cell` against exact references, and the laws that they obey."""

import itertools
import math

import numpy as np
import pytest
from scipy.spatial import Delaunay, cKDTree
from support.convex_cases import (
    DENSITIES,
    PAPER,
    PENTAGON,
    PLACEMENTS,
    POLYGONS,
    SQUARE,
    inside,
    ring,
)
from support.exact import exact_cells

from sensorcov_ros.core.convex import delaunay, pixels
from sensorcov_ros.core.convex_field import ConvexField
from sensorcov_ros.core.density import Density, Gaussian, Raster
from sensorcov_ros.core.field import NO_MASS
from sensorcov_ros.errors import InputError

pytestmark = pytest.mark.filterwarnings('error::RuntimeWarning')

UNIFORM = Density(1.0)
NOBODY = np.empty((0, 2))


def check(polygon, density, sites):
    """Compare the fleet's cells and each robot's own with the reference."""
    sites = np.array(sites, dtype=float)
    field = ConvexField(polygon, density)
    cost, mass, centroid, total = exact_cells(polygon, density, sites)
    near = 2e-4 * np.ptp(polygon, axis=0).max()
    cells = field.cells(sites)
    full, empty = mass > 2 * NO_MASS, mass < NO_MASS / 2
    assert field.total == pytest.approx(total, rel=1e-5, abs=0)
    assert cells.cost == pytest.approx(cost, rel=1e-5, abs=0)
    assert cells.mass == pytest.approx(mass, abs=1e-6)
    assert cells.mass.min() >= 0
    assert np.abs(cells.centroid - centroid)[full].max() < near
    assert np.array_equal(cells.centroid[empty], sites[empty])
    for i in np.unique(sites, axis=0, return_index=True)[1]:
        own = field.own_cell(tuple(sites[i]), np.delete(sites, i, axis=0))
        assert own.mass == pytest.approx(mass[i], abs=1e-6)
        if full[i] or empty[i]:
            assert math.dist(own.centroid, centroid[i] if full[i] else sites[i]) < near


def cases(first, second):
    pairs = enumerate(itertools.product(first, second))
    return [pytest.param(seed, a, b, id=f'{a}, {b}') for seed, (a, b) in pairs]


@pytest.mark.parametrize(('seed', 'density', 'polygon'), cases(DENSITIES, POLYGONS))
def test_every_density_in_every_region(seed, density, polygon):
    rng = np.random.default_rng(seed)
    corners = POLYGONS[polygon]
    place = PLACEMENTS[rng.choice(['scattered', 'on a lattice'])]
    check(corners, DENSITIES[density](corners, rng), place(corners, rng.integers(1, 7), rng))


@pytest.mark.parametrize(('seed', 'placement', 'polygon'), cases(PLACEMENTS, POLYGONS))
def test_every_placement_in_every_region(seed, placement, polygon):
    rng = np.random.default_rng(seed)
    corners = POLYGONS[polygon]
    for k in 2, 3, rng.integers(4, 12):
        check(corners, UNIFORM, PLACEMENTS[placement](corners, k, rng))


@pytest.mark.parametrize('placement', PLACEMENTS)
def test_every_placement_of_a_fleet_that_is_triangulated(placement):
    check(PENTAGON, UNIFORM, PLACEMENTS[placement](PENTAGON, 44, np.random.default_rng(1)))


@pytest.mark.parametrize('density', ['gaussians', 'narrow', 'sum'])
def test_a_hundred_robots(density):
    rng = np.random.default_rng(2)
    check(PENTAGON, DENSITIES[density](PENTAGON, rng), inside(PENTAGON, 100, rng))


def test_the_case_that_breaks_public_libraries():
    check([[-3, -9], [4, -9], [4, 3], [-3, 3]], UNIFORM, [[0, 0], [1, -6], [0, -6]])


def test_a_gaussian_on_an_edge_and_on_a_vertex_of_the_diagram():
    bump = Density(gaussians=(Gaussian((5, 5), (1, 1)),))
    check(SQUARE, bump, [[4, 5], [6, 5]])
    check(SQUARE, bump, [[4, 4], [6, 4], [6, 6], [4, 6]])


def test_faint_cells_of_a_thin_region_in_a_gaussians_skirt():
    rng = np.random.default_rng(0)
    skirt = Density(gaussians=(Gaussian((-4.7, -3.3), (2, 2)),))
    check(POLYGONS['thin and slanted'], skirt, np.outer(rng.uniform(0, 1, 30), [10, 7.001]))


def test_robots_that_sit_on_needles():
    sigma, centres = 1e-4, [(1.3, 2.1), (9.2, 7.7)]
    needles = Density(gaussians=tuple(Gaussian(centre, (sigma, sigma)) for centre in centres))
    cost = ConvexField(SQUARE, needles).cells([*centres, (5, 9)]).cost
    assert cost == pytest.approx(2 * sigma**2, rel=1e-4, abs=0)


def test_the_papers_density_has_the_papers_integral():
    assert ConvexField(SQUARE, PAPER).total == pytest.approx(61.0882, abs=1e-4)


@pytest.mark.parametrize('in_strips', [True, False])
def test_a_fine_raster_against_a_sum_over_its_pixels(in_strips, monkeypatch):
    if not in_strips:
        monkeypatch.setattr(pixels, '_MOST_IN_STRIPS', 0)
    rng = np.random.default_rng(3)
    values = rng.random((500, 400)) ** 4
    field = ConvexField(SQUARE, Density(raster=Raster(values, (0, 0), (0.025, 0.02))))
    sites = rng.uniform(0, 10, (300, 2))
    centres = np.stack(np.meshgrid(np.arange(400) + 0.5, np.arange(500) + 0.5), axis=-1)
    distance, owner = cKDTree(sites).query(centres.reshape(-1, 2) * [0.025, 0.02])
    weights = values.ravel() / values.sum()
    cells = field.cells(sites)
    assert cells.cost == pytest.approx(weights @ distance**2 + (0.025**2 + 0.02**2) / 12, rel=1e-3)
    assert cells.mass == pytest.approx(np.bincount(owner, weights), abs=1e-4)


def test_thousands_of_robots_agree_with_their_own_cells():
    rng = np.random.default_rng(4)
    field = ConvexField(PENTAGON, PAPER)
    sites = inside(PENTAGON, 4000, rng)
    cells = field.cells(sites)
    assert cells.mass.sum() == pytest.approx(1, abs=1e-12)
    for i in range(0, 4000, 20):
        own = field.own_cell(tuple(sites[i]), sites)
        assert own.mass == pytest.approx(cells.mass[i], abs=1e-12)
        assert math.dist(own.centroid, cells.centroid[i]) < 1e-6


def test_tiles_join_into_the_whole_triangulation():
    rng = np.random.default_rng(5)
    pairs = np.vstack([rng.normal(size=(3500, 2)), ring(3) * 20])
    tiled = delaunay._link(delaunay._in_tiles(pairs @ [1, 1j]), len(pairs))
    assert set(map(frozenset, tiled.corners)) == set(map(frozenset, Delaunay(pairs).simplices))


@pytest.mark.parametrize('k', [5, 30, 300])
def test_ordinary_fleets_do_not_need_the_slow_method(k, monkeypatch):
    field = ConvexField(PENTAGON, UNIFORM)
    monkeypatch.setattr(field._voronoi, '_one_by_one', lambda sites: pytest.fail('cut one by one'))
    for name in 'scattered', 'in a line', 'coincident':
        sites = PLACEMENTS[name](PENTAGON, k, np.random.default_rng(k))
        assert field.cells(sites).mass.sum() == pytest.approx(1)


@pytest.mark.parametrize('density', ['uniform', 'gaussians', 'far tail', 'ridge', 'sum'])
def test_the_gradient_is_twice_the_mass_times_the_offset_from_the_centroid(density):
    rng = np.random.default_rng(6)
    field = ConvexField(PENTAGON, DENSITIES[density](PENTAGON, rng))
    sites = inside(PENTAGON, 7, rng)
    cells = field.cells(sites)
    steps = 1e-5 * np.eye(sites.size).reshape(-1, *sites.shape)
    slopes = [(field.cells(sites + h).cost - field.cells(sites - h).cost) / 2e-5 for h in steps]
    gradient = 2 * cells.mass[:, None] * (sites - cells.centroid)
    assert slopes == pytest.approx(gradient.ravel(), abs=1e-6)


@pytest.mark.parametrize('density', DENSITIES)
def test_a_lloyd_step_never_raises_the_cost(density):
    rng = np.random.default_rng(7)
    field = ConvexField(PENTAGON, DENSITIES[density](PENTAGON, rng))
    cells = field.cells(inside(PENTAGON, 12, rng))
    for _ in range(15):
        before, cells = cells, field.cells(cells.centroid)
        assert cells.cost <= before.cost + 1e-12


@pytest.mark.parametrize('width', [1e-7, 2e-8])
def test_the_centroid_of_a_hairline_cell_lies_in_it(width):
    field = ConvexField(SQUARE, PAPER)
    sites = np.array([[6.1 - width, 3], [6.1, 3], [6.1 + width, 3]])
    cells, own = field.cells(sites), field.own_cell((6.1, 3), sites)
    heights = np.linspace(0, 10, 10_000)
    line = PAPER(np.column_stack([np.full_like(heights, 6.1), heights]))
    assert NO_MASS < cells.mass[1] < 1e-7
    for x, y in cells.centroid[1], own.centroid:
        assert abs(x - 6.1) <= width / 2 + 1e-13
        assert y == pytest.approx(line @ heights / line.sum(), abs=1e-3)


@pytest.mark.parametrize(
    'positions',
    [[], [1, 2], [[1, 2, 3]], [[[1, 2]]], [[1, 2], [3]], [['a', 'b']], None, NOBODY]
    + [[[1, 2], [3, bad]] for bad in (np.nan, np.inf, -1e200)],
)
def test_cells_refuses_what_is_not_a_list_of_finite_points(positions):
    with pytest.raises(InputError, match='positions must be'):
        ConvexField(SQUARE, UNIFORM).cells(positions)


def test_cells_takes_any_array_and_leaves_it_alone():
    field = ConvexField(SQUARE, PAPER)
    poses = np.array([[1.0, 2, 0], [7, 3, 0], [70, 3, 0]])
    sites = poses[:, :2].copy()
    expected = field.cells(sites)
    assert np.array_equal(sites, poses[:, :2])
    assert not np.shares_memory(expected.centroid, sites)
    for same in poses[:, :2], np.asfortranarray(sites), sites.astype(int), sites.tolist():
        assert field.cells(same).cost == expected.cost


def test_own_cell_names_the_sites_that_bound_it():
    lattice = np.array(list(itertools.product([1.0, 3, 5, 7, 9], repeat=2)))
    own = ConvexField(SQUARE, UNIFORM).own_cell((5, 5), lattice)
    assert own.neighbours == (7, 11, 13, 17)
    assert own.mass == pytest.approx(0.04)


@pytest.mark.parametrize('copies', [1, 40])
def test_own_cell_ignores_others_that_coincide_with_it_or_are_not_finite(copies):
    others = np.array([[2, 5], [np.nan, 1], [np.inf, 0]] * copies + [[6, 5]])
    own = ConvexField(SQUARE, UNIFORM).own_cell((2, 5), others)
    assert (own.mass, *own.centroid) == pytest.approx((0.4, 2, 5))
    assert own.neighbours == (3 * copies,)


@pytest.mark.parametrize('polygon', ['square', 'round'])
def test_reach_clips_the_cell_to_a_disc(polygon):
    field = ConvexField(POLYGONS[polygon], UNIFORM)
    others = np.array([[5 + 1e-9, 5], [5, 9.5]])
    half = field.own_cell((5, 5), others, reach=2)
    assert half.mass * field.area == pytest.approx(2 * math.pi, rel=1e-6)
    assert half.centroid == pytest.approx((5 - 8 / (3 * math.pi), 5), abs=1e-3)
    assert half.neighbours == (0,)
    assert field.own_cell((5, 5), NOBODY, reach=50).mass == pytest.approx(1)
    outside = field.own_cell((-3, 5), NOBODY, reach=2)
    assert (outside.mass, outside.centroid) == (0, (-3, 5))


def test_reach_under_a_gaussian():
    field = ConvexField(SQUARE, Density(gaussians=(Gaussian((5, 5), (0.5, 0.5)),)))
    assert field.own_cell((5, 5), NOBODY, 0.5).mass == pytest.approx(1 - math.exp(-0.5), rel=1e-4)
