"""What a robot on a short radio hears of the coordinator, over DDS."""

import signal

import pytest

pytest.importorskip('rclpy', reason='needs ROS 2')

from std_msgs.msg import String
from support.ros_bases import write_scenario

from sensorcov_ros.fleet.protocol import wire
from sensorcov_ros.fleet.protocol.messages import Briefing
from sensorcov_ros.nodes.comms import qos

pytestmark = pytest.mark.ros


def test_the_coordinator_renews_its_briefings_and_says_when_it_is_ended(graph):
    robots = {'members': ['ann', 'bob']}
    scenario = write_scenario(graph, side=10, robots=robots, radio={'range': 3})
    heard = graph.record(String, '/ann/coverage/briefing', qos.LATCHED)
    graph.nodes(scenario, 'simulator', 'ann', 'bob')
    coordinator = graph.nodes(scenario, 'coordinator')

    def renewal():
        return wire.decode(Briefing, heard[-1].data).renewal

    graph.until(lambda: len(heard) >= 6, 'the same briefing, again and again')
    assert renewal() == 0.5
    assert coordinator.stop(signal.SIGINT) == 0
    graph.until(lambda: renewal() == 0, 'the farewell', timeout=10)
