"""Local search: move one site to a point drawn by the weighted-D² rule, if the cost falls."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from sensorcov_ros.core.arrays import Floats
from sensorcov_ros.core.metric import Metric
from sensorcov_ros.core.seeding import pick

TRIES_A_ROBOT = 25


class SwapSearch:
    """k sites under Φ = Σ wᵢD(xᵢ)², with each point's two nearest sites kept up to date.

    That is enough to price a new place against the removal of every site at once, from the
    points near that place alone.
    """

    def __init__(self, metric: Metric, positions: Floats) -> None:
        self.positions = np.array(positions, dtype=float)
        self._metric = metric
        metric.set_sites(self.positions)
        self._gaps, self._sites = metric.two_nearest(np.arange(len(metric.weights)))
        self._total()

    def _total(self) -> None:
        """Sum the cost, and what removing each site would add to it."""
        weights, (first, second) = self._metric.weights, self._gaps
        self.cost = float((weights * first).sum())
        """Φ, in m²."""
        if len(self.positions) > 1:
            self._loss = np.bincount(
                self._sites[0], weights * (second - first), len(self.positions)
            )

    def price(self, index: int) -> tuple[float, int]:
        """Give the gain from moving the best site to point `index`, and that site.

        Points far from `index` are left out, which can only understate the gain.
        """
        if len(self.positions) == 1:
            return self.cost - float(self._metric.weights @ self._metric.around(index)[1]), 0
        run, squared = self._metric.around(index, 1.5 * math.sqrt(self._gaps[1, index]))
        near = (squared < self._gaps[1, run]).nonzero()[0]
        squared = squared[near]
        near += run.start
        weights, first = self._metric.weights[near], self._gaps[0][near]
        relief = weights * (self._gaps[1][near] - np.maximum(squared, first))
        loss = self._loss - np.bincount(self._sites[0][near], relief, len(self._loss))
        site = int(loss.argmin())
        return float(weights @ np.maximum(first - squared, 0.0) - loss[site]), site

    def move(self, site: int, index: int) -> None:
        """Put `site` on point `index`."""
        self.positions[site] = self._metric.points[index]
        squared = self._metric.move_site(site, index)
        changed = np.flatnonzero(
            (squared < self._gaps[1]) | (self._sites[0] == site) | (self._sites[1] == site)
        )
        self._gaps[:, changed], self._sites[:, changed] = self._metric.two_nearest(changed)
        self._total()

    def propose(self, count: int, rng: np.random.Generator) -> list[int]:
        """Draw `count` points with odds wᵢD(xᵢ)²; none if the cost is zero."""
        if not self.cost > 0:
            return []
        return pick((self._metric.weights * self._gaps[0]).cumsum(), rng, count).tolist()

    def best_of(self, count: int, rng: np.random.Generator) -> tuple[float, int, int]:
        """Give the gain, site and point of the best swap to one of `count` drawn points."""
        offers = [(*self.price(index), index) for index in set(self.propose(count, rng))]
        return max(offers, default=(-math.inf, 0, 0))

    def improve(
        self, tries: int, rng: np.random.Generator, progress: Callable[[str], None] | None = None
    ) -> None:
        """Try `tries` places, and make each swap that lowers the cost."""
        batch = max(4, len(self.positions) // 4)
        for done in range(0, tries, batch):
            for index in self.propose(min(batch, tries - done), rng):
                gain, site = self.price(index)
                if gain > 1e-9 * self.cost:
                    self.move(site, index)
            if progress:
                progress(f'trying swaps: {done} of {tries}')
