"""Q cut into pieces, small enough to stand for one point each, that never span a wall."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from sensorcov_ros.core.arrays import Ints
from sensorcov_ros.core.maps.indexing import Places, group_sums, least_of_each
from sensorcov_ros.core.maps.space import Space

SPLIT = 3
"""Grains along one side of a block."""

_BLOCKS = 1400  # Over Q, unless that would make a block larger than the next figure.
_WIDEST_GRAIN = 10
_CORNERS_A_BLOCK = 3
_PIXELS = 1 << 20  # That are summed at once.


def block_side(space: Space, corners: int) -> int:
    """Choose a block's side in pixels: smaller where there are many corners to pass."""
    blocks = max(_BLOCKS, min(corners / _CORNERS_A_BLOCK, 8 * _BLOCKS))
    return SPLIT * min(max(round(math.sqrt(space.count / blocks) / SPLIT), 1), _WIDEST_GRAIN)


def _label_within_blocks(space: Space, side: int) -> tuple[NDArray[np.int32], int]:
    """Label, from 1, the sets of pixels that are connected inside one block."""
    rows, columns = np.arange(space.height), np.arange(space.width)
    rows, columns = rows + (rows + side - 1) // side, columns + (columns + side - 1) // side
    tall = np.zeros((rows[-1] + 1, space.width), dtype=bool)
    tall[rows] = space.mask
    spaced = np.zeros((len(tall), columns[-1] + 1), dtype=bool)
    spaced[:, columns] = tall
    labels, count = ndimage.label(spaced)
    return labels.take(rows, axis=0).take(columns, axis=1), count


class Pieces:
    """The connected parts of Q in each square block, and the grains that make up each part."""

    def __init__(self, space: Space, side: int) -> None:
        self.space, self.side = space, side
        labels, self.count = _label_within_blocks(space, side)
        labels -= 1
        self.image = labels
        """The piece of each pixel, or −1."""
        self._sum_grains()
        self.size = np.bincount(self.grain_piece, self.grain_size)
        self.places = self._middles()
        """A place inside each piece, at its centre if it can be."""
        self._find_contacts()

    def of(self, places: Places) -> Ints:
        """Give the piece under each place, or −1."""
        return self.image.ravel()[self.space.pixels(places)].astype(np.intp)

    def _slots(self, rows: Ints, columns: Ints) -> Ints:
        """Give each pixel's piece and grain of the block as one number, negative outside Q."""
        up, right = ((axis - 1) // (self.side // SPLIT) % SPLIT for axis in (rows, columns))
        return (
            self.image.ravel()[rows * self.space.width + columns] * SPLIT**2 + SPLIT * up + right
        )

    def grains(self, rows: Ints, columns: Ints) -> Ints:
        """Give the grain of each pixel of Q, with broadcasting."""
        return self._slot_grain[self._slots(rows, columns)]

    def _sum_grains(self) -> None:
        """Sum each grain's size and moments, run by run along the rows."""
        height, width = self.image.shape
        sums = np.zeros((4, self.count * SPLIT**2))
        step = max(_PIXELS // width, 1)
        for low in range(0, height, step):
            slots = self._slots(
                np.arange(height)[low : low + step, None], np.arange(width)
            ).ravel()
            starts = np.flatnonzero(np.append(True, slots[1:] != slots[:-1]))
            length = np.diff(starts, append=len(slots))
            inside = slots[starts] >= 0
            starts, length = starts[inside], length[inside]
            y, x = np.divmod(starts, width)
            x, y = x + length / 2, y + (low + 0.5)
            second = x * x + y * y + (length * length + 1) / 12
            for total, values in zip(sums, (1, x, y, second), strict=True):
                total += np.bincount(slots[starts], length * values, len(total))
        used = np.flatnonzero(sums[0])
        self._slot_grain = np.cumsum(sums[0] > 0) - 1
        self.grain_size, x, y, second = sums[:, used]
        self.grain_piece = used // SPLIT**2
        self.grain_places = (x + 1j * y) / self.grain_size
        self.grain_spread = second / self.grain_size - np.abs(self.grain_places) ** 2
        """The mean squared distance of a grain from its centre."""

    def _middles(self) -> Places:
        moments = group_sums(self.grain_piece, self.grain_size * self.grain_places, self.count)
        middles = moments / self.size
        centres = self.space.centres(self.space.pixels(middles))
        stray = self.of(middles) != np.arange(self.count)
        pixels = np.flatnonzero(np.append(stray, False)[self.image])
        options = self.space.centres(pixels)
        piece = self.of(options)
        centres[stray] = options[least_of_each(piece, np.abs(options - middles[piece]))]
        return centres

    def _find_contacts(self) -> None:
        """List the pairs of pieces that touch, each with a pair of pixels in mid-contact."""
        height, width = self.image.shape
        rows, columns = np.arange(height)[:, None] * width, np.arange(width)
        east = (rows + columns[self.side : -1 : self.side]).ravel()
        north = (rows[self.side : -1 : self.side] + columns).ravel()
        pixels = np.array([np.append(east, north), np.append(east + 1, north + width)])
        pixels = pixels[:, self.space.mask.ravel()[pixels].all(axis=0)]
        touching = self.image.ravel()[pixels].astype(np.intp)
        direct = np.abs(self.space.centres(pixels[0]) - self.places[touching].mean(axis=0))
        room = np.minimum(self.space.room.ravel()[pixels[0]], self.side / 2)
        best = least_of_each(touching[0] * self.count + touching[1], 0.1 * direct - room)
        self.contacts = touching[:, best]
        """(2, c) pieces that share a side."""
        self.portals = self.space.centres(pixels[:, best])
        """(2, c) neighbouring pixels, one in each."""
