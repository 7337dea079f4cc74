"""Scenarios and process look-ups for the tests of `sensorcov run` and the launch file."""

import contextlib
import os
import sys
from pathlib import Path

import yaml

RUN = (sys.executable, '-m', 'sensorcov_ros', 'run')


def square(folder, robots, *, side=2.0, corner=0.0, **sections):
    """Write a scenario on a square; `robots` is a count, or the whole section."""
    low, high = corner, corner + side
    if isinstance(robots, int):
        robots = {'count': robots, 'max_speed': 0.6}
    region = {'polygon': [[low, low], [high, low], [high, high], [low, high]]}
    path = Path(folder) / 'fleet.yaml'
    path.write_text(yaml.safe_dump({'region': region, 'robots': robots, **sections}))
    return path


def node_processes(scenario):
    """Give the command of each live node process of this scenario file, by process id."""
    found = {}
    for entry in Path('/proc').glob('[0-9]*'):
        with contextlib.suppress(OSError):
            words = (entry / 'cmdline').read_text(errors='replace').split('\0')
            if str(scenario) in words and 'sensorcov_ros.nodes.main' in words:
                found[int(entry.name)] = words
    return found


def two_seconds():
    """Give two seconds, stretched by as much as the machine is overloaded."""
    return 2.0 * max(1.0, os.getloadavg()[0] / os.cpu_count())


def fake_ros(folder, *files):
    """Give the environment of a ROS installation that holds these empty executables."""
    for name in files:
        path = Path(folder) / 'ros' / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch(mode=0o755)
    prefix = Path(folder) / 'ros'
    return {'AMENT_PREFIX_PATH': str(prefix), 'PATH': str(prefix / 'bin'), 'ROS_DISTRO': 'jazzy'}
