"""A deployment, as checked and frozen dataclasses. Metres, seconds and radians."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from weakref import WeakValueDictionary

import numpy as np

from sensorcov_ros.core.arrays import Floats, Point
from sensorcov_ros.core.convex_field import ConvexField
from sensorcov_ros.core.density import Density
from sensorcov_ros.core.field import Field
from sensorcov_ros.core.parking import park
from sensorcov_ros.core.polygon import is_convex, tidy
from sensorcov_ros.core.sensors.distance import DEFAULT_SENSOR
from sensorcov_ros.core.sensors.model import SensorModel
from sensorcov_ros.errors import InputError
from sensorcov_ros.scenario.fingerprint import fingerprint
from sensorcov_ros.scenario.region.model import OccupancyMap as OccupancyMap
from sensorcov_ros.scenario.region.model import Region as Region
from sensorcov_ros.scenario.sight import equip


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
    position_only: bool = False
    """Whether to ignore the source's orientation, and keep the yaw of the robot's start."""


@dataclass(frozen=True)
class ScanSource:
    """A robot's lidar."""

    topic: str = 'scan'
    mount: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """x, y and yaw of the lidar in the robot's frame."""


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
    max_accel: float = math.inf
    """m/s², speeding up and braking."""
    max_turn_accel: float = math.inf
    """rad/s²."""
    latency: float = 0.0
    """Seconds from a command's being sent to the base's acting on it."""
    scan: ScanSource | None = None
    sensor: SensorModel = DEFAULT_SENSOR

    @property
    def needs_room(self) -> bool:
        """Whether inertia, lag or a lidar keeps it from a gap that it only just fits."""
        limits = self.max_accel, self.max_turn_accel
        return bool(min(limits) < math.inf or self.latency or self.scan)

    def named(self, name: str) -> Member:
        """Give these settings to robot `name`, filling each {name} in topics and frames."""

        def fill(text: str) -> str:
            return text.replace('{name}', name)

        pose = replace(
            self.pose,
            topic=fill(self.pose.topic),
            odom_topic=fill(self.pose.odom_topic),
            base_frame=fill(self.pose.base_frame),
            frame=self.pose.frame and fill(self.pose.frame),
        )
        command = replace(self.command, topic=fill(self.command.topic))
        scan = self.scan and replace(self.scan, topic=fill(self.scan.topic))
        return replace(self, name=name, pose=pose, command=command, scan=scan)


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
    law: str | type = 'lloyd'
    """The name of a control law or, from Python, its class."""
    real_time: bool = True
    """False in a simulation, whose clock waits for a slow law."""


@dataclass(frozen=True)
class Radio:
    """How far a robot hears, and the silence after which a neighbour counts as gone."""

    range: float = math.inf
    timeout: float = 2.0


@dataclass(frozen=True)
class Learning:
    """How the fleet learns φ. `noise` is the deviation of one reading, in the readings' unit."""

    length_scale: float
    noise: float = 0.0
    memory: float = math.inf
    delay: float = 0.0
    """Seconds by which a reading lags behind the place that it is of."""
    topic: str = 'measurement'
    patch_topic: str = 'measured_patch'


@dataclass(frozen=True)
class Event:
    """What happens in a simulation at `at` seconds."""

    at: float
    action: str
    """'fail' or 'recover' of one `robot`; 'split' or 'heal'; or one of the operator's orders."""
    robot: str = ''
    side: tuple[str, ...] = ()
    """The robots that a split cuts off from the others and from the coordinator."""


@dataclass(frozen=True)
class SimObstacle:
    """A disc that is on no map. It is there from `since` until `until` seconds."""

    center: Point
    radius: float
    path: tuple[Point, ...] = ()
    """It walks from `center` through these points at `speed`, and then round them for ever."""
    speed: float = 0.0
    since: float = 0.0
    until: float = math.inf


@dataclass(frozen=True)
class Faults:
    """The `sim` section: what the built-in simulator does to the fleet."""

    loss: float = 0.0
    delay: float = 0.0
    pose_noise: float = 0.0
    events: tuple[Event, ...] = ()
    obstacles: tuple[SimObstacle, ...] = ()
    truth: tuple[tuple[float, Density], ...] = ()
    """What readings measure, each from its time on. With none, they measure the first guess."""
    footprint: float = 0.0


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
    learning: Learning | None = None

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The members' names, in order."""
        return tuple(member.name for member in self.members)

    def member(self, name: str) -> Member:
        """Give the named robot; one that is not listed gets the fleet's common settings."""
        return self._by_name.get(name) or self.template.named(name)

    def sensor_of(self, name: str) -> SensorModel:
        """Give a robot's sensor. An unlisted one has the common sensor, or else the first's."""
        first, own = self.members[0].sensor, self._by_name.get(name, self.template).sensor
        return own if own is first or own.mixes_with(first) else first

    def field(self) -> Field:
        """Give the region with its density and the sensors. It is built once."""
        return self._field

    def starts(self) -> Floats:
        """Give (k, 3) x, y and yaw for a simulator: each `start`, or else a parking place."""
        return self._starts.copy()

    def fingerprint(self) -> str:
        """Give a short digest of the frame, region and density, the same on every machine."""
        return self._fingerprint

    @cached_property
    def _by_name(self) -> dict[str, Member]:
        return {member.name: member for member in self.members}

    @cached_property
    def _field(self) -> Field:
        radius, starts = 0.0, {}
        if self.region.map is not None:
            radius = max(member.radius for member in self.members)
            starts = {member.name: member.start[:2] for member in self.members if member.start}
        sensors = tuple(member.sensor for member in self.members)
        spare = _DOOR_SPARE * any(member.needs_room for member in self.members)
        key = self.region, self.density, radius, spare, tuple(starts.items()), sensors
        field = _FIELDS.get(key)
        if field is None:
            ground = _build_field(self.region, self.density, radius, spare, starts)
            field = _FIELDS[key] = equip(ground, self.region, sensors)
        return field

    @cached_property
    def _starts(self) -> Floats:
        poses = np.array([member.start or (0.0, 0.0, 0.0) for member in self.members], float)
        radii = np.array([member.radius for member in self.members], float)
        given = np.array([member.start is not None for member in self.members])
        taken = np.column_stack([poses[given, :2], radii[given]])
        field = self.field()
        try:
            poses[~given, :2] = park(field.region, radii[~given], taken)
        except InputError as error:
            raise InputError(f'{self.path}: robots: {error}') from error
        return poses

    @cached_property
    def _fingerprint(self) -> str:
        return fingerprint(self.frame, self.region, self.density)


_DOOR_SPARE = 0.05
"""Metres by which a gap must be wider than robots that need room, to count as open."""
_FIELDS: WeakValueDictionary[object, Field] = WeakValueDictionary()
"""Fields in use, by all that they depend on, so that copies of a scenario share one."""


def _build_field(
    region: Region, density: Density, radius: float, spare: float, starts: dict[str, Point]
) -> Field:
    if region.map is None:
        outline = tidy(np.array(region.polygon))
        if not region.holes and is_convex(outline):
            return ConvexField(outline, density)

    from sensorcov_ros.core.maps.map_field import MapField  # Slow to import, and often not needed.

    grid = region.floor
    if grid is None:
        return MapField.from_polygon(outline, [np.array(hole) for hole in region.holes], density)
    return MapField.from_grid(
        grid.cells == 0,
        grid.resolution,
        grid.origin,
        density,
        radius=radius,
        starts=starts,
        spare=spare,
    )
