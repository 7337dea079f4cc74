"""What RViz would make of marker arrays. A breach of one of its rules fails an assertion."""

import math

import numpy as np
from visualization_msgs.msg import Marker


def xy(marker):
    """Give a marker's (n, 2) points."""
    return np.array([(point.x, point.y) for point in marker.points])


def rgb(colour):
    return colour.r, colour.g, colour.b


def area(marker):
    """Give the area of a triangle list; a clockwise triangle, which faces down, counts against."""
    a, b, c = np.moveaxis(xy(marker).reshape(-1, 3, 2) @ [1, 1j], 1, 0)
    return ((b - a).conj() * (c - a)).imag.sum() / 2


def _check(marker):
    assert marker.ns, 'an empty namespace may clash with DELETEALL'
    position, turn, scale = marker.pose.position, marker.pose.orientation, marker.scale
    for vector in (position, scale, *marker.points):
        assert math.isfinite(vector.x + vector.y + vector.z), 'not finite'
    assert abs(math.hypot(turn.x, turn.y, turn.z, turn.w) - 1) < 1e-6, 'not a unit quaternion'
    for colour in (marker.color, *marker.colors):
        assert all(0 <= part <= 1 for part in rgb(colour)), 'colour out of range'
        assert 0 < colour.a <= 1, 'invisible'
    assert min(scale.x, scale.y, scale.z) > 0, 'zero scale'
    count = len(marker.points)
    assert len(marker.colors) in (0, count), 'colours do not match points'
    if marker.type == Marker.TRIANGLE_LIST:
        assert count and count % 3 == 0, 'not whole triangles'
        assert (scale.x, scale.y, scale.z) == (1, 1, 1), 'triangles not at true size'
    if marker.type == Marker.LINE_LIST:
        assert count % 2 == 0, 'half a line'
    if marker.type == Marker.LINE_STRIP:
        assert count > 1, 'a strip of one point'
    if marker.type == Marker.TEXT_VIEW_FACING:
        assert marker.text.strip() and marker.text.isascii(), 'text that the font lacks'


class Viewer:
    """The markers on show, with no TF tree: only those in the fixed frame can be drawn."""

    def __init__(self, frame):
        self.frame = frame
        self.shown = {}

    def take(self, markers):
        assert len({(m.ns, m.id) for m in markers}) == len(markers), 'repeated namespace and id'
        for marker in markers:
            assert marker.header.frame_id == self.frame, 'another frame'
            if marker.action == Marker.DELETEALL:
                self.shown = {k: m for k, m in self.shown.items() if marker.ns not in ('', k[0])}
            elif marker.action == Marker.DELETE:
                self.shown.pop((marker.ns, marker.id), None)
            else:
                assert marker.action == Marker.ADD, 'unknown action'
                _check(marker)
                self.shown[marker.ns, marker.id] = marker
        return self

    def __getitem__(self, namespace):
        return [marker for key, marker in sorted(self.shown.items()) if key[0] == namespace]
