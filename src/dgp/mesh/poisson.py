"""The exact inverse of the periodic 7-point Laplacian."""

from functools import lru_cache

import numpy as np

from dgp.compute.kernels import Kernel, helper
from dgp.config.arrays import Array
from dgp.mesh.fft import modes, transform_planes
from dgp.mesh.grid import Grid, copy_row, plane_grain


@lru_cache(maxsize=2)
def _decay_rates(n: int) -> tuple[Array, Array]:
    """r and 1/(1 − rⁿ) for each (z, y), twice over for the real and imaginary parts."""
    eigenvalue = 4 * np.sin(np.pi * np.arange(n) / n) ** 2
    shift = np.add.outer(eigenvalue[: n // 2 + 1], eigenvalue).repeat(2, axis=1)
    rate = 1 / (1 + shift / 2 + np.sqrt(shift + shift**2 / 4))
    rate[0, :2] = 0  # the planes' means are solved apart
    return rate, 1 / (1 - rate**n)


@helper
def _accumulate(total: Array, rate: Array, values: Grid) -> None:
    for m in range(len(total)):
        total[m] = rate[m] * total[m] + values[m]


@Kernel
def _solve_lines(
    start: int, stop: int, planes: Grid, rates: Array, images: Array, scale: float, local: float
) -> None:
    """Replace f by scale·u − local·f, where u[i+1] − (2 + λ) u[i] + u[i−1] = f[i], periodic in i.

    With r + 1/r = 2 + λ this splits into two running sums, y[i] = r y[i−1] + f[i] and
    w[i] = r w[i+1] + y[i], and u = −r w. Each sum first runs up to its start, from as far back as
    round-off can tell.
    """
    n, width = len(planes), rates.shape[1]
    y, total = np.empty((n, width), planes.dtype), np.empty(width)
    for z in range(start, stop):
        r, first = rates[z], z * width
        run_up = min(n, int(np.log(np.finfo(planes.dtype).eps / 16) / np.log(r.max())) + 1)
        total[:] = 0
        for i in range(n - run_up, n):
            _accumulate(total, r, planes[i, first:])
        total *= images[z]
        for i in range(n):
            _accumulate(total, r, planes[i, first:])
            copy_row(total, y[i], width)

        total[:] = 0
        for i in range(run_up - 1, -1, -1):
            _accumulate(total, r, y[i])
        total *= images[z]
        for i in range(n - 1, -1, -1):
            out, here, before = planes[i, first:], y[i], y[i - 1]
            _accumulate(total, r, here)
            for m in range(width):
                out[m] = r[m] * (local * before[m] - scale * total[m]) - local * here[m]


def solve_poisson(grid: Grid, *, sharpening: float = 0.0) -> Grid:
    """Replace f by (1 − α∇²) u, where ∇²u = f − ⟨f⟩, ⟨u⟩ = 0 and α is `sharpening`.

    An FFT in y and z leaves a tridiagonal system along x, which is much cheaper than a third FFT.
    """
    n = len(grid)
    transform_planes(grid)
    means = modes(grid)[:, 0, 0]
    mean_modes = np.fft.rfft(means.real.astype(np.float64))
    mean_modes[0] = 0
    mean_modes[1:] *= -sharpening - 0.25 / np.sin(np.pi * np.arange(1, n // 2 + 1) / n) ** 2

    norm = 1 / n**2
    arguments = grid.reshape(n, -1), *_decay_rates(n), norm, norm * sharpening
    _solve_lines.over(n // 2 + 1, *arguments, grain=plane_grain(grid))
    means[:] = norm * np.fft.irfft(mean_modes, n)
    transform_planes(grid, backward=True)
    return grid
