"""`field.cells` as the fleet grows, and beside the peer's `ComputeVoronoiCells`.

    python benchmarks/cells.py

The two sides of each ratio take turns, and each counts its fastest turn. Growth is in processor
time, with ten fleets of 1,000 against one of 10,000, so that both sides run about as long. The
peer is timed on the wall clock, because it starts a thread for each robot while `cells` uses one.
It needs about 4 GB at 256 robots. Neither side's setting up is timed. See peer.py to install it.
"""

import functools
import resource
import sys
import time

import numpy as np
import peer

from sensorcov_ros.core.convex_field import ConvexField
from sensorcov_ros.core.density import Density, Gaussian, Raster

SIDE = 1024.0
WORLDS = 3


def fastest(calls, repeats, rounds, clock):
    """Give the least seconds of each call, making each so many times a round."""
    best = [np.inf] * len(calls)
    for _ in range(rounds):
        for index, call in enumerate(calls):
            for _ in range(repeats[index]):
                start = clock()
                call()
                best[index] = min(best[index], clock() - start)
    return best


def row(measure, value, must, aim=None, note=''):
    """Print a figure beside its targets, such as '≥ 10', and tell whether it passes."""

    def meets(target):
        sign, limit = target.split()
        return value >= float(limit) if sign == '≥' else value <= float(limit)

    verdict = 'FAIL' if not meets(must) else 'pass, and the aim' if aim and meets(aim) else 'pass'
    print(f'{measure:<46}{value:>9.3g}  {must:<8}{aim or "":<7}{verdict:<19}{note}', flush=True)
    return meets(must)


def score(field, fleets):
    return [field.cells(fleet).cost for fleet in fleets]


def growth():
    rng = np.random.default_rng(0)
    bumps = Density(
        gaussians=tuple(Gaussian(tuple(rng.uniform(0, SIDE, 2)), (200, 300)) for _ in range(2))
    )
    raster = Density(raster=Raster(rng.random((1024, 1024)), (0, 0), (1, 1)))
    sizes = [rng.uniform(0, SIDE, shape) for shape in ((10, 1000, 2), (1, 10_000, 2))]
    for name, density in ('uniform', Density(1)), ('two Gaussians', bumps), ('raster', raster):
        field = ConvexField([(0, 0), (SIDE, 0), (SIDE, SIDE), (0, SIDE)], density)
        calls = [functools.partial(score, field, fleets) for fleets in sizes]
        few, many = np.divide(fastest(calls, (1, 1), 7, time.process_time), (10, 1))
        note = f'{few * 1e3:.1f} ms, {many * 1e3:.0f} ms'
        yield row(f'time at k=10,000 over k=1,000, {name}', many / few, '≤ 15', '≤ 10', note)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    yield row('peak memory of the process so far, MB', peak, '≤ 1000')


def against_peer(k, must, aim):
    times, gaps = [], []
    for seed in range(WORLDS):
        world = peer.default_world(seed, k)
        ours = functools.partial(world.field.cells, world.starts)
        gaps.append(abs(ours().cost / world.peer_cost() - 1))
        times.append(
            fastest([world.system.ComputeVoronoiCells, ours], (2, 10), 5, time.perf_counter)
        )
        del world
    theirs, mine = np.mean(times, axis=0)
    note = f'{theirs * 1e3:.1f} ms, {mine * 1e3:.2f} ms'
    yield row(f"peer's time over ours, k={k}", theirs / mine, must, aim, note)
    yield row(f'greatest relative difference in cost, k={k}', max(gaps), '≤ 0.001')


def main():
    print(f'{"measure":<46}{"value":>9}  {"must":<8}aim')
    passed = [*growth(), *against_peer(32, '≥ 10', '≥ 25'), *against_peer(256, '≥ 30', '≥ 100')]
    return 0 if all(passed) else 1


if __name__ == '__main__':
    sys.exit(main())
