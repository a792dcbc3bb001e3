"""Gaussian smoothing, one axis after another."""

import numpy as np

from dgp.compute.kernels import Kernel, helper
from dgp.mesh.grid import Grid, combine, empty_like, plane_grain


@helper
def _convolve(values: Grid, starts: Grid, weights: Grid, out: Grid, n: int) -> None:
    """out[k] = Σ weights[d] · values[starts[d] + k], for an odd number of symmetric weights."""
    reach = len(weights) // 2
    middle, weight = starts[reach], weights[reach]
    for k in range(np.uint64(n)):
        out[k] = weight * values[middle + k]
    for d in range(reach):
        left, right, weight = starts[d], starts[2 * reach - d], weights[d]
        for k in range(np.uint64(n)):
            out[k] += weight * (values[left + k] + values[right + k])


@Kernel
def _smooth(start: int, stop: int, grid: Grid, weights: Grid, out: Grid) -> None:
    """out = grid ∗ w(x) w(y) w(z)."""
    n, width, reach = len(grid), grid.shape[2], len(weights) // 2
    wrapped = (np.arange(n + 2 * reach) - reach) % n
    planes, rows = (wrapped * grid[0].size).astype(np.uint64), (wrapped * width).astype(np.uint64)
    steps = np.arange(len(weights)).astype(np.uint64)
    flat = grid.reshape(-1)
    plane, row = np.empty(n * width, grid.dtype), np.empty(n + 2 * reach, grid.dtype)
    for i in range(start, stop):
        for j in range(n):
            _convolve(flat[j * width :], planes[i:], weights, plane[j * width :], n)
        for j in range(n):
            _convolve(plane, rows[j:], weights, row[reach:], n)
            for d in range(reach):
                row[d] = row[reach + wrapped[d]]
                row[reach + n + d] = row[reach + wrapped[reach + n + d]]
            _convolve(row, steps, weights, out[i, j], n)


def smoothed(grid: Grid, radius: float, factor: float = 1.0, out: Grid | None = None) -> Grid:
    """`factor` times the grid, smoothed with exp(−r²/2 radius²) out to four radii."""
    out = empty_like(grid) if out is None else out
    reach = int(4 * radius + 0.5)
    if reach == 0:
        return combine(out, factor, grid, 0.0, grid)
    weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) / radius) ** 2)
    weights *= np.cbrt(factor) / weights.sum()
    _smooth.over(len(grid), grid, weights.astype(grid.dtype), out, grain=plane_grain(grid))
    return out
