"""`plan` beside the peer's ClairvoyantCVT and NearOptimalCVT, on its default worlds.

    python benchmarks/planning_peer.py [WORLDS]

How well ClairvoyantCVT does varies by about 8% from world to world, so its rows take 64 worlds.
The slower comparisons take the first 8.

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

CLOSELY = 8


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
    print('world    plan  seconds    full  Clairvoyant  NearOptimal  seconds   bound')
    every, first = [], []
    for seed in range(worlds):
        world = peer.default_world(seed)
        tables = setting_up(world)
        cost, took = plan(world, seed, 'swap')
        full = plan(world, seed, 'full')[0]
        line = ''
        if seed < CLOSELY:
            near, near_took = near_optimal(world)
            bound = certify(world.field, len(world.starts)).lower_bound(len(world.starts))
            first.append((cost / near, took, tables, near_took, full / bound))
            line = f' {near:12.0f} {near_took:8.1f} {bound:7.0f}'
        driven = clairvoyant(world)
        every.append((cost / driven, full / driven))
        print(f'{seed:5} {cost:7.0f} {took:8.2f} {full:7.0f} {driven:12.0f}{line}', flush=True)
    default, full = np.mean(every, axis=0)
    error = f'± {np.std(every, axis=0)[0] / np.sqrt(worlds):.3f}, standard error'
    against_near, took, tables, near_took, gap = np.mean(first, axis=0)
    cold = f'{near_took / (took + tables):.0f} with the building of our field'
    print(f'\n{"measure":<46}{"found":>9}  must    aim')
    return [
        row('cost of plan / ClairvoyantCVT', default, '≤ 0.88', note=error),
        row('cost with full / ClairvoyantCVT', full, '≤ 0.88', '≤ 0.82', f'{gap:.3f} × the bound'),
        row('time of NearOptimalCVT / plan', near_took / took, '≥ 20', '≥ 50', cold),
        row('cost of plan / NearOptimalCVT', against_near, '≤ 1'),
    ]


if __name__ == '__main__':
    sys.exit(0 if all(main(int(sys.argv[1]) if sys.argv[1:] else 64)) else 1)
