import numpy as np
import pytest
from scipy.spatial.distance import cdist
from support.convex_cases import DENSITIES, POLYGONS, SQUARE
from support.floor_plans import field_on, maze

from sensorcov_ros.core.convex_field import ConvexField
from sensorcov_ros.core.density import Density
from sensorcov_ros.core.experiment import paper_field
from sensorcov_ros.core.metric import StraightLines
from sensorcov_ros.core.planning import choose_seeds
from sensorcov_ros.core.swaps import SwapSearch
from sensorcov_ros.errors import InputError


def cost(field, k, seed, refine, epsilon=None):
    seeds = choose_seeds(field, k, np.random.default_rng(seed), refine=refine, epsilon=epsilon)
    assert field.contains(seeds).all()
    assert len(np.unique(seeds, axis=0)) == k
    return field.cells(seeds).cost


@pytest.mark.parametrize('k', [1, 2, 3, 9])
def test_a_swap_is_priced_as_by_brute_force(k):
    rng = np.random.default_rng(k)
    metric = StraightLines(rng.random((150, 2)) * [3, 1], rng.random(150) ** 4)
    search = SwapSearch(metric, rng.random((k, 2)))

    def brute(sites):
        return metric.weights @ cdist(metric.points, sites, 'sqeuclidean').min(axis=1)

    exact = 0
    for index in rng.integers(0, 150, 40):
        gain, site = search.price(index)
        others = [np.delete(search.positions, gone, axis=0) for gone in range(k)]
        gains = [search.cost - brute([*rest, metric.points[index]]) for rest in others]
        assert gain <= gains[site] + 1e-9
        exact += gain == pytest.approx(max(gains))
        search.move(site, index)
        assert search.cost == pytest.approx(brute(search.positions))
    assert exact >= 30


@pytest.mark.parametrize('density', ['gaussians', 'narrow on a floor', 'on a corner', 'one pixel'])
def test_each_refinement_costs_no_more_than_the_one_before(density):
    rng = np.random.default_rng(len(density))
    polygon = POLYGONS[rng.choice(['pentagon', 'clockwise triangle', 'utm'])]
    field, k = ConvexField(polygon, DENSITIES[density](polygon, rng)), int(rng.integers(1, 5))
    drawn, swapped, full = (cost(field, k, 0, refine) for refine in ('none', 'swap', 'full'))
    assert full <= swapped <= drawn


def test_swaps_never_raise_the_true_cost_even_on_a_coarse_grid():
    field = paper_field()
    for seed in range(60):
        k, epsilon = 2 + seed % 3, (0.4, 0.45, 0.7)[seed // 3 % 3]
        assert cost(field, k, seed, 'swap', epsilon) <= cost(field, k, seed, 'none', epsilon)


@pytest.mark.parametrize(('k', 'best'), [(10, 0.015305), (20, 0.007674)])
def test_swaps_come_close_to_the_best_known_cost(k, best):
    assert np.mean([cost(paper_field(), k, seed, 'swap') for seed in range(5)]) < 1.12 * best


def test_full_finds_the_optimum_and_leaves_nothing_to_descend():
    assert cost(ConvexField(SQUARE, Density(1)), 4, 0, 'full') == pytest.approx(100 / 24, 1e-5)
    field = paper_field()
    seeds = choose_seeds(field, 10, np.random.default_rng(0), refine='full', epsilon=0.1)
    cells = field.cells(seeds)
    assert cells.cost < 1.01 * 0.015305
    assert np.abs(cells.centroid - seeds).max() < 1e-4


def test_refinement_works_in_a_maze():
    field = field_on(maze(3))
    drawn, swapped, full = (cost(field, 3, 0, refine) for refine in ('none', 'swap', 'full'))
    assert full <= swapped < drawn


def test_as_many_robots_as_candidates_take_them_all():
    assert cost(ConvexField(SQUARE, Density(1)), 4, 0, 'swap', 5) == pytest.approx(100 / 24)


@pytest.mark.parametrize('options', [{'method': 'none'}, {'refine': 'best'}])
def test_unknown_options_name_the_valid_ones(options):
    with pytest.raises(InputError, match=r'use (weighted_d2|none, swap, full)'):
        choose_seeds(paper_field(), 3, np.random.default_rng(0), **options)
