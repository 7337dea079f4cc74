"""Sums up a run from its frames: travel, separation, cost, and a history to draw."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from sensorcov_ros.core.arrays import Point
from sensorcov_ros.fleet.frame import Frame
from sensorcov_ros.fleet.messages import DESCENT, SETTLED
from sensorcov_ros.scenario.model import Scenario

_MOST_FRAMES = 600


@dataclass
class _Journey:
    start: Point
    last: Point
    descending: bool = False
    transit: float = 0.0
    descent: float = 0.0


class Report:
    """Takes every frame of a run, in memory that does not grow with its length."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._journeys: dict[str, _Journey] = {}
        self._kept: list[Frame] = []
        self._last: Frame | None = None
        self._spacing = 0.0
        self._separation = math.inf

    @property
    def frames(self) -> list[Frame]:
        """Frames at about even times, from the first to the latest."""
        if self._last is None or self._last is self._kept[-1]:
            return list(self._kept)
        return [*self._kept, self._last]

    def add(self, frame: Frame) -> None:
        """Take the next frame."""
        points = frame.poses[:, :2]
        journeys = {}
        for name, (x, y), phase in zip(frame.names, points.tolist(), frame.phases, strict=True):
            journey = journeys[name] = self._journeys.get(name) or _Journey((x, y), (x, y))
            step = math.dist(journey.last, (x, y))
            if journey.descending:
                journey.descent += step
            else:
                journey.transit += step
            journey.last, journey.descending = (x, y), phase in (DESCENT, SETTLED)
        self._journeys = journeys
        if len(points) > 1:
            gaps = cKDTree(points).query(points, 2)[0][:, 1]
            self._separation = min(self._separation, float(gaps.min()))
        self._last = frame
        if not self._kept or frame.time - self._kept[-1].time >= self._spacing:
            self._kept.append(frame)
            if len(self._kept) > _MOST_FRAMES:
                self._kept = self._kept[::2]
                self._spacing = 0.99 * (frame.time - self._kept[0].time) / (len(self._kept) - 1)

    def result(self, *, converged: bool, seed: int | None) -> dict[str, Any]:
        """Give the JSON fields of `simulate` and `run`. What was never seen is None.

        A robot that was given no goal has its start as its seed.
        """
        frame = self._last
        journeys = list(self._journeys.values())
        starts = np.array([journey.start for journey in journeys]).reshape(-1, 2)
        seeds = starts if frame is None else np.where(np.isnan(frame.goals), starts, frame.goals)
        names = () if frame is None else frame.names
        return {
            'converged': converged,
            'time': round(frame.time, 6) if frame else 0.0,
            'seed': seed,
            'robots': list(names),
            'starts': starts.tolist(),
            'seeds': seeds.tolist(),
            'positions': [list(journey.last) for journey in journeys],
            'seed_cost': frame.field.cells(seeds).cost if frame and names else None,
            'cost': frame.cost() if frame else None,
            'transit': sum(journey.transit for journey in journeys) / max(len(journeys), 1),
            'descent': sum(journey.descent for journey in journeys) / max(len(journeys), 1),
            'min_separation': self._separation if self._separation < math.inf else None,
            'gone': [n for i, n in enumerate(names) if frame and not frame.covering[i]],
        }
