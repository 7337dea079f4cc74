"""No collision and no deadlock: seeded runs of 2 to 40 unicycles from packed and loose starts."""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / 'test'))

from support.fleets import LAYOUTS, crowd, trial


def one(seed):
    kind, count = LAYOUTS[seed % 3], 2 + (seed // 3 * 7) % 39
    run = trial(crowd(seed, count, kind))
    points = run.poses[..., :2]
    outside = max(-points.min(), points.max() - 10, 0.0)
    row = run.converged, run.least_gap, outside, run.off_centroid.max(), run.last.time
    if not run.converged or run.least_gap < 0 or outside or run.warnings:
        print(f'seed {seed}, {count} robots, {kind}: {row} {run.warnings[:2]}', flush=True)
    return row


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--runs', type=int, default=200)
    parser.add_argument('--jobs', type=int, default=2)
    args = parser.parse_args()
    with ProcessPoolExecutor(args.jobs) as pool:
        rows = np.array(list(pool.map(one, range(args.runs))))
    print('start      runs  converged  least gap  outside  off centroid  mean time  longest')
    for index, kind in enumerate(LAYOUTS):
        converged, gap, outside, off, time = rows[index::3].T
        print(
            f'{kind:<10} {len(gap):>4} {converged.sum():>10.0f} {gap.min():>8.3f} m '
            f'{outside.max():>6.3f} m {off.max():>11.3f} m '
            f'{time.mean():>8.0f} s {time.max():>6.0f} s'
        )
    passed = rows[:, 0].all() and rows[:, 1].min() >= 0 and not rows[:, 2].any()
    print('pass' if passed else 'FAIL', '(all converge, no contact, centres inside the region)')
    return 0 if passed else 1


if __name__ == '__main__':
    sys.exit(main())
