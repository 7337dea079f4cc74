"""What a robot knows of one other robot, and how old that is on its own clock."""

from __future__ import annotations

import math

from sensorcov_ros.core.arrays import Point
from sensorcov_ros.fleet.protocol.messages import Queueing, Sighting, State

_CLOCK_DRIFT = 0.005
"""How fast two clocks may part, in seconds a second."""
RESYNC = 5.0
"""Seconds by which a stamp may outrun our own clock before it is taken for a fault."""
_FIRST_HAND = 1.0
"""Seconds for which a robot's own word on its site outranks a third robot's."""
_SAME = 2e-3
"""Seconds within which two stamps are one: the wire rounds them to a millisecond."""


class Peer:
    """One other robot.

    Its stamps put its messages in order. The least (arrival − stamp) so far marks a message that
    came at once, so any other message's wait in a queue is known without agreeing on the time.

    `position` and `radius` are the disc to keep out of: its body while it is heard, and all the
    space that it announced once it is `silent`.
    """

    def __init__(self, seen: Sighting, heard_at: float) -> None:
        self.name = seen.name
        self.last = seen
        """The newest news of it."""
        self.heard_at = heard_at
        """When the position reached us, less its wait on the way."""
        self.state: State | None = None
        self.velocity: Point | None = None
        """In m/s, from its last two positions."""
        self.foreign = False
        """Whether it has another scenario, which makes it a body with no cell."""
        self.introduced = False
        """Whether the newest news is the coordinator's, which proves no link between robots."""
        self.away = False
        """Whether it drove out of the radio's range, so that nothing is known of its place."""
        self.reported = math.nan
        """The stamp of the last body that was taken for it from the coordinator."""
        self.holds: int | None = None
        """The serial of our space that it holds, or None if it does not follow us."""
        self.position: Point = seen.position
        self.radius: float = seen.radius
        self._state_at = -math.inf
        self._offset = math.inf
        self._take(seen)

    @property
    def site(self) -> Point | None:
        return None if self.silent or self.foreign else self.last.site

    @property
    def queueing(self) -> Queueing | None:
        """Its place in the queue of a recall, if it is in one and can move."""
        state = self.state
        return None if state is None or state.hold or self.site is None else state.queueing

    @property
    def is_home(self) -> bool:
        """Whether it has been recalled, and has no farther to go."""
        return self.queueing is not None and not self.queueing.remaining

    @property
    def fixed(self) -> bool:
        """Whether it will not make way unasked."""
        waits = self.queueing is not None and not self.queueing.target
        return waits or self.site is None or bool(self.state and self.state.hold)

    @property
    def moving(self) -> bool:
        """Whether it had announced a move when it was last heard."""
        space = self.last.space
        return self.goal is not None if space is None else space.speed > 0

    def age(self, now: float) -> float:
        """Give the seconds since its position reached us."""
        return now - self.heard_at

    def sighting(self, now: float) -> Sighting:
        """Give what we know, to pass on."""
        return self.last._replace(age=max(now - self.heard_at, 0.0))

    def hear_state(self, now: float, state: State) -> bool:
        """Take its own state; tell if that is the newest."""
        seen, last = state.me, self.last
        lapsed = now - self._state_at > RESYNC
        if seen.instance != last.instance or (lapsed and seen.stamp < last.stamp - RESYNC):
            self._restart(seen)
        elif (self.state is not None and seen.stamp < self.state.me.stamp) or (
            self.silent and seen.stamp < last.stamp + _SAME
        ):
            return False
        self.state, self._state_at, self.introduced = state, now, False
        if seen.stamp >= self.last.stamp - _SAME:
            self._move(seen, self._arrival(now, seen.stamp))
        else:  # A pose has overtaken it.
            self._take(_placed(self._with_newest_space(seen), self.last.stamp, self.last.position))
        return True

    def hear_pose(self, now: float, stamp: float, position: Point) -> None:
        """Take its own pose. One that was silent is back only once its state says what it is."""
        if not self.silent and 0 < stamp - self.last.stamp < now - self.heard_at + RESYNC:
            self._move(_placed(self.last, stamp, position), self._arrival(now, stamp))

    def hear_of(self, now: float, seen: Sighting, heard_at: float, timeout: float) -> bool:
        """Take a third party's word; tell if it is news."""
        last, overdue = self.last, now - max(heard_at, self.heard_at) > timeout
        if seen.instance != last.instance:
            if heard_at < self.heard_at + _FIRST_HAND:
                return False
            self._restart(seen)
        elif seen.stamp < last.stamp + _SAME:
            return self._hear_again(seen, overdue, timeout)
        elif self.silent and not last.cleared and (seen.silent or overdue):
            sure = _witnessed(last) and seen.stamp - last.stamp < timeout
            stray = 0.0 if sure else seen.stray if seen.silent else last.stray
            seen = seen._replace(silent=True, missed=seen.missed or last.missed, stray=stray)
        elif not (self.silent or seen.silent) and now - self._state_at <= _FIRST_HAND:
            seen = _placed(last._replace(space=seen.space), seen.stamp, seen.position)
        self._move(seen, max(heard_at, self.heard_at))
        return True

    def fall_silent(self, missed: bool, unheard: float) -> None:
        """Make it a body, which may have driven for `unheard` seconds beyond its last space."""
        space = self.last.space
        stray = space.speed * unheard if space else 0.0
        self._take(self.last._replace(silent=True, missed=missed, stray=stray))
        self.velocity = None

    def become(self, body: Sighting, heard_at: float) -> None:
        """Make it the body that the coordinator reports, whatever was known of it."""
        self.reported = body.stamp
        self._restart(body)
        self._move(body, heard_at)

    def clear(self, now: float) -> None:
        """Free its space. The stamp moves up to now, so this outranks all older news of it."""
        last = self.last
        stamp, self.heard_at = last.stamp + max(now - self.heard_at, 2 * _SAME), now
        self._take(last._replace(stamp=stamp, silent=True, missed=False, cleared=True))

    def view_from(self, here: Point, radius: float) -> None:
        """Choose the disc of a body, for a robot of `radius` at `here`.

        A robot that is caught inside the disc must drive away from where the body most likely
        is: the line from its last position to the middle of its space.
        """
        self._take(self.last)
        if math.dist(here, self.position) < self.radius + radius:
            start = complex(*self.last.position)
            way = complex(*self.position) - start
            share = ((complex(*here) - start) / way).real if way else 0.0
            nearest = start + way * min(max(share, 0.0), 1.0)
            self.position = nearest.real, nearest.imag

    def _hear_again(self, seen: Sighting, overdue: bool, timeout: float) -> bool:
        """Learn, from news that is no newer, that it is lost, or that its space is binding."""
        last = self.last
        if not (seen.silent and overdue) or last.cleared or last.stamp - seen.stamp > timeout:
            return False
        same = last.stamp - seen.stamp < _SAME
        if not self.silent and (same or seen.missed):
            self.away = False
            last = last._replace(silent=True, missed=seen.missed, stray=seen.stray)
            self._take(last._replace(space=seen.space) if same else last)
        elif seen.stray < last.stray and (same or _witnessed(seen)):
            self._take(last._replace(space=seen.space, stray=seen.stray))
        else:
            return False
        return True

    def _restart(self, seen: Sighting) -> None:
        self.last, self.state, self.holds, self.velocity = seen, None, None, None
        self._offset, self._state_at = math.inf, -math.inf

    def _with_newest_space(self, seen: Sighting) -> Sighting:
        held = self.last.space
        stale = held is not None and seen.space is not None and seen.space.serial < held.serial
        return seen._replace(space=held) if stale else seen

    def _take(self, seen: Sighting) -> None:
        self.last, self.silent, self.max_speed = seen, seen.silent, seen.max_speed
        self.goal = None if seen.site == seen.position else seen.site
        self.position, self.radius = seen.position, seen.radius
        if seen.silent and seen.space is not None:
            self.position = seen.space.centre
            self.radius += seen.space.reach + seen.stray

    def _arrival(self, now: float, stamp: float) -> float:
        drift = _CLOCK_DRIFT * max(stamp - self.last.stamp, 0.0)
        self._offset = min(self._offset + drift, now - stamp)
        return stamp + self._offset

    def _move(self, seen: Sighting, heard_at: float) -> None:
        dt, (x, y) = seen.stamp - self.last.stamp, self.last.position
        if seen.silent:
            self.velocity = None
        elif dt > _SAME:
            self.velocity = (seen.position[0] - x) / dt, (seen.position[1] - y) / dt
        self.heard_at, self.away = heard_at, False
        self._take(self._with_newest_space(seen))


def _placed(seen: Sighting, stamp: float, position: Point) -> Sighting:
    """Give `seen` at a newer position. Its site moves along, unless that is a goal."""
    site = position if seen.site == seen.position else seen.site
    return Sighting(seen.name, seen.instance, stamp, 0.0, position, site, *seen[6:])


def _witnessed(seen: Sighting) -> bool:
    """Tell whether a body was last heard by a robot whose word it needed to move on."""
    return seen.stray == 0 and seen.space is not None and seen.space.speed > 0
