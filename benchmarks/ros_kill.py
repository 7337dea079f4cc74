"""Real processes: kill -9 the coordinator, then a robot; then restart each.

After each stage the robots that are alive must stand at their centroids, found here by brute
force, and no goal may have been given since the first. About a minute.
"""

import signal
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / 'test'))

from support.ros_bases import write_scenario
from support.ros_fleet import FleetView, centroid_errors
from support.ros_graph import Graph

SIDE = 5.0
NAMES = [f'robot_{i}' for i in range(5)]
WITHIN = 0.06
"""Metres: three times the tolerance, of which the brute-force grid takes about one half."""


def trial(graph):
    """Give a row for each stage: its name, seconds, worst error, goals given, and the verdict."""
    scenario = write_scenario(
        graph, side=SIDE, robots={'count': len(NAMES), 'model': 'unicycle'}, seeding={'seed': 1}
    )
    view = FleetView(graph, NAMES)
    processes = {
        part: graph.nodes(scenario, part) for part in ('simulator', 'coordinator', *NAMES)
    }

    def kill(part):
        processes[part].stop(signal.SIGKILL)
        time.sleep(3.0)  # Longer than radio.timeout, so that the others have noticed.

    def restart(part):
        view.statuses.pop(part)
        processes[part] = graph.nodes(scenario, part)
        graph.until(lambda: part in view.statuses, f'{part} to report')
        time.sleep(3.0)

    for stage, action, alive in (
        ('start', lambda: None, NAMES),
        ('kill -9 the coordinator', lambda: kill('coordinator'), NAMES),
        ('kill -9 a robot', lambda: kill(NAMES[0]), NAMES[1:]),
        ('restart the coordinator', lambda: restart('coordinator'), NAMES[1:]),
        ('restart the robot', lambda: restart(NAMES[0]), NAMES),
    ):
        began = time.monotonic()
        try:
            action()
            error, settled = max(view.until_settled(alive, SIDE, WITHIN, timeout=120)), True
        except AssertionError as failure:
            print(failure, file=sys.stderr)
            positions = [view.positions.get(name, (0, 0)) for name in alive]
            error, settled = max(centroid_errors(positions, SIDE)), False
        goals = sum(map(len, view.goals.values()))
        yield stage, time.monotonic() - began, error, goals, settled and goals == len(NAMES)


def main():
    print(f'{"stage":<26}{"seconds":>8}{"from centroid, m":>18}{"goals":>7}')
    print(f'{"target":<26}{"":>8}{WITHIN:>18}{len(NAMES):>7}')
    passed = True
    with tempfile.TemporaryDirectory() as folder, Graph(folder) as graph:
        for stage, seconds, error, goals, good in trial(graph):
            verdict = 'pass' if good else 'FAIL'
            print(f'{stage:<26}{seconds:>8.1f}{error:>18.3f}{goals:>7}  {verdict}', flush=True)
            passed &= good
    return 0 if passed else 1


if __name__ == '__main__':
    sys.exit(main())
