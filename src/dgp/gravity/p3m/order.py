"""The order of the particles within each tile, which is that of its tree.

A node is halved until it has no more particles than fill two vectors. The halves follow Hilbert's
curve, so that any few consecutive particles are close together.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dgp.compute.kernels import Kernel, lean, signed, single, unsigned
from dgp.compute.lanes import WIDTH
from dgp.mesh.cic import Vectors
from dgp.mesh.columns import BOX_UNITS, Indices, Positions
from dgp.mesh.grid import copy_row

LEAF = 2 * WIDTH  # the most particles in a leaf
_FINE = 8  # the most that are left in no order
_DENSE = 256  # particles in a tile whose nodes may be small enough to count as one mass
_BITS, _ID_BITS = 10, 32  # in a key: of each coordinate within its tile, and of the particle
_CURVED, _PLAIN = 4, 6  # those bits: first of a cell on Hilbert's curve, then within that cell
_CELL_BIT = _ID_BITS + 3 * _PLAIN

Keys = NDArray[np.uint64]
Levels = NDArray[np.uint8]  # each level halves a particle's time step


class Rows(NamedTuple):
    """All that is reordered together. `carried` may have no rows, and `depths` no items."""

    positions: Positions
    momenta: Vectors
    ids: NDArray[Any]
    levels: Levels
    carried: Positions
    depths: Vectors = np.empty(0, np.float32)


def _hilbert_curve(bits: int) -> Indices:
    """The cells of a cube with 2^bits per side, each next to the last, as rows of x, y and z.

    It runs from the origin to the far end of the x axis, through eight turned copies of itself.
    """
    if not bits:
        return np.zeros((3, 1), np.int64)
    (x, y, z), half = _hilbert_curve(bits - 1), 2 ** (bits - 1)
    m = half - 1
    first = [(z, y, x), (y, x, z + half), (y, x + half, z + half), (x, m - y + half, m - z)]
    there = np.hstack(first)
    return np.hstack([there, [2 * half - 1 - there[0, ::-1], *there[1:, ::-1]]])


_CELLS = np.ravel_multi_index(tuple(_hilbert_curve(_CURVED)), (2**_CURVED,) * 3)
_ONTO_CURVE = (np.argsort(_CELLS) ^ np.arange(len(_CELLS))).astype(np.uint64) << _CELL_BIT


@lean
def tile_centre(tile: int, side: int, axis: int) -> Any:
    """As a 32-bit fraction of the box."""
    place = tile // (side * side, side, 1)[axis] % side
    return np.uint32(((2 * place + 1) << 31) // side)


@lean
def leaf_size(in_tile: int) -> int:
    """Small leaves pay in halos, where more of them can count as one mass."""
    return LEAF // 2 if in_tile > 2 * _DENSE else LEAF


@lean
def _halve(keys: Keys, first: int, stop: int, depth: int) -> tuple[int, int]:
    """Partition the keys at the first depth that parts them. Returns the cut and the next depth."""
    while depth < 3 * _BITS:
        bit = unsigned(_ID_BITS + 3 * _BITS - 1 - depth)
        if depth >= 3 * _CURVED:
            bit = unsigned(_ID_BITS + depth % 3 * _PLAIN + _BITS - 1 - depth // 3)
        depth += 1
        cut = unsigned(first)
        for p in range(unsigned(first), unsigned(stop)):  # no branch, so none is mispredicted
            key = keys[p]
            keys[p], keys[cut] = keys[cut], key
            cut += key >> bit & unsigned(1)
        if first < signed(cut) < stop:
            return signed(cut), depth
    return (first + stop) // 2, depth


@lean
def _make_keys(positions: Positions, first: int, tile: int, side: int, keys: Keys) -> None:
    """Each particle's place in the tile, or the nearest one if it has left, above its number."""
    middle, unit, word = 2 ** (_BITS - 1), single(side * 2**_BITS / BOX_UNITS), np.uint32
    for p in range(len(keys)):
        keys[p] = p
    for axis in range(3):
        centre, row = tile_centre(tile, side, axis), positions[axis, first:]
        high, low = unsigned(_CELL_BIT + axis * _CURVED), unsigned(_ID_BITS + axis * _PLAIN)
        for p in range(len(keys)):
            place = unit * single(np.int32(row[p] - centre)) + single(middle)
            bits = word(np.int32(min(max(place, single(0)), single(2 * middle - 1))))
            keys[p] |= unsigned(bits >> _PLAIN) << high | unsigned(bits % 2**_PLAIN) << low
    for p in range(len(keys)):
        keys[p] ^= _ONTO_CURVE[keys[p] >> unsigned(_CELL_BIT)]


@lean
def _cut(keys: Keys, spans: Indices, cuts: Positions) -> int:
    """Order a tile's keys, list where its nodes are cut, breadth first, and count the nodes."""
    spans[0, 0], spans[0, 1], spans[0, 2] = 0, len(keys), 0
    node, count = 0, 1
    while node < count:
        first, end = spans[node, 0], spans[node, 1]
        if end - first > leaf_size(len(keys)):
            cut, depth = _halve(keys, first, end, spans[node, 2])
            cuts[count // 2] = cut - first
            spans[count, 0], spans[count, 1], spans[count, 2] = first, cut, depth
            spans[count + 1, 0], spans[count + 1, 1], spans[count + 1, 2] = cut, end, depth
            count += 2
        elif end - first > _FINE:  # so that consecutive particles are close together
            cut, depth = _halve(keys, first, end, spans[node, 2])
            for part in (first, cut), (cut, end):
                if part[1] - part[0] > _FINE:
                    _halve(keys, part[0], part[1], depth)
        node += 1
    return count


@lean
def _reorder(values: NDArray[Any], keys: Keys, spare: NDArray[Any]) -> None:
    copy_row(values, spare, len(keys))
    for p in range(len(keys)):
        values[p] = spare[np.uint32(keys[p])]


@lean
def finest_level(levels: Levels) -> np.uint8:
    """The largest of them."""
    finest = np.uint8(0)
    for p in range(len(levels)):
        finest = max(finest, levels[p])
    return finest


@Kernel
def divide(
    start: int,
    stop: int,
    rows: Rows,
    side: int,
    starts: Indices,
    coarsest: int,
    sizes: Indices,
    cuts: Positions,
) -> None:
    """Order the particles of the tiles that need it, and count their nodes."""
    most = np.diff(starts[start : stop + 1]).max()
    room, spans = np.empty(most, np.uint64), np.empty((2 * most, 3), np.int64)
    words, reals = np.empty(most, np.uint32), np.empty(most, np.float32)
    ids, levels = np.empty(most, rows.ids.dtype), np.empty(most, np.uint8)
    for tile in range(start, stop):
        first, end = starts[tile], starts[tile + 1]
        if end - first <= _FINE:
            sizes[tile] = end > first
        elif not coarsest or (
            end - first > _DENSE and finest_level(rows.levels[first:end]) > coarsest
        ):
            keys = room[: end - first]
            _make_keys(rows.positions, first, tile, side, keys)
            sizes[tile] = _cut(keys, spans, cuts[first:])
            for axis in range(3):
                _reorder(rows.positions[axis, first:], keys, words)
                _reorder(rows.momenta[axis, first:], keys, reals)
            for row in range(len(rows.carried)):
                _reorder(rows.carried[row, first:], keys, words)
            if len(rows.depths):
                _reorder(rows.depths[first:], keys, reals)
            _reorder(rows.ids[first:], keys, ids)
            _reorder(rows.levels[first:], keys, levels)
