"""Whether the fleet is paused, remembered by every node for those that start later."""

from __future__ import annotations


class Pause:
    """A count of pauses and resumptions that nodes pass on. The highest wins; odd is paused.

    A node that heard the pause itself resumes only when it hears the resumption itself, since a
    higher count may come from the far side of a partition and predate the pause.
    """

    def __init__(self) -> None:
        self.count = 0
        self._ordered = False

    @property
    def active(self) -> bool:
        return self._ordered or self.count % 2 == 1

    def order(self, paused: bool) -> None:
        """Take a message from `/coverage/pause`."""
        self._ordered = paused
        if paused != (self.count % 2 == 1):
            self.count += 1

    def merge(self, count: int) -> None:
        """Take another node's count."""
        if count > self.count:
            self.count = count
