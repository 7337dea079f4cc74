import itertools

import numpy as np
import pytest
from support.convex_cases import SQUARE

from sensorcov_ros.core.assignment import assign
from sensorcov_ros.core.convex_field import ConvexField
from sensorcov_ros.core.density import Density
from sensorcov_ros.core.maps.map_field import MapField
from sensorcov_ros.errors import InputError

FIELD = ConvexField(SQUARE, Density(1))


@pytest.mark.parametrize('spread', [0, 0.01, 10])
@pytest.mark.parametrize(('robots', 'goals'), [(1, 1), (2, 2), (6, 6), (3, 6)])
def test_no_other_order_has_less_squared_distance(robots, goals, spread):
    rng = np.random.default_rng(robots)
    starts, ends = rng.uniform(0, spread, (robots, 2)), rng.uniform(0, 10, (goals, 2))
    order = assign(FIELD, starts, ends)
    least = min(
        ((ends[list(other)] - starts) ** 2).sum()
        for other in itertools.permutations(range(goals), robots)
    )
    assert len(set(order)) == robots
    assert ((ends[order] - starts) ** 2).sum() == pytest.approx(least)


def test_no_robot_is_sent_round_a_wall_to_a_goal_that_only_looks_near():
    field = MapField.from_polygon(SQUARE, [[(4.9, 0), (5.1, 0), (5.1, 9), (4.9, 9)]], Density(1))
    starts, goals = [[4.5, 1], [5.5, 5]], [[5.5, 1], [4.5, 5]]
    assert assign(FIELD, starts, goals).tolist() == [0, 1]
    assert assign(field, starts, goals).tolist() == [1, 0]


def test_bad_input_is_refused():
    with pytest.raises(InputError, match='as many goals'):
        assign(FIELD, [[0, 0], [1, 1]], [[0, 0]])
    with pytest.raises(InputError, match='finite'):
        assign(FIELD, [[np.nan, 0]], [[0, 0]])
