import itertools
import math
import subprocess
import sys

from support.ros_graph import ROOT

from sensorcov_ros.scenario.colours import Palette


def test_a_dozen_listed_robots_are_easy_to_tell_apart():
    names = [f'{letter}1' for letter in 'abcdefghijkl']
    colours = map(Palette(names), names)
    assert min(math.dist(a, b) for a, b in itertools.combinations(colours, 2)) > 0.2


def test_every_robot_of_a_thousand_has_its_own_colour_and_none_is_grey():
    names = [f'robot_{index}' for index in range(1000)]
    colours = {Palette(names[:10])(name) for name in names}
    assert len(colours) == 1000
    assert all(min(c) >= 0 and max(c) <= 1 and max(c) - min(c) > 0.3 for c in colours)


def test_a_newcomer_does_not_take_a_listed_colour():
    palette = Palette(['tb1', 'tb2', 'tb3'])
    listed = {palette(name) for name in ('tb1', 'tb2', 'tb3')}
    assert listed.isdisjoint(map(palette, ['spare', 'spare1', 'tb0', 'tb4', 'x' + '9' * 50]))


def test_another_process_agrees_and_needs_no_matplotlib():
    code = (
        'import sys, sensorcov_ros.plots.colours, sensorcov_ros.plots.history\n'
        'import sensorcov_ros.plots.rviz\n'
        'from sensorcov_ros.scenario.colours import Palette\n'
        'print(Palette(["a"])("guest"), "matplotlib" in sys.modules)'
    )
    printed = subprocess.check_output([sys.executable, '-c', code], cwd=ROOT, text=True)
    assert printed == f'{Palette(["a"])("guest")} False\n'
