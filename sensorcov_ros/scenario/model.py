"""A deployment, as checked and frozen dataclasses. Metres, seconds and radians."""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sensorcov_ros.core.arrays import Floats, Point
from sensorcov_ros.core.density import Density
from sensorcov_ros.core.field import Field


@dataclass(frozen=True, eq=False)
class OccupancyMap:
    """A Nav2 map as map_server would publish it."""

    cells: NDArray[np.int8]
    """(rows, columns) with row 0 at the bottom: 0 free, 100 occupied, −1 unknown."""
    resolution: float
    origin: tuple[float, float, float]
    """x, y and yaw of the lower left corner."""


@dataclass(frozen=True, eq=False)
class Region:
    """A polygon with optional holes, or else a map."""

    polygon: tuple[Point, ...] = ()
    holes: tuple[tuple[Point, ...], ...] = ()
    map: OccupancyMap | None = None


@dataclass(frozen=True)
class PoseSource:
    """Where a robot learns its pose."""

    source: str = 'odometry'
    topic: str = 'odom'
    relative_to_start: bool = False
    odom_topic: str = 'odom'
    """The odometry that carries an AMCL estimate forward."""
    base_frame: str = 'base_link'
    """The robot's frame, for source tf."""
    frame: str | None = None
    """A frame label to accept as the scenario's frame, for a source that calls it otherwise."""


@dataclass(frozen=True)
class CommandSink:
    """Where a robot sends its commands."""

    type: str = 'twist'
    topic: str = 'cmd_vel'


@dataclass(frozen=True)
class Member:
    """One robot."""

    name: str
    start: tuple[float, float, float] | None = None
    model: str = 'holonomic'
    radius: float = 0.1
    max_speed: float = 0.5
    max_turn_rate: float = 2.0
    pose: PoseSource = PoseSource()
    command: CommandSink = CommandSink()


@dataclass(frozen=True)
class Seeding:
    """How goals are drawn. None stands for a value that is chosen at run time."""

    method: str = 'weighted_d2'
    epsilon: float | None = None
    refine: str = 'swap'
    seed: int | None = None


@dataclass(frozen=True)
class Lloyd:
    """The descent: gain in 1/s, rate in Hz, tolerance in metres from the centroid."""

    gain: float = 2.0
    rate: float = 10.0
    tolerance: float = 0.02


@dataclass(frozen=True)
class Radio:
    """How far a robot hears, and the silence after which a neighbour counts as gone."""

    range: float = math.inf
    timeout: float = 2.0


@dataclass(frozen=True)
class Event:
    """At `at` seconds, `robot` does `action`: 'fail' or 'recover'."""

    at: float
    action: str
    robot: str


@dataclass(frozen=True)
class Faults:
    """The `sim` section: what the built-in simulator does to the fleet."""

    loss: float = 0.0
    delay: float = 0.0
    pose_noise: float = 0.0
    events: tuple[Event, ...] = ()


@dataclass(frozen=True, eq=False)
class Scenario:
    """Everything that the processes of one deployment must agree on."""

    path: Path
    region: Region
    density: Density
    members: tuple[Member, ...]
    template: Member
    """The settings of a robot that the scenario does not list."""
    frame: str = 'map'
    seeding: Seeding = Seeding()
    lloyd: Lloyd = Lloyd()
    radio: Radio = Radio()
    sim: Faults = Faults()
    warnings: tuple[str, ...] = ()

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(member.name for member in self.members)

    def member(self, name: str) -> Member:
        """Give the named robot; one that is not listed gets the fleet's common settings."""
        raise NotImplementedError

    def field(self) -> Field:
        """Give the region with its density. It is built once."""
        raise NotImplementedError

    def starts(self) -> Floats:
        """Give (k, 3) x, y and yaw for a simulator: each `start`, or else a parking place."""
        raise NotImplementedError

    def fingerprint(self) -> str:
        """Give a short digest of the frame, region and density, the same on every machine."""
        raise NotImplementedError
