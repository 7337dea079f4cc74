"""For a target cost: how many robots suffice, and how many provably do not."""

from __future__ import annotations

import bisect
import math
from collections.abc import Callable

from sensorcov_ros.core.bound.certificate import Certificate, certify
from sensorcov_ros.core.field import Field
from sensorcov_ros.errors import InputError

_HEXAGON = 5 / (18 * math.sqrt(3))
"""The cost of a regular hexagon of unit area and density; large fleets approach it."""


def estimate_robots(field: Field, target: float) -> float:
    """Guess how many robots bring H down to `target` m², from H ≈ 0.16·(∫√φ)²/k."""
    cells = field.candidates(max(math.sqrt(field.area) / 100, field.precision))
    return float(_HEXAGON * (cells.epsilon * (cells.weights**0.5).sum()) ** 2 / target)


def enough_robots(cost_of: Callable[[int], float], target: float, guess: float, most: int) -> int:
    """Give a k ≤ `most` with `cost_of(k)` ≤ `target`, for which k − 1 misses it.

    The cost falls roughly as 1/k, so few values are tried.
    """
    short, enough = 0, most + 1
    while enough - short > 1 and (guess <= 2 * most or enough <= most):
        k = max(math.ceil(min(guess, enough - 1)), short + 1)
        cost = cost_of(k)
        short, enough = (short, k) if cost <= target else (k, enough)
        guess = k * cost / target
        if cost <= target:  # The cost may fall faster than 1/k; never leap far below.
            guess = max(guess, (short + enough) / 2 if short else 0)
    if enough > most:
        raise InputError(
            f'an RMS distance of {math.sqrt(target):.3g} m needs more than {most:,} robots, which '
            'is the limit; give a greater distance'
        )
    return enough


def _ruled_out(certificate: Certificate, target: float, enough: int) -> int:
    """Give the greatest k below `enough` whose lower bound is above `target`, or 0."""
    counts = range(1, enough)
    return bisect.bisect_left(counts, True, key=lambda k: certificate.lower_bound(k) <= target)


def too_few_robots(
    field: Field, target: float, enough: int, progress: Callable[[str], None] | None = None
) -> int:
    """Give a number of robots that no placement brings down to `target` m², nor any fewer.

    One certificate bounds every fleet size, but is tightest at its own. So a second is made for
    the first size that the first leaves open.
    """
    if enough == 1:
        return 0
    too_few = _ruled_out(certify(field, enough - 1, progress), target, enough)
    if too_few + 1 < min(enough - 1, 0.9 * enough):
        too_few = max(too_few, _ruled_out(certify(field, too_few + 1, progress), target, enough))
    return too_few
