"""What a run's frames add up to: trails, and the cost over time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sensorcov_ros.core.arrays import Floats
from sensorcov_ros.core.field import Cells
from sensorcov_ros.fleet.frame import Frame


class Reading(NamedTuple):
    """A frame with the cells of its covering robots, or None if it has none."""

    frame: Frame
    cells: Cells | None

    @property
    def cost(self) -> float:
        return math.nan if self.cells is None else self.cells.cost


def read(frame: Frame) -> Reading:
    """Work out a frame's cells, which on a map is the costly part of drawing it."""
    sites = frame.poses[frame.covering, :2]
    return Reading(frame, frame.field.cells(sites) if len(sites) else None)


def evenly(frames: Sequence[Frame], count: int) -> list[int]:
    """Pick up to `count` frames, evenly in time, with the first and the last among them."""
    if len(frames) <= count:
        return list(range(len(frames)))
    times = np.array([frame.time for frame in frames])
    picks = np.searchsorted(times, np.linspace(times[0], times[-1], count)[:-1])
    return sorted({*picks.tolist(), len(frames) - 1})


def density_changes(frames: Sequence[Frame]) -> list[float]:
    """Give the times at which a new density was first seen."""
    return [after.time for before, after in pairwise(frames) if after.field is not before.field]


class Trails:
    """Where each robot has been."""

    def __init__(self, frames: Sequence[Frame]) -> None:
        self._rows: dict[str, int] = {}
        rows_of = {
            names: [self._rows.setdefault(name, len(self._rows)) for name in names]
            for names in dict.fromkeys(frame.names for frame in frames)
        }
        self._points = np.full((len(self._rows), len(frames), 2), np.nan)
        for index, frame in enumerate(frames):
            self._points[rows_of[frame.names], index] = frame.poses[:, :2]

    def until(self, index: int, names: Sequence[str]) -> Floats:
        """Give (k, index + 1, 2) positions of the named robots; NaN where one was not seen."""
        return self._points[[self._rows[name] for name in names], : index + 1]

    def points(self) -> Floats:
        """Give (n, 2) every position of every robot."""
        return self._points.reshape(-1, 2)
