"""The paper's numerical experiment, and the figures that it printed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sensorcov_ros.core.arrays import Floats
from sensorcov_ros.core.assignment import assign
from sensorcov_ros.core.convex_field import ConvexField
from sensorcov_ros.core.density import Density, Gaussian
from sensorcov_ros.core.field import Field
from sensorcov_ros.core.planning import choose_seeds

GAIN = 10.0
"""The paper's K, in 1/s."""
TIME_STEP = 0.1
"""Seconds. The paper gives none; with this one, each step ends on the centroid."""
STOP = 1e-4
"""The paper stops when the mean L1 norm of the sensors' steps is below this."""
DEPOT = 0.1
"""The side of the square, in the lower left corner, in which a fleet at the depot starts."""
METHODS = ('weighted_d2', 'uniform')
REFINEMENTS = ('none', 'swap', 'full')

Printed = tuple[float, float]
"""A mean and a standard deviation."""


@dataclass(frozen=True)
class Case:
    """A row of the paper's tables. Each pair is for weighted-D², then for uniform seeding."""

    k: int
    epsilon: float
    initial: tuple[Printed, Printed]
    final: tuple[Printed, Printed]
    travel: tuple[Printed, Printed]
    initial_saving: float
    travel_saving: float


CASES = (
    Case(
        10, 0.1,
        ((0.0235, 0.0023), (0.0372, 0.0085)),
        ((0.0154, 0.0001), (0.0155, 0.0002)),
        ((0.2281, 0.0512), (0.3441, 0.0747)),
        0.367, 0.337,
    ),
    Case(
        10, 0.05,
        ((0.0236, 0.0024), (0.0353, 0.0115)),
        ((0.0154, 0.0001), (0.0154, 0.0001)),
        ((0.2159, 0.0485), (0.3173, 0.0930)),
        0.331, 0.320,
    ),
    Case(
        20, 0.05,
        ((0.0121, 0.0011), (0.0179, 0.0054)),
        ((0.0077, 0.0000), (0.0077, 0.0000)),
        ((0.1633, 0.0287), (0.2192, 0.0429)),
        0.324, 0.255,
    ),
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Trial:
    """One descent of n steps."""

    path: Floats
    """(n + 1, k, 2) positions."""
    costs: Floats
    """(n + 1,) H at each."""

    @property
    def travel(self) -> float:
        """The mean distance that a sensor moved."""
        return float(np.linalg.norm(np.diff(self.path, axis=0), axis=2).sum(axis=0).mean())


def paper_field() -> Field:
    """Give the unit square under the paper's density, with its misprint mended.

    φ ∝ exp(−10(x−.75)² − 2(y−.75)²) + exp(−20(x−.25)² − 5(y−.25)²). The paper prints 2 for the 5,
    but only 5 gives its normalising constant, 0.610882, and its costs.
    """
    terms = (
        Gaussian((0.75, 0.75), (20**-0.5, 4**-0.5)),
        Gaussian((0.25, 0.25), (40**-0.5, 10**-0.5)),
    )
    return ConvexField([(0, 0), (1, 0), (1, 1), (0, 1)], Density(gaussians=terms))


def paper_descent(field: Field, start: Floats) -> Trial:
    """Follow ṗᵢ = K(Cᵢ − pᵢ) from (k, 2) positions until the paper's stopping rule holds."""
    path, cells = [start], field.cells(start)
    costs = [cells.cost]
    while True:
        step = GAIN * TIME_STEP * (cells.centroid - path[-1])
        path.append(path[-1] + step)
        cells = field.cells(path[-1])
        costs.append(cells.cost)
        if np.abs(step).sum(axis=1).mean() < STOP:
            return Trial(np.array(path), np.array(costs))


def paper_trial(field: Field, case: Case, method: str, rng: np.random.Generator) -> Trial:
    """Seed as the paper does, and descend."""
    seeds = choose_seeds(field, case.k, rng, method=method, epsilon=case.epsilon, refine='none')
    return paper_descent(field, seeds)


def journeys(field: Field, k: int, seed: int) -> Iterator[tuple[str, str, float, Trial]]:
    """Deploy one fleet in every way. Yield the start, the seeding, the mean transit and descent.

    The seeding is a refinement of one weighted-D² draw, or 'unseeded'.
    """
    rng = np.random.default_rng([seed, k])
    starts = {'depot': rng.uniform(0, DEPOT, (k, 2)), 'scattered': field.sample_uniform(k, rng)}
    for name, start in starts.items():
        yield name, 'unseeded', 0.0, paper_descent(field, start)
    for refine in REFINEMENTS:
        seeds = choose_seeds(field, k, np.random.default_rng(seed), refine=refine)
        trial = paper_descent(field, seeds)
        for name, start in starts.items():
            transit = np.linalg.norm(seeds[assign(field, start, seeds)] - start, axis=1)
            yield name, refine, float(transit.mean()), trial
