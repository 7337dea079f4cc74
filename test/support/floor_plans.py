"""Awkward occupancy grids (True is free, row 0 at the bottom), and exact geometry on them."""

import numpy as np
from scipy import ndimage
from scipy.sparse.csgraph import dijkstra

from sensorcov_ros.core.density import Density
from sensorcov_ros.core.maps.map_field import MapField


def field_on(free, resolution=1.0, *, origin=(0, 0, 0), density=None, radius=0.0, starts=None):
    density = density or Density(1.0)
    return MapField.from_grid(free, resolution, origin, density, radius=radius, starts=starts)


def maze(cells=7, corridor=6, seed=0):
    """Corridors between one-pixel walls, with a few loops."""
    rng, pitch = np.random.default_rng(seed), corridor + 1
    free = np.ones((cells * pitch - 1,) * 2, dtype=bool)
    free[corridor::pitch] = free[:, corridor::pitch] = False
    group = np.arange(cells * cells).reshape(cells, cells)
    walls = [(r, c, up) for r in range(cells) for c in range(cells) for up in (0, 1)]
    for row, column, up in rng.permutation(walls):
        if max(row + up, column + 1 - up) < cells:
            one, other = group[row, column], group[row + up, column + 1 - up]
            if one != other or rng.random() < 0.1:
                group[group == other] = one
                y, x = row * pitch, column * pitch
                free[y : y + corridor + up, x : x + corridor + 1 - up] = True
    return free


def diagonal_walls(size=60):
    """Walls one pixel thick whose pixels touch only at their corners."""
    free = np.ones((size, size), dtype=bool)
    steps = np.arange(int(0.6 * size))
    free[steps, steps + size // 8] = False
    free[size - 1 - steps, size - 1 - size // 8 - steps // 3] = False
    free[size - size // 4 + steps // 5, steps] = False
    return free


def speckle(size=60, share=0.02, seed=0):
    return np.random.default_rng(seed).random((size, size)) > share


def rooms(size=420, door=9):
    """Nine rooms with one-pixel walls, narrow doors and some pillars."""
    rng, third = np.random.default_rng(1), size // 3
    free = np.ones((size, size), dtype=bool)
    for view in (free, free.T):
        for wall in (third, 2 * third):
            view[wall] = False
            for start in range(0, 3 * third, third):
                at = start + rng.integers(3, third - door - 3)
                view[wall, at : at + door] = True
    for y, x in rng.integers(third // 5, third - third // 3, (3, 2)) + third * np.c_[0:3, 0:3]:
        free[y : y + size // 25, x : x + size // 15] = False
    return free


def thread(size=420):
    """Two halls that are joined by a winding passage one pixel wide."""
    free = np.ones((size, size), dtype=bool)
    free[:, 200:230] = False
    rng, y = np.random.default_rng(3), size // 2
    for x in range(200, 230, 2):
        turn = y + rng.integers(-9, 10)
        free[min(y, turn) : max(y, turn) + 1, x] = free[turn, x : x + 2] = True
        y = turn
    return free


def largest_area(free):
    labels = ndimage.label(free)[0]
    return labels == np.bincount(labels[free]).argmax()


def wall_boxes(free):
    """Give (n, 4) left, bottom, right, top of rectangles that make up the walls and the border."""
    boxes, growing = [], {}
    for y, row in enumerate(np.pad(~free, 1, constant_values=True), -1):
        ends = (np.flatnonzero(np.diff(np.r_[0, row, 0])) - 1).reshape(-1, 2).tolist()
        growing = {(a, b): growing.get((a, b)) or [a, y, b, y] for a, b in ends}
        for box in growing.values():
            box[3] = y + 1
            if box[1] == y:
                boxes.append(box)
    return np.array(boxes, dtype=float)


def first_hit(boxes, starts, lines):
    """Give the least t at which start + t·line meets a closed box, for each of n pairs."""
    lines = np.where(lines == 0, 1e-300, lines)
    first = np.full(len(lines), np.inf)
    with np.errstate(over='ignore'):
        for box in boxes:
            low, high = (box[:2] - 1e-9 - starts) / lines, (box[2:] + 1e-9 - starts) / lines
            (x0, y0), (x1, y1) = np.minimum(low, high).T, np.maximum(low, high).T
            enter, leave = np.maximum(np.maximum(x0, y0), 0), np.minimum(x1, y1)
            first = np.where(enter <= leave, np.minimum(first, enter), first)
    return first


def exact_distances(free, sources, targets):
    """Give (m, n) shortest paths in pixels, over the visibility graph of every jutting corner."""
    padded, boxes = np.pad(free, 1), wall_boxes(free)
    quad = np.array([padded[:-1, :-1], padded[:-1, 1:], padded[1:, :-1], padded[1:, 1:]])
    which, y, x = np.nonzero(~quad & (quad.sum(axis=0) == 3))
    away = np.c_[1 - 2 * (which % 2), 1 - 2 * (which // 2)]
    nodes = np.vstack([np.c_[x, y] + 1e-5 * away, sources, targets])
    slant = np.r_[away.prod(axis=1), np.zeros(len(sources) + len(targets))]
    i, j = np.triu_indices(len(nodes), 1)
    line = nodes[j] - nodes[i]
    rise = line.round(3).prod(axis=1)
    # A shortest path only grazes corners, and never goes from one target to another.
    useful = (rise * slant[i] <= 0) & (rise * slant[j] <= 0) & (i < len(x) + len(sources))
    i, j, line = i[useful], j[useful], line[useful]
    graph = np.zeros((len(nodes),) * 2)
    graph[i, j] = np.hypot(*line.T) * (first_hit(boxes, nodes[i], line) > 1)
    found = dijkstra(graph, directed=False, indices=len(x) + np.arange(len(sources)))
    return found[:, len(x) + len(sources) :]
