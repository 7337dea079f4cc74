import numpy as np
import pytest
from support.convex_cases import PAPER, SQUARE

from sensorcov_ros.core.convex_field import ConvexField
from sensorcov_ros.core.density import Density, Gaussian
from sensorcov_ros.core.descent import descend
from sensorcov_ros.core.maps.map_field import MapField
from sensorcov_ros.core.planning import choose_seeds
from sensorcov_ros.core.relocation import relocate


def peaks(*centres, sigma=0.4):
    return Density(1e-6, tuple(Gaussian(centre, (sigma, sigma)) for centre in centres))


def check_relocation(field, start, rng):
    """Give the moves, having checked that they pay and leave nothing for a second call."""
    moves, outcome = relocate(field, start, rng), np.array(start, dtype=float)
    outcome[list(moves)] = np.reshape(list(moves.values()), (-1, 2))
    assert field.contains(outcome).all()
    settled = descend(field, outcome, rescue=False)
    if moves:
        assert settled.cost < 0.92 * descend(field, start, rescue=False).cost
        assert relocate(field, outcome, rng) == {}
        assert relocate(field, settled.positions, rng) == {}
    return moves


@pytest.mark.parametrize('seed', range(4))
def test_a_second_hot_spot_gets_its_share_and_the_rest_stay(seed):
    rng, field = np.random.default_rng(seed), ConvexField(SQUARE, peaks((2, 2)))
    start = descend(field, choose_seeds(field, 8, rng)).positions
    moves = check_relocation(field.with_density(peaks((2, 2), (8, 8))), start, rng)
    assert 2 <= len(moves) <= 4


def test_robots_cross_a_wall_that_descent_would_not_take_them_round():
    wall = [(4.8, 0), (5.2, 0), (5.2, 9), (4.8, 9)]
    field = MapField.from_polygon(SQUARE, [wall], peaks((2, 2), (8, 2), sigma=0.8))
    start = [[1, 1], [3, 1], [1, 3], [3, 3], [2, 2], [2, 1]]
    moves = check_relocation(field, start, np.random.default_rng(0))
    assert 2 <= len(moves) <= 3
    assert all(x > 5.2 for x, _ in moves.values())


@pytest.mark.parametrize('k', [0, 1, 2, 10, 30])
def test_nobody_moves_when_descent_does_as_well(k):
    rng, field = np.random.default_rng(k), ConvexField(SQUARE, PAPER)
    assert relocate(field, field.sample_uniform(k, rng), rng) == {}
