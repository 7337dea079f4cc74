"""The safety campaign: seeded buildings, fleets and faults, judged from the true poses.

    python benchmarks/campaign.py [--first SEED] [--runs N] [--jobs N] [--out FOLDER] [SEED ...]

Each failure is kept as FOLDER/SEED/fleet.yaml, which `sensorcov simulate` replays.
"""

import argparse
import collections
import functools
import multiprocessing
import os
import shutil
import sys
import tempfile
import time
from pathlib import Path

os.environ.setdefault('OPENBLAS_NUM_THREADS', '1')
sys.path[:0] = [str(Path(__file__).resolve().parents[1] / part) for part in ('', 'test')]

from support.campaign.judge import Verdict, trial
from tqdm import tqdm


def run_one(out, seed):
    began = time.process_time()
    with tempfile.TemporaryDirectory() as folder:
        try:
            verdict = trial(seed, Path(folder))
        except Exception as error:
            verdict = Verdict(seed, 0, 0.0, [('error', repr(error))])
        if verdict.failures:
            shutil.copytree(folder, out / str(seed), dirs_exist_ok=True)
    return verdict, time.process_time() - began


def summarise(verdicts, seconds):
    failed = [verdict for verdict in verdicts if verdict.failures]
    kinds = collections.Counter(kind for verdict in failed for kind in dict(verdict.failures))
    sizes = sorted(verdict.robots for verdict in verdicts)
    print(
        f'{len(verdicts)} runs of {sizes[0]} to {sizes[-1]} robots (median '
        f'{sizes[len(sizes) // 2]}), in {seconds:.0f} s of processor time\n'
        f'failed: {len(failed)} {dict(kinds)}\n'
        f'contact that no robot could avoid: {sum(bool(v.unavoidable) for v in verdicts)}\n'
        f'rightly blocked: {sum(v.shut_in and not v.failures for v in verdicts)}\n'
        f'blocked by a gap too tight for a noisy pose: {sum(v.too_tight for v in verdicts)}\n'
        f'short of contact, the least gap was {min(v.least_gap for v in verdicts):.3f} m between '
        f'robots and {min(v.least_clearance for v in verdicts):.3f} m to a wall or a crate'
    )
    return len(failed)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('seeds', type=int, nargs='*', help='run just these')
    parser.add_argument('--first', type=int, default=5_001_000)
    parser.add_argument('--runs', type=int, default=2000)
    parser.add_argument('--jobs', type=int, default=os.cpu_count())
    parser.add_argument('--out', type=Path, default=Path('out/campaign'))
    args = parser.parse_args()
    seeds = args.seeds or range(args.first, args.first + args.runs)
    verdicts, seconds = [], 0.0
    with multiprocessing.Pool(args.jobs) as pool:
        results = pool.imap_unordered(functools.partial(run_one, args.out), seeds)
        try:
            for verdict, spent in tqdm(results, total=len(seeds), unit='run', mininterval=2):
                verdicts.append(verdict)
                seconds += spent
                for kind, text in verdict.failures[:3]:
                    tqdm.write(f'seed {verdict.seed}, {verdict.robots} robots: {kind}: {text}')
                sys.stdout.flush()
        except KeyboardInterrupt:
            print('Interrupted.')
    return int(not verdicts or summarise(verdicts, seconds) > 0 or len(verdicts) < len(seeds))


if __name__ == '__main__':
    sys.exit(main())
