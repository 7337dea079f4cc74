"""Draws a building, a fleet and its misfortunes from a seed, as a scenario that replays them."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
import yaml
from PIL import Image
from scipy import ndimage

PIXEL = 0.05
WALL = 0.1


@dataclass
class Case:
    keys: dict
    """The scenario file's contents."""
    size: tuple
    boxes: np.ndarray
    """(n, 4) left, bottom, right and top of each wall and each piece of furniture on the map."""

    def wall_distance(self, points):
        """Give the exact distance from each of (..., 2) points to the nearest box."""
        x, y, least = points[..., 0], points[..., 1], np.full(points.shape[:-1], np.inf)
        for left, bottom, right, top in self.boxes:
            dx = np.maximum(np.maximum(left - x, x - right), 0)
            dy = np.maximum(np.maximum(bottom - y, y - top), 0)
            least = np.minimum(least, np.hypot(dx, dy))
        return least

    def pixels(self, step=PIXEL):
        """Give (rows, columns, 2) centres of the pixels, with row 0 at the bottom."""
        xs, ys = ((np.arange(round(side / step)) + 0.5) * step for side in self.size)
        return np.stack(np.meshgrid(xs, ys), axis=-1)

    def save(self, folder):
        """Write the scenario and its map, and give the scenario's path."""
        folder.mkdir(parents=True, exist_ok=True)
        if len(self.boxes):
            free = self.wall_distance(self.pixels())[::-1] > 0
            Image.fromarray(np.where(free, 254, 0).astype(np.uint8)).save(folder / 'floor.png')
            (folder / 'floor.yaml').write_text(
                f'image: floor.png\nresolution: {PIXEL}\norigin: [0, 0, 0]\nnegate: 0\n'
                'occupied_thresh: 0.65\nfree_thresh: 0.196\n'
            )
        (folder / 'fleet.yaml').write_text(yaml.safe_dump(self.keys, default_flow_style=None))
        return folder / 'fleet.yaml'


def _snap(value):
    return round(round(value / PIXEL) * PIXEL, 2)


def _between(rng, low, high):
    return round(float(rng.uniform(low, high)), 2)


def _building(rng, size, radius):
    """Give a grid of rooms with a door in every inner wall, and some clutter."""
    width, height = size
    boxes = [
        (0, 0, width, WALL),
        (0, height - WALL, width, height),
        (0, 0, WALL, height),
        (width - WALL, 0, width, height),
    ]
    rooms = [int(rng.integers(1, min(side // (10 * radius + 0.5), 3) + 1)) for side in size]
    cuts = [[_snap(s * i / n) for i in range(n + 1)] for s, n in zip(size, rooms, strict=True)]
    tightest = _snap(2 * radius + 0.2)
    for axis in (0, 1):
        across = cuts[1 - axis]
        for at in cuts[axis][1:-1]:
            for low, high in itertools.pairwise(across):
                door = _snap(tightest + rng.choice([0, 0.1, 0.3, 0.6]))
                begin = _snap(rng.uniform(low + 0.15, high - door - 0.15))
                for a, b in ((low, begin), (begin + door, high)):
                    boxes.append((at, a, at + WALL, b) if axis == 0 else (a, at, b, at + WALL))
    for _ in range(int(rng.choice([0, 0.1, 0.4]) * width * height)):
        x, y = (_snap(rng.uniform(0.3, side - 0.3)) for side in size)
        dx, dy = rng.choice([(0.05, 0.05), (0.05, 0.05), (0.1, 0.1), (0.5, 0.3), (0.3, 0.6)])
        boxes.append((x, y, x + dx, y + dy))
    return np.array(boxes, dtype=float)


def _starts(rng, case, count, radius):
    """Give poses in the largest open part: packed round one spot, or else scattered."""
    pixels = case.pixels()
    parts, _ = ndimage.label(case.wall_distance(pixels) > radius + 1.5 * PIXEL)
    places = pixels[parts == np.bincount(parts[parts > 0]).argmax()]
    places = places[rng.permutation(len(places))]
    if rng.random() < 0.6:
        places = places[np.argsort(np.hypot(*(places - places[0]).T))]
    starts = []
    while len(starts) < count:
        starts.append([*places[0].round(3).tolist(), _between(rng, -3.1, 3.1)])
        places = places[np.hypot(*(places - places[0]).T) > 2 * radius + 0.12]
    return starts


def _obstacles(rng, case, starts, radius):
    """Give crates, some of which are taken away, and maybe a person who walks about."""
    found = []
    for _ in range(rng.integers(1, 6)):
        centre = [_between(rng, 0.3, side - 0.3) for side in case.size]
        crate = {'center': centre, 'radius': _between(rng, 0.08, 0.35)}
        if rng.random() < 0.25:
            crate['until'] = _between(rng, 8, 25)
        if min(math.dist(centre, start[:2]) for start in starts) > crate['radius'] + radius + 0.2:
            found.append(crate)
    if rng.random() < 0.3:
        a, b = ([_between(rng, 0.3, side - 0.3) for side in case.size] for _ in range(2))
        found.append({'center': a, 'radius': 0.2, 'path': [b, a], 'speed': 0.8, 'until': 15})
    return found


def _events(rng, names):
    events = []

    def spell(begin, end, longest):
        at = _between(rng, 0, 14)
        events.append({'at': at, **begin})
        if end:
            events.append({'at': round(at + _between(rng, 0.5, longest), 2), **end})

    order = rng.permutation(names).tolist()
    for name in order[: min(rng.choice([0, 0, 0, 1, 1, 2]), len(names) - 1)]:
        spell({'fail': name}, {'recover': name} if rng.random() < 0.5 else None, 10)
    if rng.random() < 0.25:
        side = rng.permutation(names)[: rng.integers(1, len(names))].tolist()
        spell({'split': side}, {'heal': True}, rng.choice([8, 8, 40]))
    if rng.random() < 0.25:
        spell({'pause': True}, {'resume': True}, 8)
    dead = sum(('fail' in event) - ('recover' in event) for event in events)
    if 2 * dead >= len(names):  # The rest wait for the operator's word to go on without them.
        events.append({'at': round(max(event['at'] for event in events) + 6, 2), 'reseed': True})
    return events


def draw_floor(rng, count, radius):
    """Give a case with only a region: rooms with clutter, or now and then an open rectangle."""
    area = max(12.0, count * 75 * radius**2, count * 1.2) * rng.uniform(1, 2)
    width = math.sqrt(area * rng.uniform(1, 2))
    size = _snap(width), _snap(max(area / width, 3.0))
    if rng.random() < 0.8:
        return Case({'region': {'map': 'floor.yaml'}}, size, _building(rng, size, radius))
    corners = [[0, 0], [size[0], 0], list(size), [0, size[1]]]
    return Case({'region': {'polygon': corners}}, size, np.empty((0, 4)))


def draw(seed):
    """Give the case of one seed. One fleet in twelve has 7 to 30 robots, and the rest 2 to 6."""
    rng = np.random.default_rng([seed, 2026])
    count = int(7 * (31 / 7) ** rng.random() if rng.random() < 1 / 12 else rng.integers(2, 7))
    radius = float(rng.choice([0.1, 0.15, 0.2]))
    case = draw_floor(rng, count, radius)
    starts = _starts(rng, case, count, radius)
    names = [f'r{index}' for index in range(count)]

    robots = {
        'model': 'unicycle' if rng.random() < 0.7 else 'holonomic',
        'radius': radius,
        'max_speed': float(rng.choice([0.3, 0.5, 0.8])),
        'members': [{'name': n, 'start': s} for n, s in zip(names, starts, strict=True)],
    }
    if rng.random() < 0.6:
        robots['max_accel'] = float(rng.choice([0.5, 1.0, 2.5]))
        robots['max_turn_accel'] = float(rng.choice([2.5, 3.2, 6.0]))
        robots['latency'] = float(rng.choice([0.0, 0.1, 0.2, 0.3]))
    sim = {'events': _events(rng, names)}
    if rng.random() < 0.35:
        sim['loss'], sim['delay'] = _between(rng, 0, 0.3), _between(rng, 0, 0.2)
    if rng.random() < 0.3:
        sim['pose_noise'] = float(rng.choice([0.005, 0.01]))
    sight = rng.random()
    if sight < 0.3:
        robots['scan'] = {'topic': 'scan', 'mount': [0, 0, float(rng.choice([0, 3.1416]))]}
    if sight < 0.25 or sight > 0.99:
        sim['obstacles'] = _obstacles(rng, case, starts, radius)

    size = case.size
    peak = {'center': [_between(rng, 0, side) for side in size], 'sigma': round(size[1] / 3, 2)}
    case.keys |= {
        'density': {'uniform': float(rng.choice([0.2, 1.0])), 'gaussians': [peak]},
        'robots': robots,
        'seeding': {'seed': seed, 'refine': str(rng.choice(['none', 'swap']))},
        'lloyd': {'rate': int(rng.choice([5, 5, 5, 10]))},
        'radio': {'range': _between(rng, 2.5, 5)} if rng.random() < 0.2 else {},
        'sim': sim,
    }
    return case
