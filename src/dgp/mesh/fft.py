"""Real FFTs of a grid, in place and plane by plane.

Each plane is one small single-threaded transform that stays in cache. The plans are estimated, not
measured: they cost nothing to make, and are the same in every job, so results are too.
"""

import threading
from functools import lru_cache
from typing import Any

import numpy as np
import pyfftw
from numpy.typing import NDArray

from dgp.mesh.grid import Grid, empty_aligned, plane_grain
from dgp.mesh.threads import in_parallel

Modes = NDArray[np.complexfloating[Any, Any]]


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


def _plan(source: NDArray[Any], target: NDArray[Any], axis: int, sign: str) -> pyfftw.FFTW:
    flags = ("FFTW_ESTIMATE", "FFTW_DESTROY_INPUT")
    return pyfftw.FFTW(source, target, axes=(axis,), direction=sign, flags=flags, threads=1)


class _Plans:
    """One thread's plans and buffer for grids of one size."""

    def __init__(self, n: int, row: int, dtype: np.dtype[Any]) -> None:
        complex_type = np.result_type(dtype, np.complex64)
        half = n // 2 + 1
        values = empty_aligned((n, row), dtype)[:, :n]
        spectrum = empty_aligned((half, n), complex_type).T
        self.buffer = empty_aligned((n, row // 2), complex_type)[:, :half]
        self.z_forward = _plan(values, self.buffer, 1, "FFTW_FORWARD")
        self.y_forward = _plan(self.buffer, spectrum, 0, "FFTW_FORWARD")
        self.y_backward = _plan(spectrum, self.buffer, 0, "FFTW_BACKWARD")
        self.z_backward = _plan(self.buffer, values, 1, "FFTW_BACKWARD")
        self.lines = empty_aligned((n, n + 8), complex_type)[:, :n]
        self.x_forward = _plan(self.lines, self.lines, 0, "FFTW_FORWARD")
        self.x_backward = _plan(self.lines, self.lines, 0, "FFTW_BACKWARD")


class _PerThread(threading.local):
    def __init__(self) -> None:
        self.plans = lru_cache(maxsize=2)(_Plans)


_thread = _PerThread()


def _execute(plan: pyfftw.FFTW, source: NDArray[Any], target: NDArray[Any]) -> None:
    idle = plan.input_array, plan.output_array
    plan.update_arrays(source, target)
    plan.execute()
    plan.update_arrays(*idle)  # or the plan would keep the whole grid alive


def transform_planes(grid: Grid, *, backward: bool = False) -> None:
    """Transform along y and z, unnormalised."""
    n, spectrum = len(grid), modes(grid)

    def task(start: int, stop: int) -> None:
        plans = _thread.plans(n, grid.shape[2], grid.dtype)
        for i in range(start, stop):
            if backward:
                _execute(plans.y_backward, spectrum[i].T, plans.buffer)
                _execute(plans.z_backward, plans.buffer, grid[i, :n, :n])
            else:
                _execute(plans.z_forward, grid[i, :n, :n], plans.buffer)
                _execute(plans.y_forward, plans.buffer, spectrum[i].T)

    in_parallel(task, n, grain=plane_grain(grid))


def _transform_lines(grid: Grid, *, backward: bool) -> None:
    n, spectrum = len(grid), modes(grid)

    def task(start: int, stop: int) -> None:
        plans = _thread.plans(n, grid.shape[2], grid.dtype)
        for z in range(start, stop):
            plans.lines[...] = spectrum[:, z]
            (plans.x_backward if backward else plans.x_forward).execute()
            spectrum[:, z] = plans.lines

    in_parallel(task, n // 2 + 1, grain=plane_grain(grid))


def forward(grid: Grid) -> Modes:
    """Replace the values by Σ f e^(−ik·x), and return their view as `modes`."""
    transform_planes(grid)
    _transform_lines(grid, backward=False)
    return modes(grid)


def backward(grid: Grid) -> Grid:
    """Replace the modes by Σ f_k e^(ik·x)."""
    _transform_lines(grid, backward=True)
    transform_planes(grid, backward=True)
    return grid
