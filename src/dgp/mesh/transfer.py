"""Moving between a grid and one of half its size, whose node i is the finer one's node 2i."""

import numpy as np

from dgp.compute.kernels import Kernel
from dgp.mesh.grid import Grid, empty_grid, plane_grain


@Kernel
def _restrict(start: int, stop: int, fine: Grid, coarse: Grid) -> None:
    n, real = len(fine), fine.dtype.type
    row = np.empty(n, fine.dtype)
    for i in range(start, stop):
        for j in range(n // 2):
            row[:] = 0
            for di in range(-1, 2):
                for dj in range(-1, 2):
                    weight = real((2 - abs(di)) * (2 - abs(dj)) / 64)
                    line = fine[2 * i + di, (2 * j + dj) % n]
                    for k in range(n):
                        row[k] += weight * line[k]
            for k in range(n // 2):
                coarse[i, j, k] = row[2 * k - 1] + real(2) * row[2 * k] + row[2 * k + 1]


def restricted(fine: Grid) -> Grid:
    """Full weighting: (1/4, 1/2, 1/4) along each axis."""
    coarse = empty_grid(len(fine) // 2, fine.dtype)
    _restrict.over(len(coarse), fine, coarse, grain=plane_grain(fine))
    return coarse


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
