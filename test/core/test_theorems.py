"""The paper's three theorems, on cases whose optimum is known."""

import itertools
import math

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from support.convex_cases import PAPER, PENTAGON, SQUARE

from sensorcov_ros.core.convex_field import ConvexField
from sensorcov_ros.core.density import Density, Gaussian
from sensorcov_ros.core.guarantee import guarantee, neighbour_distance
from sensorcov_ros.core.seeding import weighted_d2


def discrete_cost(points, weights, sites):
    return weights @ cdist(points, sites, 'sqeuclidean').min(axis=1)


def discrete_optimum(points, weights, k):
    """Try every partition, with each part served from its centre of mass."""
    labels = np.array(list(itertools.product(range(k), repeat=len(points))))
    member = (labels[:, None] == np.arange(k)[:, None]) * weights
    centres = member @ points / np.maximum(member.sum(axis=2, keepdims=True), 1e-300)
    return (member * ((centres[:, :, None] - points) ** 2).sum(axis=3)).sum(axis=(1, 2)).min()


@pytest.mark.parametrize('seed', range(20))
def test_theorem_2_brackets_the_discrete_cost(seed):
    rng = np.random.default_rng(seed)
    field = ConvexField([SQUARE, PENTAGON][seed % 2], [PAPER, Density(1)][seed // 2 % 2])
    sites, cells = field.sample_uniform(1 + seed, rng), field.candidates(rng.uniform(0.1, 2.5))
    cost = field.cells(sites).cost
    middle = discrete_cost(cells.points, cells.weights, sites) + cells.inertia
    assert cost <= middle * (1 + 1e-9)
    allowance = 2 * math.sqrt(2) * neighbour_distance(field, sites) * cells.epsilon
    assert middle <= (cost + allowance) * (1 + 1e-9)


@pytest.mark.parametrize(('dimension', 'k'), [(1, 2), (2, 3), (7, 3)])
def test_theorem_3_holds_where_drawing_by_weight_alone_fails(dimension, k):
    rng = np.random.default_rng(dimension)
    points = 100 * (np.arange(8) % k)[:, None] + rng.normal(size=(8, dimension))
    weights = rng.uniform(0.05, 1, 8)
    optimum = discrete_optimum(points, weights, k)

    def mean_cost(draw):
        return np.mean([discrete_cost(points, weights, points[draw()]) for _ in range(400)])

    bound = 8 * (math.log(k) + 2) * optimum
    assert optimum <= mean_cost(lambda: weighted_d2(points, weights, k, rng)) <= bound
    assert mean_cost(lambda: rng.choice(8, k, replace=False, p=weights / weights.sum())) > bound


def test_one_draw_costs_twice_the_optimum_on_average():
    rng = np.random.default_rng(0)
    points, weights = rng.normal(size=(6, 3)), rng.uniform(0, 1, 6) ** 3
    draws = [points[weighted_d2(points, weights, 1, rng)] for _ in range(2000)]
    mean = np.mean([discrete_cost(points, weights, sites) for sites in draws])
    assert mean == pytest.approx(2 * discrete_optimum(points, weights, 1), rel=0.06)


def test_theorem_1_holds_on_separate_peaks_even_without_its_grid_term():
    centres, sigma = np.array([[2.0, 2], [8, 2], [5, 8]]), 0.1
    peaks = tuple(Gaussian(tuple(at), (sigma, sigma), 1 + i) for i, at in enumerate(centres))
    field, rng = ConvexField(SQUARE, Density(0, peaks)), np.random.default_rng(0)
    cells, optimum = field.candidates(0.1), 2 * sigma**2
    terms = guarantee(field, cells, centres, optimum)
    draws = [cells.points[weighted_d2(cells.points, cells.weights, 3, rng)] for _ in range(200)]
    mean = np.mean([field.cells(seeds).cost for seeds in draws])
    assert optimum < mean < terms.bound - terms.grid_term
    assert field.cells(field.sample_uniform(3, rng)).cost > terms.bound - terms.grid_term


def test_the_terms_of_theorem_1_for_three_sensors_in_a_row():
    field = ConvexField([(0, 0), (6, 0), (6, 1), (0, 1)], Density(1))
    terms = guarantee(field, field.candidates(0.5), np.array([[1, 0.5], [5, 0.5], [3, 0.5]]), 0.4)
    factor = 8 * (math.log(3) + 2)
    grid_term = 16 * math.sqrt(2) * (math.log(3) + 2) * 2 * 0.5
    assert (terms.factor, terms.neighbour_distance) == pytest.approx((factor, 2))
    assert (terms.grid_term, terms.inertia) == pytest.approx((grid_term, 0.5**2 / 6))
    assert terms.bound == pytest.approx(factor * 0.4 + grid_term + 0.5**2 / 6)
