import itertools
from collections import Counter

import numpy as np
import pytest
from scipy.stats import chisquare
from support.convex_cases import PAPER, SQUARE

import sensorcov_ros
from sensorcov_ros.core.convex_field import ConvexField
from sensorcov_ros.core.density import Density, Gaussian, Raster
from sensorcov_ros.core.maps.map_field import MapField
from sensorcov_ros.core.planning import choose_seeds
from sensorcov_ros.core.seeding import candidates_for, next_seed, weighted_d2
from sensorcov_ros.errors import InputError


def paper_odds(squared, weights, sequence):
    """The probability of a sequence of draws, straight from the paper's three steps."""
    chance, odds = 1.0, weights
    for count, index in enumerate(sequence, 1):
        chance *= odds[index] / odds.sum()
        if chance == 0:
            break
        odds = weights * squared[list(sequence[:count])].min(axis=0)
    return chance


def assert_frequencies(drawn, squared, weights):
    k, seen = len(drawn[0]), Counter(map(tuple, drawn))
    sequences = itertools.product(range(len(weights)), repeat=k)
    odds = {each: p for each in sequences if (p := paper_odds(squared, weights, each)) > 0}
    assert set(seen) <= set(odds)
    expected = len(drawn) * np.array(list(odds.values()))
    assert chisquare([seen[each] for each in odds], expected).pvalue > 1e-3


def squared_table(points):
    return ((points[:, None] - points) ** 2).sum(axis=2)


@pytest.mark.parametrize('dimension', [1, 2, 5])
def test_whole_sequences_follow_the_papers_probabilities(dimension):
    rng = np.random.default_rng(dimension)
    points = np.array([2.0, 0, 4.5, 1, 3.2])[:, None] + rng.normal(0, 0.2, (5, dimension))
    weights = np.array([1.0, 2, 0.7, 3, 0])
    drawn = [weighted_d2(points, weights, 3, rng) for _ in range(4000)]
    assert_frequencies(drawn, squared_table(points), weights)


def test_seeds_are_centres_of_mass_of_clipped_cells_drawn_by_weight():
    field = ConvexField([(0, 0), (2, 0), (0, 2)], Density(1))
    points = np.array([[1 / 2, 1 / 2], [4 / 3, 1 / 3], [1 / 3, 4 / 3]])
    rng, drawn = np.random.default_rng(0), []
    for _ in range(600):
        seeds = choose_seeds(field, 2, rng, epsilon=1, refine='none')
        gaps = np.linalg.norm(seeds[:, None] - points, axis=2)
        assert gaps.min(axis=1).max() < 1e-9
        drawn.append(gaps.argmin(axis=1))
    assert_frequencies(drawn, squared_table(points), np.array([2.0, 1, 1]))


def test_the_next_seed_follows_the_same_rule():
    field, rng = (
        ConvexField([(0, 0), (3, 0), (3, 1), (0, 1)], Density(1)),
        np.random.default_rng(0),
    )
    for taken, odds in ([], [1, 1, 1]), ([[-0.5, 0.5]], [1, 4, 9]):
        columns = [int(next_seed(field, np.array(taken), rng, 1.0)[0]) for _ in range(300)]
        assert chisquare(np.bincount(columns), 300 * np.divide(odds, sum(odds))).pvalue > 1e-3


def test_the_next_seed_finds_a_new_place_when_every_cell_is_taken():
    field = ConvexField(SQUARE, Density(1))
    taken = field.candidates(5).points
    seed = next_seed(field, taken, np.random.default_rng(0), 5)
    assert np.linalg.norm(taken - seed, axis=1).min() > 0.1


def test_on_a_map_the_odds_use_the_way_round_the_wall():
    hairpin = [(0, 0), (9, 0), (9, 2.1), (0, 2.1), (0, 1.1), (8, 1.1), (8, 1), (0, 1)]
    field, rng = MapField.from_polygon(hairpin, [], Density(1)), np.random.default_rng(0)
    seeds = np.array([next_seed(field, [[0.5, 0.5]], rng) for _ in range(40)])
    behind_the_wall = (seeds[:, 1] > 1.1) & (seeds[:, 0] < 4)
    assert behind_the_wall.mean() > 0.3  # 0.54 by paths, and 0.05 by straight lines.


def test_uniform_seeds_ignore_the_density_and_are_not_refined():
    field = ConvexField(SQUARE, Density(0, (Gaussian((1, 1), (1, 1)),)))
    seeds = choose_seeds(field, 2000, np.random.default_rng(0), method='uniform', refine='full')
    assert chisquare(np.histogram2d(*seeds.T, 3, [(0, 10), (0, 10)])[0].ravel()).pvalue > 1e-3


@pytest.mark.parametrize('sigma', [0.05, 0.5, 50])
def test_the_default_grid_is_fine_enough_wherever_the_mass_is(sigma):
    field = ConvexField(SQUARE, Density(0, (Gaussian((3, 4), (sigma, sigma)),)))
    seeds = choose_seeds(field, 12, np.random.default_rng(0))
    assert candidates_for(field, 12).inertia < 0.05 * field.cells(seeds).cost


def test_too_few_candidates_name_the_fix():
    with pytest.raises(InputError, match=r'only 4 candidate cells.*5 robots.*seeding\.epsilon'):
        candidates_for(ConvexField(SQUARE, PAPER), 5, 5.0)
    corner = Density(raster=Raster(np.ones((1, 1)), (0, 0), (1, 1)))
    with pytest.raises(InputError, match='only 1 candidate cell with any mass'):
        candidates_for(ConvexField(SQUARE, corner), 2, 1.0)


@pytest.mark.parametrize('scale', [1e-200, 1.0, 1e200])
def test_the_public_sampler_takes_lists_in_any_units(scale):
    points = [scale * x for x in (0, 1, 1, 5)]
    drawn = sensorcov_ros.weighted_d2(points, [scale] * 4, 3, np.random.default_rng(1))
    assert sorted(points[index] for index in drawn) == [0, scale, 5 * scale]


@pytest.mark.parametrize(
    ('points', 'weights', 'k', 'message'),
    [
        ([[0, 0], [1, 1]], [1], 1, 'shapes'),
        ([], [], 1, 'shapes'),
        ([[0, 0], [1]], [1, 1], 1, 'arrays of numbers'),
        ([0, np.nan], [1, 1], 1, 'finite'),
        ([0, 1], [1, -1], 1, 'zero or more'),
        ([0, 1], [0, 0], 1, 'above zero'),
        ([0, 1], [1, 1], 3, 'from 1 to 2'),
        ([0, 1], [1, 1], 1.5, 'whole number'),
        ([0, 0, 1], [1, 1, 0], 2, 'only 1 distinct'),
    ],
)
def test_the_public_sampler_refuses_bad_input(points, weights, k, message):
    with pytest.raises(InputError, match=message):
        weighted_d2(points, weights, k, np.random.default_rng(0))
