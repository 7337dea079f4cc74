"""Judges a simulated run from its true poses.

Contact, pauses and open ways use the case's own boxes and discs. Only the centroids come from the
package, which works them out here from the true poses and not from what the robots believe.
"""

import logging
import math
from dataclasses import dataclass, field

import numpy as np
from scipy import ndimage
from support.campaign.worlds import PIXEL, draw

import sensorcov_ros as sc

PATIENCE = 300.0
"""Simulated seconds after the last event by which the fleet must be at rest."""
TIMEOUT = 2.0
"""Seconds of silence after which a robot is missed: the default `radio.timeout`."""
NEAR = 0.3
"""Metres from its centroid within which a robot is where it should be."""
ROUNDING = 1e-6
"""Metres of overlap that are put down to arithmetic."""
DEVIATIONS, FINE = 2.0, 0.005
"""A noisy pose needs this many deviations to spare on each side, measured on a grid this fine."""
BERTH = 0.15
"""Metres of spare room, on each side, that make a gap beside a crate or a dead robot open."""


@dataclass
class Verdict:
    seed: int
    robots: int
    seconds: float
    failures: list = field(default_factory=list)
    """Each is a kind (contact, pause, jam, false converged) and the details."""
    unavoidable: list = field(default_factory=list)
    """Contacts of a robot with no lidar, with something that nobody could have told it of."""
    shut_in: bool = False
    """Whether a robot rightly reported that a crate or a dead robot shuts its way."""
    too_tight: bool = False
    """Whether one reported that it is blocked, and every way is too tight for its noisy pose."""
    least_gap: float = math.inf
    least_clearance: float = math.inf


class _Judge:
    def __init__(self, case, run):
        self.case, self.run, self.sim = case, run, case.keys['sim']
        self.base = case.keys['robots']
        self.radius, self.names = self.base['radius'], run.robots
        self.places = run.poses[..., :2]
        self.steps = np.diff(run.poses, axis=0, prepend=run.poses[:1])
        self.moving = np.hypot(self.steps[..., 0], self.steps[..., 1]) > 1e-9
        self.crates = [o for o in self.sim.get('obstacles', ()) if 'path' not in o]
        self.verdict = Verdict(run.seed, len(self.names), run.time)

    def times_of(self, action, value=True):
        return [event['at'] for event in self.sim['events'] if event.get(action) == value]

    def cut_off(self, time):
        """Give the names on the far side of a split at this time."""
        splits = [event for event in self.sim['events'] if 'split' in event]
        apart = splits and splits[0]['at'] <= time <= self.times_of('heal')[0]
        return splits[0]['split'] if apart else []

    def touch(self, gaps, moving, robot, what, unavoidable=lambda step: False):
        """Note the first step at which (steps,) `gaps` close on a moving robot. Give the least."""
        hits = np.flatnonzero((gaps < -ROUNDING) & moving)
        if len(hits):
            text = f'{self.names[robot]} and {what} at {self.run.times[hits[0]]:.1f} s'
            blind = 'scan' not in self.base and unavoidable(hits[0])
            found = self.verdict.unavoidable if blind else self.verdict.failures
            found.append(('contact', f'{text}, by {-gaps[hits].min():.3f} m'))
            return math.inf
        return gaps[moving].min(initial=math.inf)

    def never_heard(self, robot, step):
        """Tell whether a robot is dead, and died in its first second, before anybody heard it."""
        name, time = self.names[robot], self.run.times[step]
        died = any(at <= time and at < 1 for at in self.times_of('fail', name))
        return died and not any(at <= time for at in self.times_of('recover', name))

    def contacts(self):
        verdict, count = self.verdict, len(self.names)
        halfway = self.places - self.steps[..., :2] / 2
        walls = np.minimum(*map(self.case.wall_distance, (self.places, halfway))) - self.radius
        for a in range(count):
            gaps = [self.touch(walls[:, a], self.moving[:, a], a, 'a wall')]
            for crate in self.crates:
                gap = np.hypot(*(self.places[:, a] - crate['center']).T) - crate['radius']
                gap[self.run.times >= crate.get('until', math.inf)] = math.inf
                gap -= self.radius
                gaps.append(self.touch(gap, self.moving[:, a], a, 'a crate', lambda step: True))
            verdict.least_clearance = min(verdict.least_clearance, *gaps)
            for b in range(a):
                apart = [np.hypot(*(p[:, a] - p[:, b]).T) for p in (self.places, halfway)]
                gap = self.touch(
                    np.minimum(*apart) - 2 * self.radius,
                    self.moving[:, a] | self.moving[:, b],
                    a,
                    self.names[b],
                    lambda step, pair=(a, b): any(self.never_heard(i, step) for i in pair),
                )
                verdict.least_gap = min(verdict.least_gap, gap)

    def stopping_time(self):
        """Give the seconds from an order until no more motion can show in the trace.

        The order is given at the next step, and obeyed at the one after. Then come the lag and the
        braking, whose end shows at the step after it.
        """
        base = self.base
        braking = base['max_speed'] / base.get('max_accel', math.inf)
        unwinding = 2.0 / base.get('max_turn_accel', math.inf)
        steps = 3 / self.case.keys['lloyd']['rate']
        return steps + base.get('latency', 0) + max(braking, unwinding) + 1e-6

    def delivery(self, at):
        """Give the time of the step at which an order, due `at` a time, is given."""
        rate = self.case.keys['lloyd']['rate']
        return math.ceil(at * rate - 1e-9) / rate

    def pauses(self):
        """A robot that was cut off when the order came could not hear it, and is let off."""
        for begin, end in zip(self.times_of('pause'), self.times_of('resume'), strict=True):
            during = (self.run.times > begin + self.stopping_time()) & (self.run.times < end)
            moved = np.abs(self.steps[during]).sum(axis=(0, 2)) > 1e-6
            for name in np.array(self.names)[moved]:
                if name not in self.cut_off(self.delivery(begin)):
                    self.verdict.failures.append(('pause', f'{name} moved after {begin} s'))

    def keep_out(self):
        """Give the discs (x, y, radius) that a centre may rightly stay out of at the end.

        A dead robot may be anywhere that it could have rolled to before it was missed.
        """
        speed = self.base['max_speed']
        roll = speed * (TIMEOUT + self.base.get('latency', 0))
        roll += speed**2 / (2 * self.base.get('max_accel', math.inf))
        end = self.run.time
        discs = [(*c['center'], c['radius']) for c in self.crates if c.get('until', end) >= end]
        for name in self.run.gone:
            discs.append((*self.places[-1, self.names.index(name)], self.radius + roll))
        return [(x, y, radius + self.radius + BERTH) for x, y, radius in discs]

    def is_open(self, start, end, discs, spare=PIXEL / 2, step=PIXEL):
        """Tell whether a way with `spare` metres of room leads from near `start` to `end`."""
        pixels = self.case.pixels(step)
        free = self.case.wall_distance(pixels) > self.radius + spare
        for x, y, radius in discs:
            free &= np.hypot(pixels[..., 0] - x, pixels[..., 1] - y) > radius
        parts, _ = ndimage.label(free)
        near = [np.linalg.norm(pixels - point, axis=2) < 2 * PIXEL for point in (start, end)]
        return bool(set(parts[near[0] & free]) & set(parts[near[1] & free]))

    def is_too_tight(self, start, end):
        """Tell whether every way has a gap in which the noise of the pose would mean contact."""
        spare = DEVIATIONS * self.sim.get('pose_noise', 0)
        return spare > 0 and not self.is_open(start, end, [], spare, FINE)

    def outcome(self):
        run, verdict, discs = self.run, self.verdict, self.keep_out()
        alive = [index for index, name in enumerate(self.names) if name not in run.gone]
        reach = self.case.keys['radio'].get('range', math.inf) / 2
        if not run.converged and not run.blocked:
            verdict.failures.append(('jam', f'no rest in {run.time:.0f} s'))
            return
        for index in alive:
            name, here = self.names[index], self.places[-1, index]
            others = self.places[-1, [other for other in alive if other != index]]
            centroid = run.scenario.field().own_cell(tuple(here), others, reach).centroid
            error = math.dist(here, centroid)
            if name in run.blocked:
                if discs and not self.is_open(here, centroid, discs):
                    verdict.shut_in = True
                elif self.is_too_tight(here, centroid):
                    verdict.too_tight = True
                else:
                    verdict.failures.append(('jam', f'{name} is blocked {error:.2f} m short'))
            elif run.converged and error > NEAR:
                under = [disc for disc in discs if math.dist(disc[:2], centroid) < disc[2]]
                if not under or min(math.dist(d[:2], here) - d[2] for d in discs) > NEAR:
                    verdict.failures.append(('false converged', f'{name} is {error:.2f} m short'))


def judge(case, run):
    """Give the verdict on the result of `sc.simulate`."""
    court = _Judge(case, run)
    court.contacts()
    court.pauses()
    court.outcome()
    return court.verdict


def trial(seed, folder):
    """Draw, save in `folder`, simulate and judge the case of one seed."""
    case = draw(seed)
    last = max((event['at'] for event in case.keys['sim']['events']), default=0)
    logger = logging.getLogger('sensorcov_ros')
    logger.disabled = True
    try:
        return judge(case, sc.simulate(case.save(folder), timeout=last + PATIENCE))
    finally:
        logger.disabled = False
