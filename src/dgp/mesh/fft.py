"""Real FFTs of a grid, in place and plane by plane.

Each plane is one small single-threaded transform that stays in cache.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dgp.compute.kernels import Kernel, unsigned
from dgp.mesh import paired_fft
from dgp.mesh.fftw import BACKWARD, FORWARD, Plan, execute, make_plan
from dgp.mesh.grid import Grid, copy_row, empty_aligned, plane_grain

Modes = NDArray[np.complexfloating[Any, Any]]
_BLOCK = 8  # columns that stay in the nearest cache


def modes(grid: Grid) -> Modes:
    """A transformed grid as a complex view, indexed [x, z, y] with 0 ≤ z ≤ n/2.

    Writing the columns' transforms as rows is FFTW's fastest way through a plane.
    """
    n, half = len(grid), len(grid) // 2 + 1
    planes = grid.reshape(n, -1)[:, : 2 * half * n]
    return planes.view(np.result_type(grid.dtype, np.complex64)).reshape(n, half, n)


def frequencies(n: int) -> NDArray[np.int64]:
    """The signed wavenumber of each index, in units of the fundamental."""
    return (np.arange(n) + n // 2) % n - n // 2


def lengths(n: int) -> NDArray[np.float64]:
    """|m| for each whole |m|² of a grid's modes. The mean counts as the longest wave."""
    return np.sqrt(np.arange(3 * (n // 2) ** 2 + 1).clip(1))


def radial_factors(n: int, values: Grid) -> Grid:
    """The factors for `convolve` that have these values at the `lengths`."""
    squares = np.arange(n // 2 + 1) ** 2
    plane = np.add.outer(squares, squares)
    return np.stack([values[plane + each] for each in squares])


class _Plans(NamedTuple):
    z_forward: Plan
    y_forward: Plan
    y_backward: Plan
    z_backward: Plan
    x_forward: Plan
    x_backward: Plan
    into_rows: Plan  # along x, for a few columns
    from_rows: Plan


@cache
def _plans(n: int, row: int, dtype: np.dtype[Any]) -> _Plans:
    """For grids of one size, and the buffers that the kernels below make."""
    complex_type, half = np.result_type(dtype, np.complex64), n // 2 + 1
    values = empty_aligned((n, row), dtype)[:, :n]
    spectrum = empty_aligned((half, n), complex_type).T
    buffer = empty_aligned((n, row // 2), complex_type)[:, :half]
    lines = empty_aligned((n, n + 8), complex_type)[:, :n]
    columns = empty_aligned((n, n + _BLOCK), complex_type)[:, :_BLOCK]
    rows = empty_aligned((_BLOCK, n), complex_type).T
    return _Plans(
        make_plan(values, buffer, 1, FORWARD),
        make_plan(buffer, spectrum, 0, FORWARD),
        make_plan(spectrum, buffer, 0, BACKWARD),
        make_plan(buffer, values, 1, BACKWARD),
        make_plan(lines, lines, 0, FORWARD),
        make_plan(lines, lines, 0, BACKWARD),
        make_plan(columns, rows, 0, FORWARD),
        make_plan(rows, columns, 0, BACKWARD),
    )


@Kernel
def _transform_planes(start: int, stop: int, grid: Grid, first: Plan, second: Plan) -> None:
    buffer = np.empty((len(grid), grid.shape[2]), grid.dtype)
    for i in range(start, stop):
        execute(first, grid[i], buffer)
        execute(second, buffer, grid[i])


@Kernel
def _transform_lines(start: int, stop: int, planes: Grid, plan: Plan) -> None:
    n = len(planes)
    lines = np.empty((n, 2 * (n + 8)), planes.dtype)
    for z in range(start, stop):
        for i in range(n):
            copy_row(planes[i, 2 * n * z :], lines[i], 2 * n)
        execute(plan, lines, lines)
        for i in range(n):
            copy_row(lines[i], planes[i, 2 * n * z :], 2 * n)


@Kernel
def _convolve_lines(
    start: int,
    stop: int,
    planes: Grid,
    into_rows: Plan,
    factors: Grid,
    added: Modes,
    from_rows: Plan,
) -> None:
    """Transform along x, multiply, add, and transform back, unless all factors are zero."""
    n, half, shared = len(planes), len(factors), (min(len(planes), len(added)) + 1) // 2
    lines = np.zeros((n, 2 * (n + _BLOCK)), planes.dtype)
    rows = np.empty((_BLOCK, 2 * n), planes.dtype)
    for z in range(start, stop):
        for i in range(n):
            copy_row(planes[i, 2 * n * z :], lines[i], 2 * n)
        for first in range(0, n, _BLOCK):
            ys, used = range(first, min(first + _BLOCK, n)), False
            for y in ys:
                used = used or factors[z, min(y, n - y)].any()
            if not used:
                lines[:, 2 * first : 2 * (first + _BLOCK)] = 0
                continue
            execute(into_rows, lines[0, 2 * first :], rows)
            for y in ys:
                row, factor = rows[y - first], factors[z, min(y, n - y)]
                for x in range(half):
                    row[2 * x] *= factor[x]
                    row[2 * x + 1] *= factor[x]
                row, factor = row[2 * half :], factor[1 : n - half + 1]
                for x in range(len(factor)):
                    row[2 * x] *= factor[unsigned(len(factor) - 1 - x)]
                    row[2 * x + 1] *= factor[unsigned(len(factor) - 1 - x)]
                if max(z, min(y, n - y)) < shared:
                    row, line = rows[y - first].view(added.dtype), added[:, z, y - n * (y >= half)]
                    row[0] += line[0]
                    for x in range(1, shared):
                        row[unsigned(x)] += line[unsigned(x)]
                        row[unsigned(n - x)] += line[unsigned(len(line) - x)]
            execute(from_rows, rows, lines[0, 2 * first :])
        for i in range(n):
            copy_row(lines[i], planes[i, 2 * n * z :], 2 * n)


def transform_planes(grid: Grid, *, backward: bool = False) -> None:
    """Transform along y and z, unnormalised."""
    if len(grid) == paired_fft.SIZE:
        paired_fft.transform_pairs(grid, backward=backward)
        return
    plans = _plans(len(grid), grid.shape[2], grid.dtype)
    both = (plans.y_backward, plans.z_backward) if backward else (plans.z_forward, plans.y_forward)
    _transform_planes.over(len(grid), grid, *both, grain=plane_grain(grid))


def _along_x(grid: Grid, *, backward: bool = False) -> None:
    n, plans = len(grid), _plans(len(grid), grid.shape[2], grid.dtype)
    plan = plans.x_backward if backward else plans.x_forward
    _transform_lines.over(n // 2 + 1, grid.reshape(n, -1), plan, grain=plane_grain(grid))


def forward(grid: Grid) -> Modes:
    """Replace the values by Σ f e^(−ik·x), and return their view as `modes`."""
    transform_planes(grid)
    _along_x(grid)
    return modes(grid)


def backward(grid: Grid) -> Grid:
    """Replace the modes by Σ f_k e^(ik·x)."""
    _along_x(grid, backward=True)
    transform_planes(grid, backward=True)
    return grid


def convolve(grid: Grid, factors: Grid, added: Modes | None = None) -> Grid:
    """`forward`, times factors[|m_z|, |m_y|, |m_x|], and `backward`.

    The `added` modes of another grid join them, if they are below both Nyquist frequencies. Those
    whose factor is zero may be left out.
    """
    added = modes(grid)[:0] if added is None else added
    transform_planes(grid)
    n, plans = len(grid), _plans(len(grid), grid.shape[2], grid.dtype)
    arguments = grid.reshape(n, -1), plans.into_rows, factors, added, plans.from_rows
    _convolve_lines.over(n // 2 + 1, *arguments, grain=plane_grain(grid))
    transform_planes(grid, backward=True)
    return grid
