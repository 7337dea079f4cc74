"""Refinement and the certificate on the paper's case, `reproduce`, and planning for 1,000.

    python benchmarks/planning.py

Times are on the wall clock, in one thread.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from cells import row

from sensorcov_ros.core.bound.certificate import certify
from sensorcov_ros.core.descent import descend
from sensorcov_ros.core.experiment import paper_field
from sensorcov_ros.core.planning import choose_seeds

BEST_KNOWN = {10: 0.015305, 20: 0.007674}
FIELD = paper_field()


def timed(call, *args, **options):
    start = time.perf_counter()
    return call(*args, **options), time.perf_counter() - start


def refinement():
    for k, best in BEST_KNOWN.items():
        for refine, runs, must in ('swap', 50, '≤ 1.12'), ('full', 10, '≤ 1.01'):
            found = [
                timed(choose_seeds, FIELD, k, np.random.default_rng(seed), refine=refine)
                for seed in range(runs)
            ]
            ratio = np.mean([FIELD.cells(seeds).cost for seeds, _ in found]) / best
            note = (
                f'{ratio:.4f}, mean of {runs}, {np.mean([took for _, took in found]):.2f} s each'
            )
            yield row(f'seed cost / best known, {refine}, k={k}', ratio, must, note=note)


def certificate():
    for k, must in (10, '≤ 1.02'), (20, '≤ 1.03'):
        proof, took = timed(certify, FIELD, k)
        bound = proof.lower_bound(k)
        ratio = BEST_KNOWN[k] / bound
        note = f'{ratio:.4f}, bound {bound:.6f}'
        yield row(f'best known / lower bound, k={k}', ratio, must, note=note) and ratio >= 1
        yield row(f'seconds to certify, k={k}', took, '≤ 10')


def reproduction():
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, '-m', 'sensorcov_ros', 'reproduce', '--json', '--out', folder]
        root = Path(__file__).resolve().parents[1]
        done, took = timed(subprocess.run, command, cwd=root, capture_output=True, check=True)
    agreeing = sum(json.loads(line).get('agrees', False) for line in done.stdout.splitlines())
    yield row("rows of the paper's Table 1 reproduced", agreeing, '≥ 6')
    yield row('seconds to reproduce', took, '≤ 60')


def large_fleet():
    seeds, seeding = timed(choose_seeds, FIELD, 1000, np.random.default_rng(0))
    descent, settling = timed(descend, FIELD, seeds)
    print(
        f'default plan at k=1,000: seeds in {seeding:.1f} s, '
        f'then {descent.iterations} Lloyd steps in {settling:.1f} s'
    )


if __name__ == '__main__':
    print(f'{"measure":<46}{"found":>9}  must')
    passed = [*refinement(), *certificate(), *reproduction()]
    large_fleet()
    sys.exit(0 if all(passed) else 1)
