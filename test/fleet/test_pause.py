import numpy as np
import pytest
from support.fleets import record, scenario_of, tell_all, trial

from sensorcov_ros.fleet.pause import Pause
from sensorcov_ros.sim.world import World


@pytest.mark.parametrize('witness', ['robots', 'coordinator'])
def test_a_robot_that_restarts_in_a_paused_fleet_stays_still(witness):
    world = World(scenario_of(robots={'count': 3 if witness == 'robots' else 1}), 1)
    record(world, 4)
    tell_all(world, 'on_pause', True)
    record(world, 1)
    if witness == 'robots':
        world.coordinator = None
    world.fail('robot_0')
    world.recover('robot_0')
    assert np.ptp(record(world, 15).poses, axis=0).max() == 0
    tell_all(world, 'on_pause', False)
    assert trial(world).off_centroid.max() < 0.021


def test_a_resumption_from_before_a_partition_does_not_undo_a_later_pause():
    pause = Pause()
    pause.order(True)
    pause.merge(2)
    assert pause.active
    pause.order(False)
    assert not pause.active
