"""A binary tree of the particles in each tile of the box.

The particles themselves are put in the tree's order. They move little within a step, so a substep
only measures the nodes again, and divides anew just the tiles whose halos mix quickly.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dgp.compute.kernels import Kernel, lean, signed, single, unsigned
from dgp.compute.lanes import (
    WIDTH,
    Lanes,
    four,
    larger,
    largest,
    largest_of_four,
    load_first,
    load_four,
    moved,
    offsets,
    smaller,
    store,
    totals,
)
from dgp.gravity.p3m.order import Levels, Rows, divide, finest_level, leaf_size, tile_centre
from dgp.mesh.cic import Vectors
from dgp.mesh.columns import BOX_UNITS, Indices, Positions, sort_into_tiles, turns

# A node's row. MIDDLE and HALF give the box around its particles, and CENTRE their mean: each is
# three 32-bit fractions, and one more column that lets them be read as a vector. SIZE is the
# largest HALF. CHILD is the first of two, or 0 in a leaf.
MIDDLE, HALF, CENTRE = 0, 4, 8
FIRST, COUNT, CHILD, SIZE, COLUMNS = range(12, 17)

GROUP = 256  # the most particles that share a walk
_TILE = 2.55  # reaches across, at least

Due = NDArray[np.bool_]  # for each node


class Tree(NamedTuple):
    """Tile t has the nodes from roots[t] to roots[t + 1]."""

    per_side: int
    fullest: int  # the most particles in a tile
    stray: int  # how far any has left its tile, in 32-bit fractions
    roots: Indices
    nodes: Positions
    positions: Positions


@lean
def _set_box(
    nodes: Positions, node: int, origin: Lanes, low: Lanes, high: Lanes, mean: Lanes
) -> None:
    half = 0.5 * (high - low)
    store(nodes, node * COLUMNS + MIDDLE, moved(origin, 0.5 * (high + low)))
    store(nodes, node * COLUMNS + HALF, moved(0, half))
    store(nodes, node * COLUMNS + CENTRE, moved(origin, mean))
    nodes[node, SIZE] = largest(half)


@lean
def _leaf_row(
    positions: Positions, axis: int, first: int, count: int
) -> tuple[Lanes, Lanes, Lanes]:
    """Lanes whose largest values are −min x and max x, and whose sum is Σ x, from the first."""
    place, fill = axis * positions.shape[1] + first, positions[axis, first]
    x = offsets(load_first(positions, place, count, fill), fill)
    y = offsets(load_first(positions, place + WIDTH, count - WIDTH, fill), fill)
    return 0 - smaller(x, y), larger(x, y), x + y


@lean
def _measure_leaf(tree: Tree, node: int) -> None:
    nodes, positions = tree.nodes, tree.positions
    first, count = unsigned(nodes[node, FIRST]), signed(nodes[node, COUNT])
    x, y, z = (
        _leaf_row(positions, 0, first, count),
        _leaf_row(positions, 1, first, count),
        _leaf_row(positions, 2, first, count),
    )
    origin = four(
        positions[0, first], positions[1, first], positions[2, first], positions[2, first]
    )
    low, high = 0 - largest_of_four(x[0], y[0], z[0], z[0]), largest_of_four(x[1], y[1], z[1], z[1])
    _set_box(
        nodes, node, origin, low, high, single(1) / single(count) * totals(x[2], y[2], z[2], z[2])
    )


@lean
def _measure_parent(nodes: Positions, node: int) -> None:
    child = nodes[node, CHILD]
    left, right = child * COLUMNS, (child + 1) * COLUMNS
    origin = load_four(nodes, left + CENTRE)
    a, b = (
        offsets(load_four(nodes, left + MIDDLE), origin),
        offsets(load_four(nodes, right + MIDDLE), origin),
    )
    half_a, half_b = (
        offsets(load_four(nodes, left + HALF), 0),
        offsets(load_four(nodes, right + HALF), 0),
    )
    share = single(nodes[np.uint32(child + 1), COUNT]) / single(nodes[node, COUNT])
    mean = share * offsets(load_four(nodes, right + CENTRE), origin)
    _set_box(
        nodes, node, origin, smaller(a - half_a, b - half_b), larger(a + half_a, b + half_b), mean
    )


@Kernel
def _describe(
    start: int,
    stop: int,
    tree: Tree,
    starts: Indices,
    cuts: Positions,
    levels: Levels,
    coarsest: int,
    due: Due,
    extents: Vectors,
) -> None:
    """Link each tile's nodes from the root down, and measure them from the leaves up.

    `due` marks the groups that have a particle to kick. `extents` are from each tile's centre.
    """
    nodes, side = tree.nodes, tree.per_side
    for tile in range(start, stop):
        root, end, base = tree.roots[tile], tree.roots[tile + 1], starts[tile]
        if root == end:
            continue
        child = unsigned(root + 1)
        nodes[root, FIRST], nodes[root, COUNT], due[root] = base, starts[tile + 1] - base, True
        for node in range(unsigned(root), unsigned(end)):
            first, count = nodes[node, FIRST], nodes[node, COUNT]
            nodes[node, CHILD] = 0
            if count > leaf_size(starts[tile + 1] - base):
                cut, second = cuts[base + (signed(child) - root) // 2], child + unsigned(1)
                nodes[node, CHILD], due[child], due[second] = child, count > GROUP, count > GROUP
                nodes[child, FIRST], nodes[child, COUNT] = first, cut
                nodes[second, FIRST], nodes[second, COUNT] = first + cut, count - cut
                child += unsigned(2)
            else:
                _measure_leaf(tree, node)
            if due[node]:
                due[node] = (
                    count <= GROUP and finest_level(levels[first : first + count]) >= coarsest
                )
        for node in range(end - 1, root - 1, -1):
            if nodes[unsigned(node), CHILD]:
                _measure_parent(nodes, unsigned(node))
        for axis in range(3):
            apart = np.int32(nodes[root, MIDDLE + axis] - tile_centre(tile, side, axis))
            extents[tile] = max(extents[tile], abs(apart) + nodes[root, HALF + axis])


class Tiles:
    """The particles of one step, sorted into cubes. `reach` is R over the box.

    A deposit on a mesh of `cells` or more per side can take their `turns`.
    """

    def __init__(self, rows: Rows, reach: float, cells: int) -> None:
        self.rows, self._side = rows, 2 * max(2, int(min(1 / (_TILE * reach), cells / 4) / 2))
        self._farthest = reach / 2 * BOX_UNITS  # a group and its reach must stay within four tiles
        self._sizes = np.zeros(self._side**3, np.int64)
        self._roots = np.zeros(self._side**3 + 1, np.int64)
        self._sort()
        self.turns = turns(self._starts[:: self._side], self._side, width=2)
        if cells < 4 * self._side:  # columns this narrow would share nodes
            self.turns = [np.array([[0, len(rows.levels)]])]

    def _sort(self) -> None:
        positions, momenta, ids, levels, carried, depths = self.rows
        others = *momenta, ids, levels, *carried, *[depths] * bool(len(depths))
        self._starts = sort_into_tiles(positions, self._side, *others)
        self._fullest = int(np.diff(self._starts).max())

    def divide(self, coarsest: int, room: Positions) -> None:
        """Order all tiles if `coarsest` is 0, and else the dense ones that have a finer level.

        `room` has at least a number for each particle, and is in use until level 0 is due again.
        """
        sizes, cuts = self._sizes, room[: len(self.rows.levels)]
        arguments = self.rows, self._side, self._starts, coarsest, sizes, cuts
        divide.over(len(sizes), *arguments, grain=256)
        np.cumsum(sizes, out=self._roots[1:])

    def tree(self, coarsest: int, room: Positions) -> tuple[Tree, Due]:
        """The tree as the particles are now, and which groups have any from level `coarsest` on."""
        rows, starts, roots, tiles = self.rows, self._starts, self._roots, len(self._sizes)
        cuts, spare = room[: len(rows.levels)], room[len(rows.levels) :]
        size, spare = COLUMNS * roots[-1], spare[-len(cuts) % COLUMNS :]
        nodes = spare[:size] if size <= len(spare) else np.empty(size, np.uint32)
        tree = Tree(self._side, self._fullest, 0, roots, nodes.reshape(-1, COLUMNS), rows.positions)
        due, extents = np.empty(roots[-1], bool), np.zeros(tiles, np.float32)
        arguments = tree, starts, cuts, rows.levels, coarsest, due, extents
        _describe.over(tiles, *arguments, grain=256)
        if (stray := extents.max() - BOX_UNITS / (2 * self._side)) > self._farthest:
            self._sort()
            self.divide(0, room)
            return self.tree(coarsest, room)
        return tree._replace(stray=max(int(stray), 0)), due
