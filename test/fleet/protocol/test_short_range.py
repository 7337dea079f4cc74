"""Splits and crashes on a radio so short that silence from another robot proves nothing."""

import numpy as np
import pytest
from support.faults import place, send, small_world, status, tell, travel
from support.fleets import record

from sensorcov_ros.fleet.coordinator import Coordinator

APART = [[0.5, 0.5], [5.5, 5.5]]
"""Two robots that cannot hear each other on a radio of 2.5 m."""


def out_of_earshot(starts=APART):
    world = small_world(starts, side=6, radio={'range': 2.5})
    record(world, 2)
    return world


def test_a_robot_that_is_cut_off_out_of_earshot_stops_where_the_other_keeps_clear():
    world = out_of_earshot()
    send(world, 'r0', 5.5, 5.5)
    record(world, 2)
    before = place(world, 'r0')
    world.split(['r0'])
    record(world, 3)
    stopped = place(world, 'r0')
    assert 0.3 < np.linalg.norm(stopped - before) < 1.2
    send(world, 'r1', *stopped)
    run = record(world, 15)
    assert run.least_gap > 0 and travel(run)[0] == 0 and travel(run)[1] > 2
    assert 'radio is probably down' in status(world, 'r0')
    world.heal()
    assert travel(record(world, 6))[0] > 0.3


def test_the_coordinators_side_stands_still_on_a_short_radio_if_it_is_the_smaller():
    world = out_of_earshot([[0.5, 0.5], [5, 5.5], [5.5, 5]])
    world.split(['r1', 'r2'])
    record(world, 4)
    send(world, 'r0', 3, 0.5)
    send(world, 'r1', 3, 5.5)
    moved = travel(record(world, 4))
    assert moved[0] == 0 and moved[1] > 0.3


def test_a_robot_that_restarts_on_the_smaller_side_of_a_short_radio_stands_still():
    world = out_of_earshot([[0.5, 0.5], [1, 0.5], [5, 5.5], [5.5, 5], [5.5, 5.5]])
    world.split(['r0', 'r1'])
    world.fail('r0')
    record(world, 3)
    world.recover('r0')
    assert travel(record(world, 12))[:2].max() == 0


@pytest.mark.parametrize('starts', [APART, [[0.5, 0.5], [1, 0.5]]])
def test_on_a_short_radio_robots_go_on_after_a_farewell_or_while_they_hear_most(starts):
    world = out_of_earshot(starts)
    if starts == APART:
        for name, briefing in world.coordinator.farewell(world.time).briefings.items():
            tell(world, name, 'on_briefing', briefing)
    world.coordinator = None
    record(world, 5)
    assert not world.held()


def test_a_reseed_frees_robots_that_wait_for_a_crashed_coordinator():
    world = out_of_earshot()
    world.coordinator = None
    record(world, 3)
    assert travel(record(world, 3)).max() == 0
    world.coordinator = Coordinator(world.scenario, on_request_only=True)
    record(world, 2)
    assert world.coordinator.reseed(world.time)[0]
    record(world, 1)
    world.coordinator = None
    record(world, 5)
    assert not world.held()
