"""A graph of straight, unobstructed lines whose shortest paths are nearly those of Q.

A shortest path bends only at corners of obstacles, so these are nodes. A node in each piece
carries paths across open floor, along lines of 24 directions, which adds at most 1.3%.
"""

from __future__ import annotations

import threading

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from sensorcov_ros.core.arrays import Floats, Ints
from sensorcov_ros.core.maps.indexing import Places, components, pairs, ragged, unit
from sensorcov_ros.core.maps.outline import essential
from sensorcov_ros.core.maps.pieces import Pieces, block_side
from sensorcov_ros.core.maps.space import Space

_REACH = 3.2  # The longest edge, in blocks.
_OFF_WALL = 0.01  # Pixels between a corner and its node.
_SLACK = 0.2  # The sine of the angle by which an edge may miss being tangent at a corner.
_MOST_CORNERS = 12  # In one piece.
_CORNER_BUDGET = 8000  # In all, or two to a piece if that is more.
_MOST_LINKS = 160
_LOCK = threading.Lock()  # A search writes its start into the matrix.


def _corners(space: Space) -> tuple[Places, Places, Places, Places]:
    """Give a node at each jutting pixel corner; then those on the obstacles' local hulls.

    The rest are steps of slanting walls, where no long path bends. With the hulls' nodes come
    the hulls' sides that arrive at them and leave them.
    """
    arriving, leaving = space.loops.legs()
    jutting = (leaving / arriving).imag < 0
    nodes = space.loops.places + _OFF_WALL * (unit(arriving) - unit(leaving))
    kept = essential(space.loops, 0.0, 1.5)
    arriving, leaving = space.loops.only(kept).legs()
    bends = jutting[kept] & ((leaving * arriving.conj()).imag < 0)
    return nodes[jutting], nodes[kept][bends], arriving[bends], leaving[bends]


def _worthwhile(pieces: Pieces, corners: Places, arriving: Places, leaving: Places) -> Ints:
    """Choose the corners that stand out most in each piece, so that speckle has a bounded cost."""
    piece = pieces.of(corners)
    worth = np.abs((leaving * arriving.conj()).imag) / np.abs(arriving + leaving)
    order = np.lexsort((-worth, piece))
    rank = ragged(np.bincount(piece))[1]
    budget = max(_CORNER_BUDGET, 2 * pieces.count)
    allowed = int(np.searchsorted(np.bincount(rank).cumsum(), budget, 'right'))
    return order[rank < min(max(allowed, 2), _MOST_CORNERS)]


class Roadmap:
    """The graph. Its first nodes are those of the pieces, in their order."""

    def __init__(self, space: Space) -> None:
        jutting, corners, arriving, leaving = _corners(space)
        self.space = space
        self.pieces = pieces = Pieces(space, block_side(space, len(corners)))
        self.reach = _REACH * pieces.side
        kept = _worthwhile(pieces, corners, arriving, leaving)
        hidden = ~space.clear(*pieces.places[pieces.contacts])
        portals = pieces.portals[:, hidden]
        places = np.concatenate([pieces.places, corners[kept], portals[0]])
        hulls = np.zeros((2, len(places)), dtype=complex)
        hulls[:, pieces.count :][:, : len(kept)] = unit(arriving[kept]), unit(leaving[kept])
        edges = self._lines_of_sight(places, hulls)
        self.places, self.edges = self._mend(places, edges, portals, jutting)
        """The nodes, and (2, e) the ends of each edge."""
        self.jutting = jutting
        self._tree = cKDTree(pairs(self.places))
        self._matrix = self._with_spare_row()

    def _lines_of_sight(self, places: Places, hulls: Places) -> Ints:
        """Join the nodes that are near and see each other, where a shortest path might."""
        near = cKDTree(pairs(places)).query_pairs(self.reach, output_type='ndarray').T
        line = places[near[1]] - places[near[0]]
        useful = np.ones(len(line), dtype=bool)
        heading = unit(line).conj()
        for end in near:
            before, after = (hulls[:, end] * heading).imag
            useful &= (before * after <= 0) | (np.minimum(abs(before), abs(after)) < _SLACK)
        # Between whole blocks in a row, the short edges add up to the long one.
        whole = np.zeros(len(places) + 1, dtype=bool)
        whole[: self.pieces.count] = self.pieces.size == self.pieces.side**2
        steps = np.gcd(*np.rint(pairs(line / self.pieces.side)).astype(np.intp).T)
        between = self.pieces.of(places[near[0]] + line / np.maximum(steps, 1))
        useful &= ~((steps > 1) & whole[near].all(axis=0) & whole[between])
        near = near[:, useful]
        return near[:, self.space.clear(*places[near])]

    def _mend(
        self, places: Places, edges: Ints, portals: Places, jutting: Places
    ) -> tuple[Places, Ints]:
        """Make sure that pieces which touch are joined, however tight the way between them.

        Each portal must lead to the nodes of its two pieces. Where it does not, all the jutting
        corners of that piece become nodes: with those, any two of its points are connected.
        """
        pieces, count = self.pieces, portals.shape[1]
        near_side = np.arange(len(places) - count, len(places))
        places = np.append(places, portals[1])
        far_side = near_side + count
        piece = pieces.of(places)
        steps = np.array([near_side, far_side])
        edges = np.hstack([edges, steps, self._within_pieces(places, piece, far_side)])
        first, second = edges[:, piece[edges[0]] == piece[edges[1]]]
        group = components(first, second, len(places))
        ends = steps.ravel()
        broken = np.unique(piece[ends][group[ends] != group[piece[ends]]])
        places = np.append(places, jutting[np.isin(pieces.of(jutting), broken)])
        piece = pieces.of(places)
        extra = self._within_pieces(places, piece, np.flatnonzero(np.isin(piece, broken)))
        edges = np.sort(np.hstack([edges, extra]), axis=0)
        keys = np.unique(edges[0] * len(places) + edges[1])
        return places, np.array(np.divmod(keys, len(places)))

    def _within_pieces(self, places: Places, piece: Ints, chosen: Ints) -> Ints:
        """Join the chosen nodes to all that they see in their own pieces."""
        order, counts = np.argsort(piece, kind='stable'), np.bincount(piece)
        owner, step = ragged(counts[piece[chosen]])
        first = chosen[owner]
        edges = np.array([first, order[(counts.cumsum() - counts)[piece[first]] + step]])
        edges = edges[:, edges[0] != edges[1]]
        return edges[:, self.space.clear(*places[edges])]

    def _with_spare_row(self) -> csr_matrix:
        """Give the edges' lengths, with one more node whose edges each search fills in."""
        count = len(self.places)
        first, second = np.hstack([self.edges, self.edges[::-1]])
        order = np.argsort(first, kind='stable')
        length = np.abs(self.places[first] - self.places[second])[order] + 1e-9
        starts = np.append(0, np.append(np.bincount(first, minlength=count), _MOST_LINKS).cumsum())
        data = np.append(length, np.ones(_MOST_LINKS))
        ends = np.append(second[order], np.full(_MOST_LINKS, count))
        shape = count + 1, count + 1
        return csr_matrix((data, ends.astype(np.int32), starts.astype(np.int32)), shape=shape)

    def links(self, places: Places) -> tuple[Ints, Ints]:
        """Pair footings, by index, with the nodes within reach that they see."""
        tree = cKDTree(pairs(places))
        near = tree.sparse_distance_matrix(self._tree, self.reach, output_type='ndarray')
        near = near[self.space.clear(places[near['i']], self.places[near['j']])]
        return near['i'].astype(np.intp), near['j'].astype(np.intp)

    def visible_from(self, place: complex) -> Ints:
        """Give the nodes within reach that a footing sees."""
        near = self._tree.query_ball_point((place.real, place.imag), self.reach)
        nodes = np.array(near, dtype=np.intp)
        if self.space.room_at(place) - 1.5 > self.reach:
            return nodes
        return nodes[self.space.clear(np.full(len(nodes), place), self.places[nodes])]

    def entries(self, place: complex) -> Ints:
        """Give the nodes that a footing sees; in a nook that sees none, that of its piece."""
        nodes = self.visible_from(place)
        return nodes if len(nodes) else self.pieces.of(np.array([place]))

    def search(self, place: complex, nodes: Ints, limit: float) -> tuple[Floats, Ints]:
        """Give the length of the shortest path to each node, and the node before it on the path.

        Paths start at `place` and go first to one of `nodes`; there the node before is one past
        the last. Lengths above `limit` are inf.
        """
        length = np.abs(self.places[nodes] - place) + 1e-9
        if len(nodes) > _MOST_LINKS:
            nearest = np.lexsort((length, nodes >= self.pieces.count))[:_MOST_LINKS]
            nodes, length = nodes[nearest], length[nearest]
        matrix, source = self._matrix, len(self.places)
        with _LOCK:
            matrix.indices[-_MOST_LINKS:] = source
            matrix.indices[-_MOST_LINKS:][: len(nodes)] = nodes
            matrix.data[-_MOST_LINKS:][: len(nodes)] = length
            found, before = dijkstra(matrix, indices=source, limit=limit, return_predecessors=True)
        return found[:-1], before[:-1]
