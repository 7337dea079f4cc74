"""The launch file, under upstream's `ros2 launch`."""

import importlib.util
import os
import signal
import sys
import time

import pytest
from support.ros_graph import ROOT
from support.runs import node_processes, square, two_seconds

pytestmark = [
    pytest.mark.ros,
    pytest.mark.skipif(
        not importlib.util.find_spec('launch_ros'),  # `launch` would find our own folder.
        reason='needs launch_ros, which has no wheel: source a ROS 2 installation',
    ),
    pytest.mark.skipif(sys.platform != 'linux', reason='finds processes in /proc'),
]
LAUNCH = ('ros2', 'launch', ROOT / 'launch' / 'coverage.launch.py')


def test_the_fleet_settles_and_ctrl_c_ends_it(graph):
    from support.ros_fleet import FleetView

    scenario = square(graph.folder, 5)
    names = ['robot_0', 'robot_1']
    view = FleetView(graph, names)
    arguments = (f'scenario:={scenario}', 'robots:=2', 'seed:=4', 'rviz:=false')
    launch = graph.start(*LAUNCH, *arguments)
    view.until_settled(names, 2.0, 0.03)
    assert all(view.goals.values())
    assert '2 robots, simulator builtin, seed 4' in launch.log
    began = time.monotonic()
    os.killpg(launch.pid, signal.SIGINT)
    assert launch.wait() == 0
    assert time.monotonic() - began < two_seconds()
    assert 'Traceback' not in launch.log
    assert not node_processes(scenario)


@pytest.mark.parametrize(
    ('arguments', 'words'),
    [
        (['robots:=many'], "robots: give a whole number from 1 up, not 'many'"),
        (['only:=coordinator,guest'], 'guest failed at start-up'),
    ],
)
def test_a_failure_ends_the_launch_with_its_message(graph, arguments, words):
    robots = {'members': [{'name': 'tb', 'start': [1, 1, 0]}], 'pose': {'relative_to_start': True}}
    scenario = square(graph.folder, robots)
    launch = graph.start(*LAUNCH, f'scenario:={scenario}', *arguments)
    assert launch.wait() == 1
    assert words in launch.log
    assert 'Traceback' not in launch.log
    assert not node_processes(scenario)
