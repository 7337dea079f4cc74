"""Wherever the map leaves a way, however tight, one robot gets through without a touch."""

import math

import numpy as np
import pytest
from scipy import ndimage
from support.fleets import members
from support.rooms import building, loaded

from sensorcov_ros.fleet.protocol.messages import Goal
from sensorcov_ros.sim.world import World

FURNITURE = [(0.05, 0.05), (0.05, 0.05), (0.1, 0.1), (0.5, 0.3), (0.3, 0.6)]
START, GOAL = (0.4, 1.5), (2.65, 1.5)


def is_open(case, radius):
    axis = np.arange(0, 3, 0.0125)
    parts, _ = ndimage.label(case.wall_distance(np.stack(np.meshgrid(axis, axis), -1)) > radius)
    first, last = (parts[round(y / 0.0125), round(x / 0.0125)] for x, y in (START, GOAL))
    return first == last > 0


def cluttered_door(rng, radius):
    """Give two rooms between which there is a way, but none with 2.5 cm to spare on each side."""
    while True:
        case = building(3, 3, ('x', 1.5, (1.2, 1.4 + 2 * radius + rng.choice([0, 0.1, 0.3]))))
        for _ in range(rng.integers(1, 4)):
            corner = 0.05 * rng.integers((16, 14), (38, 43))
            case.boxes = np.vstack((case.boxes, (*corner, *(corner + rng.choice(FURNITURE)))))
        if is_open(case, radius - 1e-6) and not is_open(case, radius + 0.025):
            return case


def places_on_the_way(case, model, radius, start, goal):
    robots = {'model': model, 'radius': radius, 'members': members([[*start, -2]])}
    world = World(loaded(case, robots=robots, lloyd={'rate': 5}), 1)
    world.coordinator, agent = None, world.agents['r0']
    agent.robot.on_goal(agent.clock, Goal(1.0, goal))
    places = [start]
    while math.dist(places[-1], goal) > 0.1:
        assert world.time < 45, f'it is still at {places[-1]}'
        world.step()
        places.append(agent.body.pose[:2])
    return np.array(places)


@pytest.mark.parametrize('seed', range(24))
def test_a_robot_gets_through_a_cluttered_door(seed):
    radius, model = (0.1, 0.15, 0.2)[seed % 3], ('unicycle', 'holonomic')[seed % 2]
    case = cluttered_door(np.random.default_rng(seed), radius)
    places = places_on_the_way(case, model, radius, START, GOAL)
    assert case.wall_distance(places).min() > radius - 1e-7


@pytest.mark.parametrize('start', [(1.103, 1.14), (1.1, 1.05), (1.3, 1.25)], ids=str)
def test_a_robot_threads_a_gap_of_its_own_width_from_the_side_and_from_within(start):
    case = building(3, 2, ('y', 1, (0.7, 1.2)))
    case.boxes = np.vstack((case.boxes, (0.5, 1.05, 1.0, 1.35)))
    places = places_on_the_way(case, 'unicycle', 0.1, start, (1.1, 0.5))
    assert case.wall_distance(places).min() > 0.1 - 1e-7
