"""Sites that each creep towards their own cell's centroid, in any order, as robots do."""

import numpy as np


def is_open(field, start, end):
    leg = np.subtract(end, start)
    length = np.hypot(*leg)
    return (
        not length or field.free_run(tuple(start), leg[None] / length, length)[0] >= length - 1e-9
    )


def _advance(field, here, target, distance):
    way = [target] if is_open(field, here, target) else field.route(tuple(here), tuple(target))
    for corner in way:
        gap = np.hypot(*(corner - here))
        if gap >= distance:
            return here + (corner - here) * distance / gap
        here, distance = corner, distance - gap
    return here


def settle(field, positions, rng, *, stride=0.25, rounds=400):
    """Give where the sites rest and after how many rounds, or None for the rounds if they do not.

    A site covers at most `stride` metres a round, and 63% of the way: half a second at gain 2.
    """
    positions = np.array(positions, dtype=float)
    for number in range(rounds):
        moved = False
        for index in rng.permutation(len(positions)):
            here, others = positions[index], np.delete(positions, index, axis=0)
            target = np.array(field.own_cell(tuple(here), others).centroid)
            gap = np.hypot(*(target - here))
            if gap > field.precision:
                positions[index] = _advance(field, here, target, min(stride, 0.63 * gap))
                moved = True
        if not moved:
            return positions, number
    return positions, None
