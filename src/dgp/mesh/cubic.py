"""Cubic splines both ways: particles to density, and a potential's gradient back to them.

The weights are smooth across the nodes, so the force hardly depends on where the particles lie on
the mesh. A particle in cell i touches the nodes i to i + 3. That moves the mesh by one cell, in
both directions alike. `shift` moves it further along its diagonal, by under a cell.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dgp.compute.kernels import Kernel, lean, signed, unsigned
from dgp.compute.lanes import (
    Lanes,
    joined,
    lane,
    load_eight,
    load_four,
    prefetch,
    store,
    totals,
)
from dgp.mesh.cic import Vectors, extend_rows, fold_padding, locate, wrapped_strides
from dgp.mesh.columns import Indices, Positions
from dgp.mesh.grid import Grid, fill, plane_grain

_BLOCK = 240
_AHEAD = np.uint64(32)  # nodes along z: where the particles of the next tile will be
# Row n multiplies tⁿ in the four weights, for a particle at t from 0 to 1 across its cell.
_SPLINE = np.array([[1, 4, 1, 0], [-3, 0, 3, 0], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6
# Two rows of nodes along z fill eight lanes. These columns weigh them along z, and then along y.
_PAIRED = np.hstack([_SPLINE, _SPLINE, _SPLINE.repeat(4, axis=1)])


@lean
def _four_weights(spline: Grid, t: float) -> Lanes:
    inner = load_four(spline, 8) + t * load_four(spline, 12)
    return load_four(spline, 0) + t * (load_four(spline, 4) + t * inner)


@lean
def _weights(spline: Grid, first: int, t: float) -> tuple[Lanes, Lanes]:
    """The weights for eight of the spline's columns, and their derivatives."""
    row = spline.shape[1]
    a, b = load_eight(spline, first), load_eight(spline, row + first)
    c, d = load_eight(spline, 2 * row + first), load_eight(spline, 3 * row + first)
    inner = c + t * d
    slope = b + t * inner
    return a + t * slope, slope + t * (inner + t * d)


@lean
def _weigh_block(offsets: Grid, size: int, weights: Grid) -> None:
    """Rows 0 to 3 get the weights of a block of particles, and rows 4 to 7 their derivatives."""
    for node in range(4):
        a, b, c, d = _SPLINE[:, node]
        real = weights.dtype.type
        for p in range(size):
            t = offsets[p]
            weights[node, p] = real(a) + t * (real(b) + t * (real(c) + t * real(d)))
            weights[4 + node, p] = real(b) + t * (real(2 * c) + t * real(3 * d))


@lean
def _four_from(rows: Grid, j: int, k: int) -> tuple[int, int, int, int]:
    four = rows[j:]
    return four[0] + k, four[1] + k, four[2] + k, four[3] + k


@Kernel
def _deposit(
    start: int,
    stop: int,
    positions: Positions,
    ranges: Indices,
    shift: int,
    mass: float,
    masses: Vectors | None,
    grid: Grid,
) -> None:
    """Add mass · W(x) W(y) W(z) to 64 nodes. Those past n in z are the padding, folded in later."""
    n, spline = len(grid), _SPLINE.astype(grid.dtype)
    planes, rows = wrapped_strides(n, grid[0].size)[1:], wrapped_strides(n, grid.shape[2])[1:]
    cells, offsets = np.empty((3, _BLOCK), np.uint32), np.empty((3, _BLOCK), grid.dtype)
    for column in range(start, stop):
        for first in range(ranges[column, 0], ranges[column, 1], _BLOCK):
            size = min(_BLOCK, ranges[column, 1] - first)
            locate(positions, first, size, n, cells, offsets, shift)
            for p in range(unsigned(size)):
                x, y = _four_weights(spline, offsets[0, p]), _four_weights(spline, offsets[1, p])
                own = mass if masses is None else mass * masses[unsigned(first) + p]
                z = own * _four_weights(spline, offsets[2, p])
                parts = lane(y, 0) * z, lane(y, 1) * z, lane(y, 2) * z, lane(y, 3) * z
                i, lines = cells[0, p], _four_from(rows, cells[1, p], cells[2, p])
                for di in range(4):
                    plane, weight = planes[unsigned(i + di)], lane(x, di)
                    prefetch(grid, plane + lines[di] + _AHEAD)
                    for dj in range(4):
                        node = plane + lines[dj]
                        store(grid, node, load_four(grid, node) + weight * parts[dj])


def deposit(
    positions: Positions,
    turns: list[Indices],
    grid: Grid,
    factor: float = 1.0,
    shift: int = 0,
    masses: Vectors | None = None,
) -> Grid:
    """Fill the grid with factor · δ, for particles just sorted into columns of 4 cells or more.

    With `masses`, 1 + δ counts each particle that many times.
    """
    n = len(fill(grid, -factor))
    mass = grid.dtype.type(factor * n**3 / positions.shape[1])
    for turn in turns:
        _deposit.over(len(turn), positions, turn, shift, mass, masses, grid)
    fold_padding.over(n, grid, grain=plane_grain(grid))
    return grid


@lean
def _two_rows(grid: Grid, first: int, second: int) -> Lanes:
    return joined(load_four(grid, first), load_four(grid, second))


class Spline(NamedTuple):
    """A grid that is ready to be interpolated."""

    grid: Grid
    weights: Grid
    planes: NDArray[np.uint64]
    rows: NDArray[np.uint64]


def spline_of(grid: Grid) -> Spline:
    """It is good until the grid changes."""
    n = len(grid)
    extend_rows.over(n, grid, grain=plane_grain(grid))
    wrapped = (np.arange(n + 3) % n).astype(np.uint64)
    return Spline(grid, _PAIRED.astype(grid.dtype), wrapped * grid[0].size, wrapped * grid.shape[2])


@lean
def _interpolate(
    through: Spline, i: int, lines: tuple[int, ...], x: tuple[float, ...], ty: float, tz: float
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """Lanes that sum to the three slopes and the value. `x` has four weights and their slopes."""
    grid, spline = through.grid, through.weights
    near = far = near_slope = far_slope = 0 * load_eight(spline, 0)
    for di in range(4):
        plane = through.planes[unsigned(i + di)]
        prefetch(grid, plane + lines[di] + _AHEAD)
        a = _two_rows(grid, plane + lines[0], plane + lines[1])
        b = _two_rows(grid, plane + lines[2], plane + lines[3])
        near, near_slope = near + x[di] * a, near_slope + x[4 + di] * a
        far, far_slope = far + x[di] * b, far_slope + x[4 + di] * b
    z, dz = _weights(spline, 0, tz)
    y_near, dy_near = _weights(spline, 8, ty)
    y_far, dy_far = _weights(spline, 16, ty)
    line = y_near * near + y_far * far
    along_x = z * (y_near * near_slope + y_far * far_slope)
    return along_x, z * (dy_near * near + dy_far * far), dz * line, z * line


@lean
def _place(fraction: int, grid: Grid) -> tuple[int, float]:
    scaled = unsigned(fraction) * unsigned(len(grid))
    return scaled >> unsigned(32), grid.dtype.type(signed(np.uint32(scaled)) * 2.0**-32)


@lean
def slope_and_value(through: Spline, x: int, y: int, z: int) -> Lanes:
    """The gradient in cells and the value at a position, as four lanes."""
    (i, tx), (j, ty), (k, tz) = (
        _place(x, through.grid),
        _place(y, through.grid),
        _place(z, through.grid),
    )
    w, dw = _weights(through.weights, 0, tx)
    along = lane(w, 0), lane(w, 1), lane(w, 2), lane(w, 3)
    along_x = along + (lane(dw, 0), lane(dw, 1), lane(dw, 2), lane(dw, 3))  # noqa: RUF005
    found = _interpolate(through, signed(i), _four_from(through.rows, j, k), along_x, ty, tz)
    return totals(found[0], found[1], found[2], found[3])


@Kernel
def _kick(
    start: int,
    stop: int,
    through: Spline,
    positions: Positions,
    momenta: Vectors,
    factor: float,
    shift: int,
) -> None:
    """p −= factor · ∇ Σ W(x) W(y) W(z) Ψ."""
    n, rows, real = len(through.grid), through.rows, through.grid.dtype
    cells, offsets = np.empty((3, _BLOCK), np.uint32), np.empty((3, _BLOCK), real)
    x, slopes = np.empty((8, _BLOCK), real), np.empty((_BLOCK, 4), real)
    for first in range(start * _BLOCK, stop * _BLOCK, _BLOCK):
        size = min(_BLOCK, positions.shape[1] - first)
        locate(positions, first, size, n, cells, offsets, shift)
        _weigh_block(offsets[0], size, x)
        for p in range(unsigned(size)):
            i, lines = cells[0, p], _four_from(rows, cells[1, p], cells[2, p])
            rows_of_x = x[0, p], x[1, p], x[2, p], x[3, p], x[4, p], x[5, p], x[6, p], x[7, p]
            found = _interpolate(through, i, lines, rows_of_x, offsets[1, p], offsets[2, p])
            store(slopes, 4 * signed(p), totals(found[0], found[1], found[2], found[2]))
        for axis in range(3):
            block = momenta[axis, first:]
            for p in range(size):
                block[p] -= factor * slopes[p, axis]


def kick(
    potential: Grid, positions: Positions, momenta: Vectors, factor: float, shift: int = 0
) -> None:
    """p −= factor · ∇Ψ, with the gradient in cells."""
    blocks, real = -(-positions.shape[1] // _BLOCK), potential.dtype.type
    _kick.over(blocks, spline_of(potential), positions, momenta, real(factor), shift, grain=32)
