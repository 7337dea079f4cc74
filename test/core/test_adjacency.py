import numpy as np
import pytest
from scipy.spatial import Delaunay

from sensorcov_ros.core.adjacency import Surroundings

VAST = (-1e7, -1e7, 1e7, 1e7)


@pytest.mark.parametrize('seed', range(10))
def test_neighbours_are_those_of_the_delaunay_triangulation(seed):
    points = np.random.default_rng(seed).random((30, 2))
    starts, linked = Delaunay(points).vertex_neighbor_vertices
    found = Surroundings(tuple(points[0]), points[1:].tolist(), VAST).neighbours
    assert sorted(index + 1 for index in found) == sorted(linked[starts[0] : starts[1]])


def test_in_a_line_only_the_next_ones_and_the_coincident_count():
    points = [(0, 0), (1, 0), (2, 0), (3, 0), (4, 0)]
    assert sorted(Surroundings((2, 0), points, (0, -1, 4, 1)).neighbours) == [1, 2, 3]


def test_a_disc_behind_a_neighbour_touches_only_when_it_reaches_round():
    around = Surroundings((0, 0), [(2, 0), (-2, 0), (0, 2), (0, -2)], VAST)
    assert not around.touches((3, 0), 0.9)
    assert around.touches((3, 0), 1.1)
