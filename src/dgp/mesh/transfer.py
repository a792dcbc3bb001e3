"""Moving between a grid and one of half its size, whose node i is the finer one's node 2i."""

import numpy as np

from dgp.compute.kernels import Kernel, helper, unsigned
from dgp.mesh.grid import Grid, combine, empty_grid, plane_grain


@helper
def restrict_planes(below: Grid, here: Grid, above: Grid, row: Grid, out: Grid) -> None:
    """Fill a coarse plane from the three fine ones around it. `row` is room for a fine row."""
    n, real = len(row), row.dtype.type
    two = real(2)
    for j in range(n // 2):
        a, b, c = (2 * j - 1) % n, 2 * j, 2 * j + 1
        for k in range(n):
            edges = below[a, k] + below[c, k] + above[a, k] + above[c, k]
            faces = below[b, k] + above[b, k] + here[a, k] + here[c, k]
            row[k] = real(1 / 64) * (edges + two * (faces + two * here[b, k]))
        out[j, 0] = row[n - 1] + two * row[0] + row[1]
        for k in range(unsigned(1), unsigned(n // 2)):
            out[j, k] = row[k + k - unsigned(1)] + two * row[k + k] + row[k + k + unsigned(1)]


@Kernel
def _restrict(start: int, stop: int, fine: Grid, coarse: Grid) -> None:
    row = np.empty(len(fine), fine.dtype)
    for i in range(start, stop):
        restrict_planes(fine[2 * i - 1], fine[2 * i], fine[2 * i + 1], row, coarse[i])


def restricted(fine: Grid, factor: float = 1.0) -> Grid:
    """`factor` times the full weighting: (1/4, 1/2, 1/4) along each axis."""
    coarse = empty_grid(len(fine) // 2, fine.dtype)
    _restrict.over(len(coarse), fine, coarse, grain=plane_grain(fine))
    return coarse if factor == 1 else combine(coarse, factor, coarse, 0.0, coarse)


@Kernel
def _add_interpolated(start: int, stop: int, coarse: Grid, factor: float, fine: Grid) -> None:
    m, real = len(coarse), fine.dtype.type
    row = np.empty(m + 1, fine.dtype)
    for i in range(start, stop):
        low, high = coarse[i // 2], coarse[(i + 1) // 2 % m]
        for j in range(2 * m):
            a, b = j // 2, (j + 1) // 2 % m
            for k in range(m):
                row[k] = real(factor / 4) * (low[a, k] + low[b, k] + high[a, k] + high[b, k])
            row[m] = row[0]
            for k in range(m):
                fine[i, j, 2 * k] += row[k]
                fine[i, j, 2 * k + 1] += real(0.5) * (row[k] + row[k + 1])


def add_interpolated(fine: Grid, factor: float, coarse: Grid) -> None:
    """fine += factor · coarse, interpolated trilinearly."""
    _add_interpolated.over(len(fine), coarse, float(factor), fine, grain=plane_grain(fine))
