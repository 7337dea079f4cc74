"""Ordinary sequences of deaths, restarts, splits and late messages, judged from true poses."""

import random

import numpy as np
import pytest
from support.faults import (
    add_twin,
    lose_pose,
    mute,
    peers,
    place,
    send,
    small_world,
    status,
    tell,
    travel,
)
from support.fleets import record, scenario_of, square, tell_all

from sensorcov_ros.core.density import Raster
from sensorcov_ros.fleet.robot import Robot

FOUR = [[1, 1], [3, 1], [1, 3], [3, 3]]
"""Four robots at their centroids."""
THREE = [[0.5, 2], [3.5, 2], [2, 3.5]]
RIGHT_HALF = Raster(np.array([[0.0, 100.0]]), (0.0, 0.0), (2.0, 4.0))


def drive_over(world, name, body, seconds=9):
    """Send a robot to the very place of another; give the run, in which it must come near."""
    send(world, name, *place(world, body))
    run = record(world, seconds)
    track = run.poses[:, list(world.agents).index(name), :2]
    assert np.linalg.norm(track - place(world, body), axis=1).min() < 1.1
    return run


def under_way(starts=THREE, **sections):
    """Give a world in which r0 is driving east at full speed."""
    world = small_world(starts, **sections)
    record(world, 1)
    send(world, 'r0', 3.0, 0.5)
    record(world, 3.6)
    assert np.hypot(*world.agents['r0'].outbox.command[:2]) > 0.4
    return world


@pytest.mark.parametrize('fault', [lose_pose, lambda world, name: world.split([name])])
def test_a_robot_that_loses_its_pose_or_its_radio_stops_where_the_others_keep_clear(fault):
    world = under_way(robots={'max_accel': 0.5, 'latency': 0.2})
    before = place(world, 'r0')
    fault(world, 'r0')
    record(world, 3)
    assert np.linalg.norm(place(world, 'r0') - before) > 0.3
    for other in ('r1', 'r2'):
        held = peers(world, other)['r0']
        assert np.linalg.norm(place(world, 'r0') - held.position) + 0.1 <= held.radius < 1
    assert drive_over(world, 'r1', 'r0').least_gap > 0


def test_robots_that_die_together_all_leave_a_body_even_those_that_nobody_followed():
    grid = [[0.5 + x, (0.5 + y) * 4 / 3] for x in range(4) for y in range(3)]
    world = small_world(grid)
    record(world, 7)
    assert 'r0' not in peers(world, 'r8')
    for name in ('r0', 'r1', 'r3', 'r4', 'r6'):
        world.fail(name)
    tell_all(world, 'on_click', (0.5, 0.67))
    run = record(world, 12)
    assert run.least_gap > 0
    assert np.linalg.norm(run.last.poses[run.last.covering, :2] - (0.5, 0.67), axis=1).min() < 0.6


def test_a_restarted_robot_is_told_of_a_body_far_from_the_others_cells():
    world = small_world([[0.5, 2], [1.5, 2], [2.5, 2], [3.5, 2]])
    record(world, 3)
    world.coordinator = None
    world.fail('r0')
    record(world, 6)
    world.fail('r1')
    record(world, 1)
    world.recover('r1')
    assert drive_over(world, 'r1', 'r0').least_gap > 0


def test_a_robot_that_dies_near_the_edge_of_the_range_leaves_a_body():
    world = small_world(FOUR, radio={'range': 2.4})
    record(world, 4)
    world.fail('r0')
    record(world, 3)
    assert drive_over(world, 'r3', 'r0', 14).least_gap > 0


@pytest.mark.parametrize('cleared', [False, True])
def test_the_coordinator_tells_of_a_body_whose_every_witness_has_restarted(cleared):
    world = small_world([[1, 2], [3, 2]])
    record(world, 3)
    world.fail('r0')
    world.fail('r1')
    record(world, 3)
    if cleared:
        world.clear('r0')
    world.recover('r1')
    record(world, 3)
    assert ('r0' in peers(world, 'r1')) != cleared
    assert (drive_over(world, 'r1', 'r0').least_gap > 0) != cleared


def test_both_bodies_of_one_name_are_kept_clear_of():
    world = small_world(FOUR)
    record(world, 3)
    add_twin(world, 'r0', 2, 3.7)
    record(world, 2)
    assert 'both named r0' in status(world, 'twin')
    send(world, 'r2', *place(world, 'twin'))
    assert drive_over(world, 'r1', 'r0').least_gap > 0


@pytest.mark.parametrize('starts', [[[0.3, 0.3], [0.8, 0.3]], [[0.3 + i, 0.3] for i in range(4)]])
def test_word_from_the_coordinator_is_no_proof_that_robots_hear_each_other(starts):
    world = small_world(starts, seeded=True, sim={'loss': 1.0})
    assert travel(record(world, 5)).max() == 0
    world.pause()
    record(world, 1)
    world.pause(False)
    if len(starts) > 2:
        world.fail('r3')
    assert travel(record(world, 25)).max() == 0
    assert 'radio is probably down' in status(world, 'r0')


@pytest.mark.parametrize('side', [['r0'], ['r0', 'r1']])
def test_a_robot_that_restarts_on_the_smaller_side_stands_still(side):
    world = small_world([*FOUR, [2, 2]])
    record(world, 3)
    world.split(side)
    world.fail('r0')
    record(world, 1)
    world.recover('r0')
    assert travel(record(world, 25))[0] == 0
    world.heal()
    record(world, 3)
    assert not world.held()


@pytest.mark.parametrize(
    'starts, dead, cut_off',
    [
        (FOUR[:2], ['r0'], ['r1']),
        (FOUR, ['r0'], ['r1', 'r2']),
        ([*FOUR, [2, 2]], ['r0', 'r1'], ['r2', 'r3']),
    ],
)
def test_robots_that_come_back_do_not_outvote_a_side_that_goes_on_without_them(
    starts, dead, cut_off
):
    world = small_world(starts)
    record(world, 3)
    for name in dead:
        world.fail(name)
    record(world, 4)
    for name in dead:
        world.coordinator.on_clear(world.time, name)
    record(world, 2)
    world.split(cut_off)
    record(world, 1)
    for name in dead:
        world.recover(name)
    record(world, 4)
    for name in world.agents:
        send(world, name, *(place(world, name) * 1.2 - 0.6))
    moved = dict(zip(world.agents, travel(record(world, 8)) > 0, strict=True))
    assert [name for name in moved if moved[name]] == cut_off
    world.heal()
    record(world, 4)
    assert not world.held()


def test_a_robot_that_restarts_in_a_paused_fleet_before_its_radio_is_up_stands_still():
    world = small_world(THREE)
    world.pause()
    record(world, 2)
    world.fail('r0')
    world.split(['r0'])
    world.recover('r0')
    assert travel(record(world, 15)).max() == 0
    world.heal()
    assert travel(record(world, 5)).max() == 0


@pytest.mark.parametrize('seconds_at_work', [0, 3])
def test_a_lone_robot_with_another_region_than_the_coordinators_never_sets_off(seconds_at_work):
    world = small_world([[2, 2]])
    record(world, seconds_at_work)
    wrong = scenario_of(
        region=square(20), robots={'members': [{'name': 'r0'}]}, seeding={'method': 'none'}
    )
    world.agents['r0'].robot = Robot(wrong, 'r0', random.Random(1))
    assert travel(record(world, 30)).max() == 0
    assert 'different scenario' in status(world, 'r0')


def spots(world):
    return {agent.robot._density.edit.spot for agent in world.agents.values()}


@pytest.mark.parametrize('late', [0.4, 3.0])
def test_a_grid_that_comes_late_does_not_undo_the_click_that_followed_it(late):
    world = small_world(THREE)
    world.pause()
    record(world, 2)
    for name in ('r1', 'r2'):
        tell(world, name, 'on_density_grid', RIGHT_HALF)
    record(world, 0.2)
    tell_all(world, 'on_click', (3.0, 1.0))
    record(world, late - 0.2)
    tell(world, 'r0', 'on_density_grid', RIGHT_HALF)
    record(world, 4)
    assert spots(world) == {(3.0, 1.0)}
    assert all(agent.robot._density.edit.grid for agent in world.agents.values())
    tell_all(world, 'on_density_grid', RIGHT_HALF)
    record(world, 3)
    assert spots(world) == {None}


def test_after_a_split_one_new_click_beats_two_old_ones():
    world = small_world(THREE)
    world.pause()
    record(world, 2)
    world.split(['r0'])
    for name, spot in (('r0', (1.0, 1.0)), ('r0', (1.0, 2.0)), ('r1', (3.0, 3.0))):
        tell(world, name, 'on_click', spot)
        record(world, 2)
    world.heal()
    record(world, 4)
    assert spots(world) == {(3.0, 3.0)}


def meeting():
    """Give two robots that have met head on in an aisle, at the moment of the first offer."""
    aisle = {'polygon': [[0, 0], [6, 0], [6, 0.1], [0, 0.1]]}
    world = small_world([[2, 0.05], [4, 0.05]], seeded=True, region=aisle)
    record(world, 0.4)
    for name, x in (('r0', 5.5), ('r1', 0.5)):
        world.coordinator._send(world.time, name, (x, 0.05))
    for _ in range(100):
        world.step()
        if any(agent.robot._mission.swapper.offer for agent in world.agents.values()):
            return world
    raise AssertionError('no offer was made')


def goals(world):
    return [agent.robot._mission.goal for agent in world.agents.values()]


@pytest.mark.parametrize('steps', [0, 1])
def test_an_offer_from_before_a_reseed_does_not_replace_the_new_goals(steps):
    world = meeting()
    for _ in range(steps):
        world.step()
    tell_all(world, 'on_pause', True)
    record(world, 0.4)
    for name, x in (('r0', 1.0), ('r1', 5.0)):
        world.coordinator._send(world.time, name, (x, 0.05))
    record(world, 3)
    tell_all(world, 'on_pause', False)
    record(world, 1)
    np.testing.assert_allclose(goals(world), [(1, 0.05), (5, 0.05)])


def test_a_robot_that_restarts_after_a_trade_does_not_take_its_old_goal_back():
    world = meeting()
    record(world, 2)
    np.testing.assert_allclose(goals(world), [(0.5, 0.05), (5.5, 0.05)])
    world.fail('r0')
    world.recover('r0')
    record(world, 3)
    assert world.agents['r0'].robot.phase != 'waiting'
    assert goals(world)[0] is None


@pytest.mark.parametrize('names', [['r0'], ['r0', 'r1']])
def test_robots_that_hear_but_are_not_heard_stop_inside_their_space(names):
    world = under_way([*THREE, [0.5, 3.5], [3.5, 3.5]])
    mute(world, names)
    record(world, 7)
    run = record(world, 2)
    assert travel(run)[: len(names)].max() == 0
    assert 'do not hear it' in status(world, 'r0')
    held = peers(world, 'r2')['r0']
    assert np.linalg.norm(place(world, 'r0') - held.position) + 0.1 <= held.radius
    mute(world, [])
    assert travel(record(world, 4))[0] > 0.3


def test_in_a_large_fleet_the_smaller_side_stops_before_its_cells_are_taken():
    grid = [[0.5 + x, 0.5 + y] for x in range(5) for y in range(5)]
    world = small_world(grid, side=5)
    record(world, 6)
    side = world.scenario.names[:10]
    world.split(side)
    moved = travel(record(world, 9))
    assert moved[:10].max() == 0
    assert moved[10:].max() > 0.3


def test_the_smaller_side_never_sets_off_by_itself_even_with_the_coordinator():
    world = small_world(THREE)
    record(world, 3)
    world.fail('r1')
    world.fail('r2')
    record(world, 3)
    assert travel(record(world, 40)).max() == 0
    assert 'reseed' in status(world, 'r0')
    world.coordinator.reseed(world.time)
    assert travel(record(world, 4))[0] > 0.1


def test_of_two_robots_the_one_with_the_coordinator_goes_on():
    world = small_world([[1, 2], [3, 2]])
    record(world, 3)
    world.split(['r0'])
    moved = travel(record(world, 7))
    assert moved[0] == 0
    assert moved[1] == pytest.approx(1, abs=0.1)


def test_a_body_that_was_carried_away_is_cleared_by_telling_any_one_robot():
    world = small_world([[2, 2], [0.5, 0.5], [3.5, 3.5], [0.5, 3.5]])
    world.pause()
    record(world, 2)
    tell(world, 'r1', 'on_clear', 'r0')
    tell(world, 'r2', 'on_clear', 'nobody')
    warnings = ' '.join(record(world, 1).warnings)
    assert 'r0 is still heard' in warnings
    assert "no robot is named 'nobody'" in warnings
    world.fail('r0')
    record(world, 3)
    assert all(peers(world, name)['r0'].silent for name in ('r1', 'r2', 'r3'))
    tell(world, 'r1', 'on_clear', 'r0')
    record(world, 4)
    assert all('r0' not in peers(world, name) for name in ('r1', 'r2', 'r3'))
    world.recover('r0')
    record(world, 2)
    assert not peers(world, 'r1')['r0'].silent


def test_a_large_fleet_gathers_its_quorum_without_warning_of_a_split():
    grid = [[0.5 + x, 0.5 + y] for x in range(7) for y in range(6)]
    assert not record(small_world(grid, side=7, seeded=True), 5).warnings
