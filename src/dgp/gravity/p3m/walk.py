"""The walk through the tree that lists what attracts a group of neighbouring particles.

Lengths are in units of the radius R of `split`. The loops write every item, and advance past only
those that count, so that there is no branch to mispredict.
"""

from typing import NamedTuple

import numpy as np

from dgp.compute.kernels import helper, lean, signed, single, unsigned
from dgp.compute.lanes import (
    NUMBERS,
    REGISTER,
    WIDTH,
    Lanes,
    larger,
    largest,
    load_four,
    load_register,
    moved,
    offsets,
    prefetch,
    smaller,
    store,
    total,
)
from dgp.gravity.p3m.tree import CHILD, COLUMNS, FIRST, GROUP, HALF, MIDDLE, SIZE, Tree
from dgp.mesh.cic import Vectors
from dgp.mesh.columns import BOX_UNITS, Indices, Positions

# A node counts as one mass if its longest side is below both this share of its gap to the group and
# this length. A longer one could lie across the edge of reach, or hold a part of the lattice.
_ANGLE, _LONGEST_SIDE = 0.84, 0.35
THREE_AXES = np.array([0, 0, 0, 1e15], np.float32)  # as half sides, the fourth adds to no gap
_ONE = unsigned(1)


class Walk(NamedTuple):
    """One thread's room for a walk."""

    middle: Positions  # of the box around the group, in 32-bit fractions
    half: Vectors  # of its sides
    tiles: Indices
    queue: Positions
    wholes: Positions
    large: Positions
    small: Positions  # leaves that may be one mass for some members
    masses: Positions  # the sources that are not particles
    marks: Positions  # for each vector of sources, a bit for each that is within reach
    gaps: Vectors
    sources: Vectors  # rows of x, y, z and mass
    points: Positions  # of the group's members, padded with the last


@helper
def empty_walk(most: int) -> Walk:
    """Room for `most` particles. Only the part that is used takes memory."""
    row = (most // 512 + 1) * 1024 + 5 * WIDTH  # rows a whole page apart would evict one another
    memory = np.empty(5 * row + WIDTH, np.float32)
    reals = memory[-signed(memory.ctypes.data) % 64 // 4 :][: 5 * row].reshape(5, row)
    queue, wholes, large, small, masses, marks = np.empty((6, row), np.uint32)
    middle, half, tiles = np.zeros(4, np.uint32), THREE_AXES.copy(), np.empty(64, np.int64)
    gaps, sources, points = reals[4], reals[:4], np.empty((3, GROUP + WIDTH), np.uint32)
    return Walk(
        middle, half, tiles, queue, wholes, large, small, masses, marks, gaps, sources, points
    )


@lean
def _surround(tree: Tree, reach: float, members: Positions, walk: Walk) -> int:
    """Find the box around the members, and queue the roots within reach of it. Counts those."""
    side, margin, tiles = tree.per_side, int(reach * BOX_UNITS) + tree.stray, walk.tiles
    positions, points, row = tree.positions, walk.points, walk.points.shape[1]
    for each in range(len(members)):
        p = members[each]
        for axis in range(3):
            points[axis, each] = positions[axis, p]
    count, tiles[0] = 1, 0
    for axis in range(3):
        origin, below = positions[axis, p], 0 * load_register(NUMBERS, 0)
        store(points, axis * row + len(members), moved(origin, below))
        above = below
        for first in range(0, len(members), REGISTER):
            x = offsets(load_register(points, axis * row + first), origin)
            below, above = smaller(below, x), larger(above, x)
        low = signed(origin) - signed(largest(0 - below))
        high = signed(origin) + signed(largest(above))
        walk.middle[axis] = (low + high) >> 1
        walk.half[axis] = single(high - low) * single(1 / (2 * reach * BOX_UNITS))

        first = (signed(low) - margin) * side >> 32
        span = min(((signed(high) + margin) * side >> 32) - first + 1, side)
        for step in range(span - 1, -1, -1):
            place = first + step + side * ((first + step < 0) - signed(first + step >= side))
            for each in range(count):
                tiles[step * count + each] = tiles[each] * side + place
        count *= span

    roots = 0
    for each in range(count):
        walk.queue[roots] = tree.roots[tiles[each]]
        roots += tree.roots[tiles[each]] < tree.roots[tiles[each] + 1]
    return roots


@lean
def gap_to(nodes: Positions, node: int, unit: float, middle: Lanes, half: Lanes) -> float:
    """The square of the distance between a node's box and another."""
    apart = offsets(load_four(nodes, node * COLUMNS + MIDDLE), middle)
    widths = offsets(load_four(nodes, node * COLUMNS + HALF), 0)
    clear = larger(unit * (larger(apart, 0 - apart) - widths) - half, 0)
    return total(clear * clear)


@lean
def side_of(nodes: Positions, node: int, unit: float) -> float:
    """The longest of its box."""
    return single(2) * unit * single(np.int32(nodes[node, SIZE]))


@lean
def _fetch_contents(tree: Tree, node: int) -> None:
    """Ask early for its children and its first particles, which would else be long in coming."""
    nodes, positions = tree.nodes, tree.positions
    for each in range(2):
        prefetch(nodes, (nodes[node, CHILD] + each) * COLUMNS)
        for axis in range(3):
            prefetch(positions, axis * positions.shape[1] + nodes[node, FIRST] + each * WIDTH)


@lean
def find_nodes(
    tree: Tree, reach: float, softening: float, members: Positions, walk: Walk
) -> tuple[int, int, int]:
    """List and count the nodes that count as one mass, and the large and small leaves in reach."""
    nodes, queue, gaps, unit = tree.nodes, walk.queue, walk.gaps, single(1 / (reach * BOX_UNITS))
    visited, found = unsigned(0), unsigned(_surround(tree, reach, members, walk))
    middle, half = load_four(walk.middle, 0), load_four(walk.half, 0)
    point = single(softening / 4) ** 2  # a node this small is one mass wherever it lies
    wholes, large, small = unsigned(0), unsigned(0), unsigned(0)
    while visited < found:
        first, visited = visited, found
        for each in range(first, visited):
            gaps[each - first] = gap_to(nodes, queue[each], unit, middle, half)
        for each in range(first, visited):
            node, gap = queue[each], gaps[each - first]
            child, side = nodes[node, CHILD], side_of(nodes, node, unit)
            near, short = gap < single(1), side < single(_LONGEST_SIDE)
            whole = short & (side * side < single(_ANGLE**2) * gap + point)
            queue[found], queue[found + _ONE] = child, child + 1
            _fetch_contents(tree, node)
            walk.wholes[wholes] = walk.large[large] = walk.small[small] = node
            found += unsigned(2 * (near & ~whole & (child > 0)))
            wholes += unsigned(near & whole)
            large += unsigned(near & ~short & (child == 0))
            small += unsigned(near & short & ~whole & (child == 0))
    return signed(wholes), signed(large), signed(small)
