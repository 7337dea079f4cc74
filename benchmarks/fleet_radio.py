"""Twelve unicycles with 30% loss, 0.2 s delay and 1 cm noise, one of which dies in transit."""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / 'test'))

from support.fleets import bad_radio, clean_cost, trial


def one(seed):
    world = bad_radio(seed)
    run = trial(world)
    row = run.converged, run.least_gap, run.last.cost(), clean_cost(world.scenario, 11, seed)
    if not run.converged or run.least_gap < 0 or run.warnings:
        print(f'seed {seed}: {row} {run.warnings[:2]}', flush=True)
    return row


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--runs', type=int, default=50)
    parser.add_argument('--jobs', type=int, default=2)
    args = parser.parse_args()
    with ProcessPoolExecutor(args.jobs) as pool:
        converged, gap, cost, clean = np.array(list(pool.map(one, range(args.runs)))).T
    ratio = cost.mean() / clean.mean()
    print(f'converged {converged.sum():.0f} of {args.runs}; least gap {gap.min():.3f} m')
    print(f'mean cost over a clean plan for the 11 survivors: {ratio:.3f} (at most 1.05)')
    passed = converged.all() and gap.min() >= 0 and ratio <= 1.05
    print('pass' if passed else 'FAIL')
    return 0 if passed else 1


if __name__ == '__main__':
    sys.exit(main())
