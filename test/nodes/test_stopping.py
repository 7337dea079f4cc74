"""Each way of stopping, against bases that keep their last command for ever."""

import math
import os
import signal
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

pytest.importorskip('rclpy', reason='needs ROS 2')

from geometry_msgs.msg import PointStamped
from std_msgs.msg import Bool
from support.ros_bases import TurtleBot, write_scenario
from support.ros_fleet import FleetView

from sensorcov_ros.nodes import qos

pytestmark = pytest.mark.ros

PLAIN = ('steady', 'witness', 'sigint', 'sigterm', 'sighup', 'storm')
NAMES = (*PLAIN, 'orphan', 'faulty', 'stuck', 'early')

# The real entry point, with a robot that fails or hangs once a file named so appears.
SABOTAGED = """
import os, time
from sensorcov_ros.fleet.robot import Robot
from sensorcov_ros.nodes.main import main

step, click = Robot.step, Robot.on_click

def sabotaged(self, now):
    if os.path.exists(f'{self.name}.raise'):
        raise ZeroDivisionError('a fault in the controller')
    while os.path.exists(f'{self.name}.hang'):
        time.sleep(0.02)
    return step(self, now)

def slow_click(self, now, point):
    with open(f'{self.name}.clicked', 'w') as file:
        file.write(str(time.monotonic()))
    time.sleep(1.0)

Robot.step, Robot.on_click = sabotaged, slow_click
main()
"""

PARENT = """
import os, subprocess, sys
subprocess.run([sys.executable, '-m', 'sensorcov_ros.nodes.main', '--parent', str(os.getpid()),
                *sys.argv[1:]])
"""


@pytest.fixture(scope='module')
def fleet(shared_graph):
    """Robots so far from their centroids that they drive for as long as the tests last."""
    graph = shared_graph
    starts = {name: (5.0 + 10 * i, 1.0, 1.5) for i, name in enumerate(NAMES)}
    scenario = write_scenario(
        graph,
        side=400,
        seeding={'method': 'none'},
        radio={'timeout': 600},  # Or the survivors would wait, as most of the fleet is ended.
        robots={
            'members': [{'name': name, 'start': list(start)} for name, start in starts.items()],
            'model': 'unicycle',
            'radius': 0,
            'max_speed': 0.22,
            'pose': {'relative_to_start': True},
            'command': {'type': 'twist_stamped'},
        },
    )
    bases = {name: TurtleBot(graph, name, start) for name, start in starts.items()}
    for base in bases.values():
        base.speed = 0.1  # As a node that was killed would leave it.
    processes = {name: graph.nodes(scenario, name) for name in PLAIN}
    processes['orphan'] = graph.start(
        sys.executable, '-c', PARENT, '--scenario', scenario, 'orphan'
    )
    for name in ('faulty', 'stuck'):
        arguments = ('--scenario', scenario, '--parent', os.getpid(), name)
        processes[name] = graph.start(sys.executable, '-c', SABOTAGED, *arguments)
    for name in processes:
        graph.until(lambda name=name: bases[name].commands, f'a command for {name}')
    view = FleetView(graph, ['steady'])
    return SimpleNamespace(
        graph=graph, scenario=scenario, bases=bases, processes=processes, view=view
    )


def stops_within(limit, base, cause, cure):
    """Check the stop and the resumption, in up to three tries.

    A machine that stalls makes a stop late, or causes one of its own that does not last.
    """
    tries = []
    for _ in range(3):
        tries.append((base.seconds_to_stop(cause), base.stays_still(0.4)))
        cure()
        base.until_moving()
        if tries[-1][0] <= limit and tries[-1][1]:
            return
    pytest.fail(f'seconds to stop, and whether it stayed stopped: {tries}')


def test_the_first_command_is_zero(fleet):
    for name in fleet.processes:
        assert fleet.bases[name].commands[0][1:] == (0, 0)


@pytest.mark.parametrize('name', ['sigint', 'sigterm', 'sighup'])
def test_a_signal_stops_the_base_and_ends_the_node(fleet, name):
    base, process = fleet.bases[name], fleet.processes[name]
    base.seconds_to_stop(lambda: process.signal(getattr(signal, name.upper())))
    assert process.wait() == 0
    fleet.graph.until(lambda: not base.moving, 'the last command')
    assert base.stays_still(0.1)
    assert 'Traceback' not in process.log


def test_repeated_signals_do_not_cut_the_stop_short(fleet):
    base, process = fleet.bases['storm'], fleet.processes['storm']

    def storm():
        while process.alive:
            for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
                process.signal(number)
            time.sleep(0.003)

    base.seconds_to_stop(storm)
    assert process.wait() == 0
    assert 'Traceback' not in process.log


def test_a_node_stops_when_its_parent_is_killed(fleet):
    base = fleet.bases['orphan']
    base.seconds_to_stop(lambda: fleet.processes['orphan'].stop(signal.SIGKILL))
    probe = fleet.graph.probe
    fleet.graph.until(lambda: not probe.count_publishers('/orphan/cmd_vel'), 'the node to end')
    assert not base.moving


def test_an_exception_stops_the_base_and_is_shown(fleet):
    process = fleet.processes['faulty']
    fleet.bases['faulty'].seconds_to_stop((fleet.graph.folder / 'faulty.raise').touch)
    assert process.wait() == 1
    assert 'a fault in the controller' in process.log


def test_a_hung_callback_stops_the_base(fleet):
    hang = fleet.graph.folder / 'stuck.hang'
    stops_within(1.0, fleet.bases['stuck'], hang.touch, hang.unlink)


def test_zero_goes_out_before_a_density_change_is_worked_on(fleet):
    graph, base = fleet.graph, fleet.bases['stuck']
    clicks = graph.publisher(PointStamped, '/clicked_point', qos.RELIABLE, subscribers=4)
    click = PointStamped()
    click.header.frame_id, click.point.x, click.point.y = 'map', 200.0, 300.0
    base.until_moving()
    clicks.publish(click)
    mark = graph.folder / 'stuck.clicked'
    began = float(graph.until(lambda: mark.exists() and mark.read_text(), 'the click'))
    graph.until(lambda: base.commands[-1][0] > began + 0.3, 'the next command')
    # A zero that only the watchdog sent would come half a second into the handler.
    assert [each for each in base.commands if each[0] < began + 0.3][-1][1:] == (0, 0)


def test_a_signal_ends_a_node_that_is_hung(fleet):
    base, process = fleet.bases['stuck'], fleet.processes['stuck']
    base.seconds_to_stop((fleet.graph.folder / 'stuck.hang').touch)
    assert process.stop(signal.SIGINT) == 0
    assert not base.moving


def test_a_signal_during_start_up_ends_the_node_quietly(fleet):
    process = fleet.graph.nodes(fleet.scenario, 'early')

    def catches_sigterm():
        with open(f'/proc/{process.pid}/status') as status:
            mask = next(line.split()[1] for line in status if line.startswith('SigCgt'))
        return int(mask, 16) >> (signal.SIGTERM - 1) & 1

    fleet.graph.until(catches_sigterm, 'the handlers')
    assert process.stop(signal.SIGINT) == 0
    assert 'Traceback' not in process.log
    assert not any(speed or turn for _, speed, turn in fleet.bases['early'].commands)


def test_ctrl_z_stops_the_base(fleet):
    process = fleet.processes['steady']

    def resume():
        stat = Path(f'/proc/{process.pid}/stat')
        fleet.graph.until(lambda: ') T ' in stat.read_text(), 'the node to be suspended')
        process.signal(signal.SIGCONT)

    stops_within(1.0, fleet.bases['steady'], lambda: process.signal(signal.SIGTSTP), resume)


def withhold(message):
    return None


def nan_position(message):
    message.pose.pose.position.x = math.nan
    return message


def zero_quaternion(message):
    message.pose.pose.orientation.z = message.pose.pose.orientation.w = 0.0
    return message


def no_frame(message):
    message.header.frame_id = ''
    return message


def frozen():
    first = []

    def repeat(message):
        first.append(message)
        return first[0]

    return repeat


def delayed():
    queue = []

    def delay(message):
        queue.append(message)
        return queue.pop(0) if len(queue) > 10 else None

    return delay


@pytest.mark.parametrize(
    ('make_tamper', 'limit'),
    [
        pytest.param(lambda: withhold, 1.0, id='stale'),
        pytest.param(lambda: nan_position, 0.5, id='nan'),
        pytest.param(lambda: zero_quaternion, 0.5, id='zero quaternion'),
        pytest.param(lambda: no_frame, 0.5, id='no frame'),
        pytest.param(frozen, 1.0, id='frozen stamp'),
        pytest.param(delayed, 1.0, id='delivered late'),
    ],
)
def test_a_bad_pose_stops_the_base_until_it_clears(fleet, make_tamper, limit):
    base = fleet.bases['steady']
    stops_within(
        limit,
        base,
        lambda: setattr(base, 'tamper', make_tamper()),
        lambda: setattr(base, 'tamper', None),
    )


@pytest.mark.parametrize(
    ('profile', 'matches'),
    [(qos.STREAM, 1), (qos.RELIABLE, 2), (qos.LATCHED, 3)],
    ids=['best effort', 'reliable', 'latched'],
)
def test_pause_is_heard_from_any_publisher(fleet, profile, matches):
    pause = fleet.graph.publisher(Bool, '/coverage/pause', profile, subscribers=matches)
    time.sleep(0.3)  # The node must find the publisher too.
    stops_within(
        0.5,
        fleet.bases['steady'],
        lambda: pause.publish(Bool(data=True)),
        lambda: pause.publish(Bool(data=False)),
    )


def test_a_restart_while_paused_stays_still_and_knows_its_place(fleet):
    """The pause is volatile, and an older latched "resume" is still on offer."""
    graph, base, view = fleet.graph, fleet.bases['steady'], fleet.view
    graph.publisher(Bool, '/coverage/pause', qos.LATCHED).publish(Bool(data=False))
    fleet.bases['witness'].until_moving()
    pause = graph.publisher(Bool, '/coverage/pause', qos.RELIABLE, subscribers=4)
    pause.publish(Bool(data=True))
    graph.until(lambda: view.summary('steady') == view.summary('witness') == 'paused', 'a pause')
    assert base.stays_still(0.1)
    assert fleet.processes['steady'].stop(signal.SIGKILL) == -signal.SIGKILL
    view.positions.clear()
    killed_at = time.monotonic()
    graph.nodes(fleet.scenario, 'steady')
    graph.until(lambda: base.commands[-1][0] > killed_at + 0.3, 'the new node')
    view.statuses.clear()
    graph.until(lambda: view.summary('steady') == 'paused', 'the diagnostics')
    assert base.stays_still(2.0)
    assert not any(speed or turn for at, speed, turn in base.commands if at > killed_at)
    assert not fleet.bases['witness'].moving
    assert math.dist(base.pose[:2], base.start[:2]) > 0.5
    assert math.dist(view.positions['steady'], base.pose[:2]) < 0.02
    pause.publish(Bool(data=False))
    base.until_moving()
