"""What the members of a fleet tell each other and their hosts. Metres, seconds and radians.

A `stamp` is on its sender's clock, and is only ever compared with that sender's other stamps.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from sensorcov_ros.core.arrays import Point

WAITING = 'waiting'
TRANSIT = 'transit'
DESCENT = 'descent'
SETTLED = 'settled'
GONE = 'gone'
"""Not a phase that a robot reports: what the others call one that has fallen silent."""
DEPLOYED = (TRANSIT, DESCENT, SETTLED)
ASK_HOLDS, ASK_NEWS = 1, 2
"""A robot asks which of its spaces the others hold, or for their news of other robots too."""


class Pose(NamedTuple):
    """A position and a heading in the scenario's frame."""

    x: float
    y: float
    yaw: float


class Twist(NamedTuple):
    """A velocity in the body frame: forward and leftward in m/s, turn in rad/s."""

    forward: float = 0.0
    left: float = 0.0
    turn: float = 0.0


STOP = Twist()


class PoseNews(NamedTuple):
    """A robot's `coverage/pose`: where it was at the time `stamp` on its own clock."""

    name: str
    stamp: float
    pose: Pose


class Goal(NamedTuple):
    """A robot's `coverage/goal`. The stamp tells one goal from the next."""

    stamp: float
    point: Point

    def has_stamp(self, stamp: float) -> bool:
        """Compare stamps, allowing for their trip through a ROS header."""
        return abs(self.stamp - stamp) < 1e-4


class Space(NamedTuple):
    """A disc that a robot's centre stays inside until its neighbours hold a later one."""

    serial: int
    centre: Point
    reach: float
    speed: float = 0.0
    """How fast it means to drive; 0 at rest."""


class Sighting(NamedTuple):
    """What the sender knows of one robot."""

    name: str
    instance: str
    """Tells one start of its node from the next."""
    stamp: float
    age: float
    """Seconds since the sender had this news."""
    position: Point
    site: Point | None
    """Where it counts in the diagram: its goal while in transit, None if it holds no cell."""
    radius: float
    max_speed: float
    silent: bool = False
    space: Space | None = None
    missed: bool = False
    """Whether it fell silent where it should have been heard."""
    stray: float = 0.0
    """Metres that its body may lie beyond its space, if it was lost while nobody held that."""
    cleared: bool = False
    """Whether an operator has said that its body was carried away."""


class GoalSwap(NamedTuple):
    """One side of an exchange of goals: `target` is offered to `partner`."""

    partner: str
    ticket: float
    target: Point


class Order(NamedTuple):
    """How often an order was given or lifted, and when it last was, on the sender's clock."""

    number: int = 0
    at: float | None = None

    @property
    def active(self) -> bool:
        return self.number % 2 == 1


class DensityVersion(NamedTuple):
    """Names a live density, and dates its two edits. The default is the scenario's own."""

    grid: str = ''
    """The grid's digest."""
    spot: Point | None = None
    grids: Order = Order()
    clicks: Order = Order()

    @property
    def content(self) -> tuple[str, Point | None]:
        return self.grid, self.spot


class Queueing(NamedTuple):
    """A recalled robot's place in the queue for home."""

    rank: int
    """Lower ranks go first."""
    remaining: float
    """Metres still to drive; 0 at home."""
    right_of_way: int = 0
    """Its rank, or that of the robot for which it is making way."""
    target: Point | None = None
    """Where it is driving; None while it stands."""
    asking: str = ''
    """The robot that it asks to make way."""


class Homecoming(NamedTuple):
    """The coordinator's plan for one robot's way home."""

    rank: int
    lay_by: Point
    """Where to wait for its turn, out of the others' way."""
    delay: float
    """Seconds to wait there at least, in case those ahead of it are out of earshot."""
    home: Point


class Progress(NamedTuple):
    """How far a robot has come in learning the density."""

    digest: int
    """Equal on two robots that hold the same readings."""
    reading: bool
    """Whether its sensor works."""
    exploring: bool


class State(NamedTuple):
    """A robot's `coverage/state`, which it also sends now and then on `/coverage/beacon`."""

    me: Sighting
    yaw: float
    phase: str
    hold: str
    """Why the robot stands still whatever its phase; empty if nothing holds it."""
    reached: float
    """The stamp of the last goal that it is done with."""
    fingerprint: str
    pauses: Order
    density: DensityVersion
    beacon_period: float
    """Seconds between its regular beacons; 0 on any other message."""
    neighbours: tuple[Sighting, ...] = ()
    offer: GoalSwap | None = None
    reply: GoalSwap | None = None
    blocked: bool = False
    """Whether something keeps it from where it should be."""
    holds: tuple[tuple[str, int], ...] = ()
    """The serial of the space that it holds for each robot that it follows. Empty says nothing."""
    asks: int = 0
    """What it wants from its followers: 0, ASK_HOLDS or ASK_NEWS."""
    recalls: Order = Order()
    """A recall makes it odd, and a reseed even."""
    goal: float = 0.0
    """The stamp of the last goal that it has heard."""
    home: Point | None = None
    """Where it first set off from."""
    queueing: Queueing | None = None
    sensor: str = ''
    """The sender's sensor, as `core.sensors.text` writes it."""
    learning: Progress | None = None


class Roll(NamedTuple):
    """The coordinator's word on which of the listed robots count for the quorum."""

    absent: tuple[str, ...] = ()
    """Silent robots that the others may go on without."""
    written_off: tuple[str, ...] = ()
    """Those of them that an operator has said are out of action."""
    outnumbered: bool = False
    """Whether the other silent robots are enough to be driving by themselves."""
    suspended: tuple[str, ...] = ()
    """Robots that have no vote meanwhile, since those silent ones take them to be absent."""


class Briefing(NamedTuple):
    """A robot's `coverage/briefing`: what the coordinator knows that a fresh node would not."""

    goal_stamp: float
    """The goal that this goes with, or 0."""
    done: bool
    """Whether the robot has no goal left to drive to, and should descend where it stands."""
    fingerprint: str
    pauses: Order
    density: DensityVersion
    seed: int
    neighbours: tuple[Sighting, ...] = ()
    instance: str = ''
    """Which start of the robot's node this was written for."""
    present: int = 0
    """How many robots the coordinator hears, so that a survivor gets word when others die."""
    roll: Roll = Roll()
    stamp: float = 0.0
    recalls: Order = Order()
    home: Point | None = None
    """Where the robot first set off from, which a restart makes it forget."""
    homecoming: Homecoming | None = None
    lost: tuple[Sighting, ...] = ()
    """The nearest of the robots that it no longer hears."""
    renewal: float = 0.0
    """Seconds after which the next briefing follows, or 0 if none is promised."""


class DensitySync(NamedTuple):
    """`/coverage/density_sync`: a request that `asked` sends its density, or else the answer."""

    version: DensityVersion
    asked: str = ''
    payload: str = ''


class Notice(NamedTuple):
    """A line for the log, already throttled. The level is 'info', 'warn' or 'error'."""

    level: str
    text: str


class Status(NamedTuple):
    """What a node puts on `/diagnostics`. The level is 'ok', 'warn' or 'error'."""

    level: str
    summary: str
    values: dict[str, str]


@dataclass
class Outbox:
    """All that one step asks of its host."""

    follow_poses: frozenset[str] = frozenset()
    """The robots whose `coverage/pose` is wanted from now on."""
    follow_states: frozenset[str] = frozenset()
    """The robots whose `coverage/state` is wanted from now on."""
    notices: list[Notice] = field(default_factory=list)
    sync: DensitySync | None = None
    survey: str = ''
    """A robot's `coverage/survey`, or a monitor's `/coverage/survey_request`."""

    command: Twist = STOP
    target: Point | None = None
    """Where a base that drives itself (Nav2) should go; None means stand still."""
    pose: PoseNews | None = None
    motion: PoseNews | None = None
    """The pose for the fleet, between the states of a robot that moves."""
    state: State | None = None
    beacon: State | None = None

    goals: dict[str, Goal] = field(default_factory=dict)
    briefings: dict[str, Briefing] = field(default_factory=dict)
