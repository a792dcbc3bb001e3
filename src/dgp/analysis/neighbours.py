"""Finding the particles near a point of a periodic box."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dgp.compute.kernels import Kernel, helper
from dgp.config.arrays import Array
from dgp.mesh.columns import BOX_UNITS, Columns, Indices, Positions, find_tiles

FREE = -1  # the owner of a particle in no halo
_BOXES_PER_COLUMN = 8  # along x and along y, which makes a box about two cells wide


class ChainingMesh(NamedTuple):
    """A copy of the positions, sorted into side³ boxes. Lengths are in units of box/n_grid."""

    positions: Positions
    sources: NDArray[Any]  # where each was copied from; empty unless asked for
    starts: Indices
    side: int
    n_grid: int


@Kernel
def _sort_slabs(
    start: int, stop: int, positions: Positions, cuts: Indices, mesh: ChainingMesh
) -> None:
    """A counting sort of each row of columns, which already holds its own particles."""
    boxes = _BOXES_PER_COLUMN * mesh.side**2
    for slab in range(start, stop):
        first, size = cuts[slab], cuts[slab + 1] - cuts[slab]
        tiles, counts = np.empty(size, np.uint32), np.zeros(boxes, np.int64)
        find_tiles(positions, first, first + size, mesh.side, tiles)
        for p in range(size):
            counts[tiles[p] % boxes] += 1
        free = first + np.cumsum(counts) - counts
        mesh.starts[slab * boxes : (slab + 1) * boxes] = free
        for p in range(size):
            box = tiles[p] % boxes
            for axis in range(3):
                mesh.positions[free[box], axis] = positions[axis, first + p]
            if len(mesh.sources):
                mesh.sources[free[box]] = first + p
            free[box] += 1


def chaining_mesh(positions: Positions, columns: Columns, *, sources: bool) -> ChainingMesh:
    """Index positions that have just been sorted into `columns`."""
    count, side = positions.shape[1], _BOXES_PER_COLUMN * columns.per_side
    starts = np.full(side**3 + 1, count)
    places = np.empty(count if sources else 0, np.uint32 if count <= 2**32 else np.uint64)
    mesh = ChainingMesh(np.empty((count, 3), np.uint32), places, starts, side, columns.n_grid)
    _sort_slabs.over(columns.per_side, positions, columns.starts[:: columns.per_side].copy(), mesh)
    return mesh


@helper
def boxes_around(mesh: ChainingMesh, centre: Array, radius: float, axis: int) -> range:
    """The boxes that a sphere touches along an axis, each once. Take them modulo the side."""
    low = int(np.floor((centre[axis] - radius) * mesh.side / mesh.n_grid))
    high = int(np.floor((centre[axis] + radius) * mesh.side / mesh.n_grid))
    return range(low, min(high + 1, low + mesh.side))


@helper
def neighbours(
    mesh: ChainingMesh,
    owners: NDArray[np.int32],
    owner: int,
    centre: Array,
    radius: float,
    offsets: Array,
    members: Indices,
) -> tuple[int, int, Array, Indices]:
    """List the particles within `radius` that have this owner: (dx, dy, dz, r²), and their index.

    Returns their number, the number with another, and the two lists, which grow as needed.
    """
    side, unit = mesh.side, mesh.n_grid / BOX_UNITS
    origin = np.rint(centre / unit).astype(np.int64)
    count = taken = 0
    for i in boxes_around(mesh, centre, radius, 0):
        for j in boxes_around(mesh, centre, radius, 1):
            for k in boxes_around(mesh, centre, radius, 2):
                box = (i % side * side + j % side) * side + k % side
                while count + mesh.starts[box + 1] - mesh.starts[box] > len(members):
                    offsets = np.concatenate((offsets, offsets))
                    members = np.concatenate((members, members))
                for p in range(mesh.starts[box], mesh.starts[box + 1]):
                    # As signed 32-bit numbers, differences are those to the nearest image.
                    dx = unit * np.int32(mesh.positions[p, 0] - origin[0])
                    dy = unit * np.int32(mesh.positions[p, 1] - origin[1])
                    dz = unit * np.int32(mesh.positions[p, 2] - origin[2])
                    squared = dx**2 + dy**2 + dz**2
                    if squared > radius**2:
                        continue
                    if owners[p] != owner:
                        taken += 1
                        continue
                    offsets[count, 0], offsets[count, 1], offsets[count, 2] = dx, dy, dz
                    offsets[count, 3], members[count] = squared, p
                    count += 1
    return count, taken, offsets, members
