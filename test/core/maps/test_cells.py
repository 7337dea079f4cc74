"""Cells and centroids on maps, against the convex field and against brute force."""

import pickle

import numpy as np
import pytest
from support.floor_plans import exact_distances, field_on, maze, rooms
from support.settling import settle

from sensorcov_ros import load_scenario
from sensorcov_ros.core.convex_field import ConvexField
from sensorcov_ros.core.density import Density, Gaussian, Raster
from sensorcov_ros.errors import InputError

HALL = np.ones((240, 400), dtype=bool)
DENSITIES = {
    'uniform': Density(1.0),
    'broad': Density(0.05, (Gaussian((14, 8), (3, 5), angle=0.4),)),
    'narrow': Density(0.001, (Gaussian((0.6, 5), (0.4, 0.7)),)),
    'raster': Density(raster=Raster(np.arange(12.0).reshape(3, 4) ** 2, (1.03, 0), (4.1, 3.3))),
}
NOBODY = np.zeros((0, 2))


@pytest.fixture(scope='module')
def hall():
    return field_on(HALL, 0.05)


@pytest.fixture(scope='module')
def building():
    return field_on(rooms(door=20), 0.05, radius=0.2)


@pytest.mark.parametrize('name', DENSITIES)
def test_open_floor_agrees_with_the_convex_field(hall, name):
    field = hall.with_density(DENSITIES[name])
    convex = ConvexField([[0, 0], [20, 0], [20, 12], [0, 12]], DENSITIES[name])
    sites = np.vstack(
        [hall.sample_uniform(9, np.random.default_rng(0)), [[0.5, 5], [1, 5.3], [-2, 13]]]
    )
    ours, exact = field.cells(sites), convex.cells(sites)
    assert field.total == pytest.approx(convex.total, rel=0.01)
    assert ours.cost == pytest.approx(exact.cost, rel=0.01)
    assert ours.mass == pytest.approx(exact.mass, abs=0.004)
    heavy = exact.mass > 0.005
    # Where φ jumps inside a block that two cells share, its mass is split as if it were even.
    within = field.precision * (2 if name == 'raster' else 1)
    assert np.hypot(*(ours.centroid - exact.centroid)[heavy].T).max() < within
    for index in range(3):
        others = np.delete(sites, index, axis=0)
        expected = convex.own_cell(tuple(sites[index]), others).neighbours
        found = field.own_cell(tuple(sites[index]), others).neighbours
        assert set(expected) <= set(found)
        assert len(found) <= len(expected) + 1


def test_cost_and_mass_in_a_maze_match_exact_paths():
    free = maze(5)
    field, sites = field_on(free), np.array([[2.2, 3.1], [30.3, 4.2], [17.4, 16.1], [8.2, 31.3]])
    pixels = np.argwhere(free)[:, ::-1] + 0.5
    exact = exact_distances(free, sites, pixels)
    cells = field.cells(sites)
    assert cells.cost == pytest.approx((exact.min(axis=0) ** 2).mean() + 1 / 6, rel=0.03)
    assert cells.mass == pytest.approx(np.bincount(exact.argmin(axis=0)) / len(pixels), abs=0.01)


def test_the_centroid_of_a_cell_round_a_shelf_is_its_best_point():
    free = np.ones((30, 40), dtype=bool)
    free[8:, 16:24] = False
    field = field_on(free)
    pixels = np.argwhere(free)[:, ::-1] + 0.5
    rest, rounds = settle(field, [[3, 27]], np.random.default_rng(0), stride=3)
    rivals = np.array([[x, y] for x in (15.5, 18, 20, 22) for y in (5, 7, 7.9)])
    costs = (exact_distances(free, np.vstack([rest, rivals]), pixels) ** 2).mean(axis=1)
    assert rounds is not None
    assert costs[0] < 1.01 * costs[1:].min()


def test_both_methods_agree_and_each_step_lowers_the_cost(building):
    rng = np.random.default_rng(0)
    sites = building.sample_uniform(7, rng)
    cells = building.cells(sites)
    assert cells.mass.sum() == pytest.approx(1)
    assert building.contains(cells.centroid).all()
    # A copy with nothing searched yet shows that what is kept changes no answer.
    fresh = field_on(rooms(door=20), 0.05, radius=0.2)
    for index in range(len(sites)):
        own = fresh.own_cell(tuple(sites[index]), np.delete(sites, index, axis=0))
        assert own.centroid == pytest.approx(cells.centroid[index], abs=1e-9)
        assert own.mass == pytest.approx(cells.mass[index], rel=0.02)
        moved = sites.copy()
        moved[index] = own.centroid
        assert building.cells(moved).cost < cells.cost


def test_a_wall_keeps_a_near_site_from_being_a_neighbour():
    free = np.ones((60, 200), dtype=bool)
    free[30, :180] = False
    others = np.array([[20, 33], [80, 15], [150, 15], [np.nan, 0], [20, 27]])
    cell = field_on(free).own_cell((20, 27), others)
    assert cell.neighbours == (1,)
    assert cell.centroid[1] < 30


def test_reach_limits_a_cell(hall):
    cell = hall.own_cell((10, 0), NOBODY, 3.0)
    assert cell.mass == pytest.approx(np.pi * 9 / 2 / 240, rel=0.02)
    assert cell.centroid == pytest.approx((10, 4 / np.pi), abs=0.03)


def test_sites_at_one_point_or_a_hair_apart(hall):
    cells = hall.cells([[10.01, 6.01], [10.01, 6.01], [10.0101, 6.01]])
    assert cells.mass == pytest.approx([0.5, 0, 0.5], abs=0.01)
    assert cells.centroid == pytest.approx(np.array([[5, 6], [10.01, 6.01], [15, 6]]), abs=0.03)


def test_a_cell_with_no_mass_keeps_its_site(hall):
    field = hall.with_density(Density(gaussians=(Gaussian((2, 2), (0.001, 0.001)),)))
    cells = field.cells([[3, 3], [18.01, 9.02]])
    assert cells.mass == pytest.approx([1, 0])
    assert cells.centroid[0] == pytest.approx([2, 2], abs=0.01)
    assert cells.centroid[1].tolist() == [18.01, 9.02]
    with pytest.raises(InputError, match='no mass'):
        hall.with_density(Density(raster=Raster(np.ones((2, 2)), (30, 0), (1, 1))))


@pytest.mark.parametrize('shape', [(1, 1), (1, 40), (3, 2)])
def test_tiny_maps_far_from_the_origin(shape):
    field = field_on(np.ones(shape, dtype=bool), 0.1, origin=(5e5, 4e6, np.pi / 2))
    middle = [5e5 - 0.05 * shape[0], 4e6 + 0.05 * shape[1]]
    assert field.cells([[5e5, 4e6]]).centroid[0] == pytest.approx(middle, abs=1e-3, rel=0)
    cost = pickle.loads(pickle.dumps(field)).cells([middle]).cost
    assert cost == pytest.approx(0.01 * (shape[0] ** 2 + shape[1] ** 2) / 12, rel=1e-3)


@pytest.mark.parametrize(('epsilon', 'count'), [(2.0, 60), (0.1, 24_000)])
def test_candidates_are_the_squares_of_the_grid(hall, epsilon, count):
    candidates = hall.candidates(epsilon)
    assert len(candidates.weights) == count
    assert candidates.inertia == pytest.approx(epsilon**2 / 6, rel=0.02)
    assert np.abs(candidates.points / epsilon % 1 - 0.5).max() < 0.05
    with pytest.raises(InputError, match='at least'):
        hall.candidates(1e-6)


@pytest.mark.parametrize(('place', 'count'), [('office', 5), ('pillars', 1), ('pillars', 3)])
def test_sites_that_creep_to_their_centroids_come_to_rest(place, count):
    if place == 'office':
        field = load_scenario('office').field()
    else:
        free = np.ones((100, 160), dtype=bool)
        free[35:65, 65:95] = free[20:80, 25:30] = free[45:50, 115:] = False
        field = field_on(free, 0.05, radius=0.15)
    rng = np.random.default_rng(count)
    sites = field.sample_uniform(count, rng)
    rest, rounds = settle(field, sites, rng, rounds=150)
    assert rounds is not None
    cells = field.cells(rest)
    assert np.hypot(*(cells.centroid - rest).T).max() <= field.precision
    assert cells.cost < field.cells(sites).cost


def test_shapes_tile_the_cells_and_stay_off_the_walls(building):
    sites = building.sample_uniform(6, np.random.default_rng(2))
    sites = np.vstack([sites, sites[:1]])
    shapes, mass = building.shapes(sites), building.cells(sites).mass
    assert shapes[-1].triangles.shape == (0, 3, 2)
    assert sum(len(shape.triangles) for shape in shapes) < 600
    for index, shape in enumerate(shapes[:-1]):
        (ax, ay), (bx, by) = (shape.triangles[:, 1:] - shape.triangles[:, :1]).transpose(1, 2, 0)
        areas = (ax * by - ay * bx) / 2
        assert areas.min() > 0
        assert areas.sum() / building.area == pytest.approx(mass[index], abs=0.005)
        middles = np.vstack([shape.triangles.mean(axis=1), shape.segments.mean(axis=1)])
        assert np.hypot(*(building.project(middles) - middles).T).max() < 0.07
        distances = building.distances(sites, middles[: len(areas)][areas > 0.2])
        assert (distances[index] < 1.03 * distances.min(axis=0) + 0.05).all()
