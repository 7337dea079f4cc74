"""Driving where the way is not straight."""

from dataclasses import replace

import numpy as np
import pytest
from support.fleets import members, record, scenario_of, trial, wall_clearance

from sensorcov_ros import load_scenario
from sensorcov_ros.fleet.coverage.oscillation import OscillationDetector
from sensorcov_ros.fleet.protocol.messages import Goal
from sensorcov_ros.sim.world import World

TWO_ROOMS = {
    'polygon': [
        *([0, 0], [2, 0], [2, 0.95], [3, 0.95], [3, 0], [5, 0]),
        *([5, 2], [3, 2], [3, 1.05], [2, 1.05], [2, 2], [0, 2]),
    ]
}


def test_a_fleet_spreads_through_the_office_clear_of_the_walls():
    scenario = load_scenario('office', robots=5)
    run = trial(World(replace(scenario, lloyd=replace(scenario.lloyd, rate=5.0)), 1))
    assert run.converged
    assert run.least_gap > 0
    assert wall_clearance(scenario, run.poses) >= 0.15 - scenario.region.map.resolution
    assert run.last.cost() <= run.last.field.cells(run.last.goals).cost


def through_the_door(starts, goals):
    world = World(
        scenario_of(region=TWO_ROOMS, robots={'model': 'unicycle', 'members': members(starts)}), 1
    )
    world.coordinator = None
    for agent, goal in zip(world.agents.values(), goals, strict=False):
        agent.robot.on_goal(agent.clock, Goal(1.0, goal))
    return world


@pytest.mark.parametrize('second_goal', [(0.3, 1.7), (2.5, 1.0)])
def test_a_door_for_one_is_no_deadlock_whether_met_head_on_or_stood_in(second_goal):
    goals = [(4.7, 0.3), second_goal]
    run = trial(through_the_door([[1, 1, 0], [4, 1, 3]], goals))
    x, y = run.poses[..., 0], run.poses[..., 1]
    assert run.converged
    assert not run.warnings
    assert run.least_gap > 0
    assert np.abs(y[(x > 2.01) & (x < 2.99)] - 1).max() <= 0.06
    assert np.linalg.norm(run.poses[..., :2] - goals[0], axis=2).min() < 0.05


def test_a_body_in_the_only_door_ends_the_journey_with_a_warning():
    world = through_the_door([[1, 1, 0], [2.5, 1, 0], [0.3, 1.7, 0]], [(4.7, 0.3)])
    record(world, 2)
    world.fail('r1')  # The other two are still most of the fleet.
    run = trial(world, 50)
    assert run.last.blocked == ('r0',)
    assert run.least_gap > 0
    assert any('no way to the goal' in warning for warning in run.warnings)


def test_a_target_that_keeps_flipping_widens_the_tolerance_but_a_journey_does_not():
    flipping, steady = OscillationDetector(), OscillationDetector()
    for step in range(6):
        flipping.watch((0.01 * (step % 2), 0.0), (0.2 * (-1) ** step, 0.0))
        steady.watch((0.3 * step, 0.0), (0.3 * step + 0.2, 0.1 * (-1) ** step))
    assert 0.21 < flipping.slack < 0.3
    assert steady.slack == 0
    flipping.watch((0.01, 0.0), (0.05, 0.2))  # The neighbours have moved, and so has the centroid.
    assert flipping.slack == 0


def test_one_far_swing_among_small_ones_does_not_excuse_a_robot_from_driving():
    detector = OscillationDetector()
    for x in (0.03, -0.03, 0.03, -0.03, 0.5):
        detector.watch((0.0, 0.0), (x, 0.0))
    assert detector.slack < 0.05


def test_a_lopsided_oscillation_that_goes_on_is_ended_all_the_same():
    detector = OscillationDetector()
    for x in (0.5, -0.03) * 10:
        detector.watch((0.0, 0.0), (x, 0.0))
    assert detector.slack > 0.5
