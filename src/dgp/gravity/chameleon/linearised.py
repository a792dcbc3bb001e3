"""The equation of a correction on the coarse grids: ∇²e − M e = source, with a mass M(x) > 0."""

from typing import NamedTuple

import numpy as np

from dgp.compute.kernels import Kernel
from dgp.config.arrays import Array
from dgp.gravity.multigrid import v_cycle
from dgp.gravity.planes import neighbour_means
from dgp.mesh.grid import Grid, combine, empty_like, fill, nodes, plane_grain
from dgp.mesh.transfer import add_interpolated, restricted


@Kernel
def _relax(start: int, stop: int, colour: int, field: Grid, source: Grid, mass: Grid) -> None:
    n, six = len(field), field.dtype.type(6)
    values = np.empty(n + 1, field.dtype)
    for i in range(start, stop):
        for j in range(n):
            neighbour_means(field, i, j, values)
            for k in range(n):  # the whole row, since that vectorises
                values[k] = (six * values[k] - source[i, j, k]) / (six + mass[i, j, k])
            for k in range((i + j + colour) & 1, n, 2):
                field[i, j, k] = values[k]


@Kernel
def _evaluate(start: int, stop: int, field: Grid, source: Grid, mass: Grid, out: Grid) -> None:
    n, six = len(field), field.dtype.type(6)
    means = np.empty(n + 1, field.dtype)
    for i in range(start, stop):
        for j in range(n):
            neighbour_means(field, i, j, means)
            for k in range(n):
                here = field[i, j, k]
                out[i, j, k] = six * (means[k] - here) - mass[i, j, k] * here - source[i, j, k]


@Kernel
def _add_up(start: int, stop: int, grid: Grid, sums: Array) -> None:
    for i in range(start, stop):
        for j in range(len(grid)):
            sums[i] += grid[i, j, : len(grid)].sum()


def _total(grid: Grid) -> float:
    sums = np.zeros(len(grid))
    _add_up.over(len(grid), grid, sums, grain=plane_grain(grid))
    return float(sums.sum())


class Linearised(NamedTuple):
    """The equation as the multigrid asks for it."""

    mass: Grid
    floating: bool = False

    def relax(self, field: Grid, source: Grid, constant: float, sweeps: int) -> None:
        if len(field) < 16:  # relaxation hardly moves the mean of a light field
            missing = _total(self.residual(field, source, constant)[0])
            nodes(field)[...] += missing / _total(self.mass)
        for colour in [0, 1] * sweeps:
            _relax.over(len(field), colour, field, source, self.mass, grain=plane_grain(field))

    def residual(self, field: Grid, source: Grid, constant: float) -> tuple[Grid, float]:
        out = empty_like(field)
        _evaluate.over(len(field), field, source, self.mass, out, grain=plane_grain(field))
        return out, 0.0

    def coarser(self) -> "Linearised":
        return Linearised(restricted(self.mass, 4.0))


def add_correction(field: Grid, residual: Grid, mass: Grid) -> None:
    """Correct a field by one V-cycle, given its restricted residual and mass, which are used up."""
    error = fill(empty_like(residual), 0.0)
    v_cycle(Linearised(combine(mass, 4.0, mass, 0.0, mass)), error, residual, 0.0)
    add_interpolated(field, -4.0, error)
