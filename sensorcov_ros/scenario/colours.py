"""Each robot's colour, the same in pictures, RViz and simulators."""

from __future__ import annotations

import colorsys
import re
import zlib
from collections.abc import Sequence

Colour = tuple[float, float, float]
"""Red, green and blue, each from 0 to 1."""

_FIRST = (
    0x2474D6, 0xF28A16, 0x2BA24C, 0xDC3545, 0x8B53CF, 0x12B5C4,
    0xE85CAE, 0xD4B906, 0x34409E, 0x86C226, 0x9A5B2E, 0x0B7F73,
)  # fmt: skip
_GOLDEN = 0.6180339887498949


def nth_colour(index: int) -> Colour:
    """Give colour number `index`: twelve that are easy to tell apart, then golden-angle hues."""
    if index < len(_FIRST):
        red, green, blue = _FIRST[index].to_bytes(3, 'big')
        return red / 255, green / 255, blue / 255
    return colorsys.hls_to_rgb(index * _GOLDEN % 1, (0.40, 0.48, 0.58)[index % 3], 0.68)


class Palette:
    """A colour for each robot's name, whichever robots are present and in whatever order.

    The robots that a scenario lists get distinct colours. One that joins unlisted gets a colour
    from its name alone, so every process that reads the scenario agrees on it.
    """

    def __init__(self, listed: Sequence[str]) -> None:
        self._listed = {name: nth_colour(index) for index, name in enumerate(listed)}

    def __call__(self, name: str) -> Colour:
        """Give the colour of the named robot."""
        if name in self._listed:
            return self._listed[name]
        number = re.search(r'[0-9]{1,6}$', name)
        if number and int(number[0]) >= len(self._listed):
            return nth_colour(int(number[0]))
        return nth_colour(len(self._listed) + len(_FIRST) + zlib.crc32(name.encode()) % 4096)
