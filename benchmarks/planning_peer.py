"""`plan` beside the peer's ClairvoyantCVT and NearOptimalCVT, on its default worlds.

    python benchmarks/planning_peer.py [WORLDS]

`field.cells` scores both sides. Each side is timed on the wall clock with its world ready. Ours is
seeding and Lloyd's iteration, in one thread. The peer's is constructing NearOptimalCVT, which
plans, with all the threads that it starts. A field builds tables from its raster once, on first
use; the speed-up with that counted against us is printed too. See peer.py to install the peer.
"""

import sys
import time

import numpy as np
import peer
from cells import row

from sensorcov_ros.core.bound.certificate import certify
from sensorcov_ros.core.descent import descend
from sensorcov_ros.core.planning import choose_seeds


def plan(world, seed, refine):
    start = time.perf_counter()
    field = world.field
    seeds = choose_seeds(field, len(world.starts), np.random.default_rng(seed), refine=refine)
    return descend(field, seeds).cost, time.perf_counter() - start


def setting_up(world):
    start = time.perf_counter()
    world.field.with_density(world.field.density).cells(world.starts)
    took = time.perf_counter() - start
    world.field.cells(world.starts)
    return took


def near_optimal(world):
    start = time.perf_counter()
    goals = peer.load().NearOptimalCVT(world.parameters, world.system).GetGoals()
    took = time.perf_counter() - start
    return world.field.cells(np.array(list(goals))).cost, took


def clairvoyant(world):
    """Drive the peer's robots until it says that they have converged, or its episode ends."""
    controller = peer.load().ClairvoyantCVT(world.parameters, world.system)
    for _ in range(world.parameters.pEpisodeSteps):
        controller.ComputeActions()
        world.system.StepActions(controller.GetActions())
        if controller.IsConverged():
            break
    return world.field.cells(np.array(list(world.system.GetRobotPositions()))).cost


def main(worlds):
    print('world   plan  seconds     full  seconds  NearOptimal  seconds  Clairvoyant    bound')
    results, tables = [], 0.0
    for seed in range(worlds):
        world = peer.default_world(seed)
        tables += setting_up(world)
        ours = *plan(world, seed, 'swap'), *plan(world, seed, 'full')
        bound = certify(world.field, len(world.starts)).lower_bound(len(world.starts))
        results.append((*ours, *near_optimal(world), clairvoyant(world), bound))
        line = '{:5} {:6.0f} {:8.2f} {:8.0f} {:8.2f} {:12.0f} {:8.1f} {:12.0f} {:8.0f}'
        print(line.format(seed, *results[-1]), flush=True)
    cost, took, full, _, near, near_took, driven, bound = np.array(results).T
    cold = near_took.sum() / (took.sum() + tables)
    print(f'With {tables / worlds:.2f} s to build our field counted, plan is {cold:.0f}× faster.')
    print(f'No planner can do better than {np.mean(bound / driven):.3f} of ClairvoyantCVT here.')
    print(f'\n{"measure":<46}{"found":>9}  must    aim')
    return [
        row('cost of plan / ClairvoyantCVT', np.mean(cost / driven), '≤ 0.88'),
        row('cost with full / ClairvoyantCVT', np.mean(full / driven), '≤ 0.88', '≤ 0.82'),
        row('time of NearOptimalCVT / plan', near_took.sum() / took.sum(), '≥ 20', '≥ 50'),
        row('cost of plan / NearOptimalCVT', np.mean(cost / near), '≤ 1'),
    ]


if __name__ == '__main__':
    sys.exit(0 if all(main(int(sys.argv[1]) if sys.argv[1:] else 8)) else 1)
