"""No jam, and no false `converged`."""

import math
from pathlib import Path

import numpy as np
import pytest
from support.fleets import members, record, scenario_of, square, trial, wall_clearance
from support.rooms import building, loaded

from sensorcov_ros import simulate
from sensorcov_ros.fleet.protocol.messages import Goal
from sensorcov_ros.sim.world import World

DATA = Path(__file__).parent / 'data'


def test_a_fleet_gets_through_chair_legs_and_a_door_as_wide_as_a_robot():
    run = simulate(DATA / 'chair_legs' / 'fleet.yaml', seed=3, timeout=150)
    assert run.converged
    assert run.min_separation > 0.36
    assert wall_clearance(run.scenario, run.poses) > 0.18 - 1e-7
    assert np.count_nonzero(run.positions[:, 0] > 4) >= 3


def test_a_robot_behind_a_dead_one_is_reported_as_blocked():
    run = simulate(DATA / 'blocked_by_dead_robot' / 'fleet.yaml', seed=1)
    assert not run.converged
    assert run.blocked == ['a']
    assert run.time < 100


def test_a_robot_whose_motors_are_off_is_blocked_and_tries_again():
    robots = {'members': members([[0.5, 0.5, 0]])}
    world = World(scenario_of(region=square(4), robots=robots, seeding={'method': 'none'}), 1)
    body = world.agents['r0'].body
    body.advance = lambda dt: None
    run = trial(world, 60)
    assert not run.converged
    assert all(snapshot.blocked == ('r0',) for snapshot in run.snapshots[150:])
    del body.advance
    run = trial(world, 20)
    assert run.converged
    assert not run.last.blocked
    assert run.off_centroid.max() < 0.02


def test_a_crowd_on_a_narrow_peak_rests_as_near_as_it_can_and_is_not_blocked():
    density = {'gaussians': [{'center': [1, 1], 'sigma': 0.05}]}
    run = trial(World(scenario_of(region=square(2), density=density, robots={'count': 4}), 1), 90)
    assert run.converged
    assert run.least_gap > 0


@pytest.mark.parametrize('second_goal', [(1.0, 1.0), (2.05, 1.0)], ids=['head on', 'stood in'])
def test_robots_that_cannot_trade_goals_give_way_at_a_door_for_one(second_goal):
    one, two = members([[1, 1, 0], [3, 1, math.pi]])
    sensors = ({'model': 'disc', 'range': reach} for reach in (0.6, 0.7))
    unequal = [{**member, 'sensor': next(sensors)} for member in (one, two)]
    case = building(4, 2, ('x', 2, (0.8, 1.2)))
    world = World(loaded(case, robots={'model': 'unicycle', 'members': unequal}), 1)
    world.coordinator = None
    for agent, goal in zip(world.agents.values(), ((3.4, 1.0), second_goal), strict=True):
        agent.robot.on_goal(agent.clock, Goal(1.0, goal))
    run = record(world, 28)
    assert run.least_gap > 0
    assert not run.warnings
    assert np.hypot(*(run.poses[:, 0, :2] - (3.4, 1.0)).T).min() < 0.05
