import numpy as np
import pytest
from support.convex_cases import DENSITIES, PAPER, PENTAGON, PLACEMENTS, POLYGONS, SQUARE
from support.floor_plans import field_on, maze

from sensorcov_ros.core.convex_field import ConvexField
from sensorcov_ros.core.density import Density, Gaussian, Raster
from sensorcov_ros.core.descent import descend
from sensorcov_ros.core.field import NO_MASS


@pytest.mark.parametrize('placement', PLACEMENTS)
def test_a_lloyd_step_never_raises_the_cost(placement):
    rng = np.random.default_rng(len(placement))
    for name in 'uniform', 'gaussians', 'narrow on a floor', 'one pixel':
        field = ConvexField(PENTAGON, DENSITIES[name](PENTAGON, rng))
        cells = field.cells(PLACEMENTS[placement](PENTAGON, int(rng.integers(2, 12)), rng))
        for _ in range(5):
            before, cells = cells, field.cells(cells.centroid)
            assert cells.cost <= before.cost * (1 + 1e-9)


def assert_settled_and_useful(field, start):
    found = descend(field, start)
    cells = field.cells(found.positions)
    assert found.converged
    assert found.cost == cells.cost <= field.cells(start).cost
    assert cells.mass.min() >= NO_MASS
    assert (
        np.linalg.norm(cells.centroid - found.positions, axis=1).max() <= 0.004 * found.cost**0.5
    )
    assert (found.travel >= np.linalg.norm(found.positions - start, axis=1) - 1e-6).all()


@pytest.mark.parametrize('placement', PLACEMENTS)
def test_every_kind_of_start_ends_at_centroids_with_work_for_all(placement):
    rng = np.random.default_rng(len(placement))
    polygon = POLYGONS[rng.choice(['square', 'pentagon', 'clockwise triangle', 'utm'])]
    field = ConvexField(polygon, DENSITIES['gaussians'](polygon, rng))
    assert_settled_and_useful(field, PLACEMENTS[placement](polygon, 5, rng))


def test_two_sites_on_the_centroid_part():
    found = descend(ConvexField([(0, 0), (4, 0), (4, 1), (0, 1)], Density(1)), [[2, 0.5]] * 2)
    assert np.sort(found.positions, axis=0) == pytest.approx(np.array([[1, 0.5], [3, 0.5]]), 0.02)


@pytest.mark.parametrize(
    'density',
    [
        Density(0, (Gaussian((9, 9), (0.1, 0.1)),)),
        Density(raster=Raster(np.ones((1, 1)), (8, 8), (1, 1))),
    ],
)
def test_sites_whose_cells_have_no_mass_find_work(density):
    start = np.array([[0.0, 0], [1, 0], [0, 1], [7, 7], [-30, 4]])
    assert_settled_and_useful(ConvexField(SQUARE, density), start)


def test_it_obeys_the_tolerance_and_says_when_the_steps_ran_out():
    field = ConvexField(SQUARE, PAPER)
    start = field.sample_uniform(4, np.random.default_rng(0))
    tight = descend(field, start, tolerance=1e-5)
    assert np.abs(field.cells(tight.positions).centroid - tight.positions).max() <= 1e-5
    assert descend(field, tight.positions).iterations == 0
    cut = descend(field, start, max_iterations=1)
    assert (cut.iterations, cut.converged) == (1, False)
    assert cut.positions == pytest.approx(field.cells(start).centroid)


@pytest.mark.parametrize('seed', range(3))
def test_in_a_maze_it_ends_and_never_above_its_start(seed):
    field = field_on(maze(4, seed=seed))
    start = field.sample_uniform(4, np.random.default_rng(seed))[[0, 0, 1, 2, 3]]
    first = descend(field, start)
    again = descend(field, first.positions)
    assert first.converged and again.converged
    assert again.cost <= first.cost < field.cells(start).cost
    assert field.contains(first.positions).all()
    assert field.cells(first.positions).mass.min() > 0.01
