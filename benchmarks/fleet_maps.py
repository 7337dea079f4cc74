"""Unicycles that start together on Nav2 maps: convergence, clearance, cost and step time."""

import argparse
import gc
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / 'test'))

from support.fleets import scenario_of, trial, wall_clearance

from sensorcov_ros.core.descent import descend
from sensorcov_ros.core.planning import choose_seeds
from sensorcov_ros.sim.world import World

FLEETS = (4, 20, 8, 12, 6, 16, 10, 14, 5, 18)
RADIUS = 0.105


def timed(world, seconds):
    """Record the CPU time of every control step of every robot."""
    for agent in world.agents.values():

        def step(now, inner=agent.robot.step):
            start = time.process_time()
            outbox = inner(now)
            seconds.append(time.process_time() - start)
            return outbox

        agent.robot.step = step
    return world


def central_cost(field, count):
    """Give the best of three centralised swap searches, each with restarts and a descent."""
    draws = (
        choose_seeds(field, count, rng, method='weighted_d2', epsilon=None, refine='full')
        for rng in map(np.random.default_rng, (101, 102, 103))
    )
    return min(descend(field, seeds).cost for seeds in draws)


def one(job):
    path, seed, unseeded = job
    count = FLEETS[seed % len(FLEETS)]
    robots = {'count': count, 'model': 'unicycle', 'radius': RADIUS}
    scenario = scenario_of(region={'map': str(path.resolve())}, robots=robots)
    seconds = []
    gc.disable()  # Collecting this script's own records would be charged to some robot's step.
    run = trial(timed(World(scenario, seed), seconds), 1500)
    gc.enable()
    field = scenario.field()
    best = central_cost(field, count)
    spare = wall_clearance(scenario, run.poses) - (RADIUS - scenario.region.map.resolution)
    if unseeded:
        bare = replace(scenario, seeding=replace(scenario.seeding, method='none'))
        baseline = trial(World(bare, seed), 1500).last.cost()
    else:
        baseline = descend(field, scenario.starts()[:, :2]).cost
    row = (
        run.converged,
        run.least_gap,
        spare,
        run.last.cost() / best,
        baseline / best,
        run.last.time,
        np.mean(seconds) * 1e3,
        np.quantile(seconds, 0.999) * 1e3,
        max(seconds) * 1e3,
    )
    text = ' '.join(f'{value:.3f}' for value in row)
    print(f'{path.stem} seed {seed}, {count} robots: {text} {run.warnings[:2]}', file=sys.stderr)
    return row


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('maps', nargs='+', type=Path, help='Nav2 map YAML files')
    parser.add_argument('--runs', type=int, default=10)
    parser.add_argument('--jobs', type=int, default=2)
    parser.add_argument(
        '--drive-unseeded',
        action='store_true',
        help="simulate the unseeded fleet too, where the default is Lloyd's iteration alone",
    )
    args = parser.parse_args()
    passed = True
    print('map          converged  least gap  wall spare  cost/central  unseeded/central  time')
    with ProcessPoolExecutor(args.jobs) as pool:
        for path in args.maps:
            jobs = [(path, seed, args.drive_unseeded) for seed in range(args.runs)]
            rows = np.array(list(pool.map(one, jobs)))
            converged, gap, spare, cost, unseeded, seconds, mean, high, worst = rows.T
            print(
                f'{path.stem:<12} {converged.sum():>3.0f} of {len(rows)} {gap.min():>8.3f} m '
                f'{spare.min():>9.3f} m  {cost.mean():.3f} ≤ {cost.max():.3f}  '
                f'{unseeded.mean():>8.3f} ≤ {unseeded.max():.3f} {seconds.mean():>5.0f} s\n'
                f'{"":<12} control step: mean {mean.mean():.2f} ms, '
                f'99.9% under {high.max():.1f} ms, '
                f'longest {worst.max():.1f} ms, of a 100 ms period',
                flush=True,
            )
            safe = gap.min() >= 0 and spare.min() >= 0
            passed &= converged.all() and safe and cost.max() <= 1.1 and worst.max() <= 20
    print('pass' if passed else 'FAIL', '(converged, clear, within 10%, every step within 20 ms)')
    return 0 if passed else 1


if __name__ == '__main__':
    sys.exit(main())
