"""The paper's solver (its Appendix A): relaxation of ψ, in V-cycles."""

from typing import NamedTuple

import numpy as np

from dgp.compute.kernels import Kernel
from dgp.config.arrays import Array
from dgp.config.settings import check_multigrid
from dgp.gravity.multigrid import v_cycle
from dgp.gravity.planes import (
    COMPLEX,
    RESIDUAL,
    SUMS,
    add_row_sums,
    empty_window,
    load_plane,
    window_at,
)
from dgp.gravity.solver import FieldSolver
from dgp.gravity.vainshtein.equation import (
    Switch,
    count_complex,
    has_deep_voids,
    held_step,
    invariants,
    quadratic,
    root,
)
from dgp.mesh.grid import Grid, combine, copy_row, empty_like, plane_grain


@Kernel
def _relax_planes(
    start: int,
    stop: int,
    parity: int,
    field: Grid,
    source: Grid,
    constant: float,
    conservative: Switch,
) -> None:
    """Newton–Gauss–Seidel on every second plane: ψ += [u − root(g δ + c + S²)]/6.

    The paper's S² does not depend on the central ψ, so in this form Newton's step is exact. The
    conservative S² does, and lags a sweep behind: at a sharp peak the step falls short by a
    quarter, and the solution is the same. The nodes go in eight colours, by the parities of i, j
    and k: no two of one colour share a stencil.
    """
    n, real = len(field), field.dtype.type
    below, here, above = empty_window(field)
    change = np.empty(n, field.dtype)
    for i in range(2 * start + parity, 2 * stop, 2):
        load_plane(field[i - 1], below)
        load_plane(field[(i + 1) % n], above)
        for j_parity, k_parity in (0, 0), (1, 1), (0, 1), (1, 0):
            load_plane(field[i], here)
            for row in range(n // 2):
                j = 2 * row + (j_parity & 1)
                for k in range(n):  # the whole row, since that vectorises
                    u, shear = invariants(below, here, above, j, k, conservative)
                    step = real(1 / 6) * (u - root(source[i, j, k] + constant + shear, real))
                    change[k] = step if k & 1 == k_parity else real(0)
                for k in range(n):
                    field[i, j, k] += change[k]


@Kernel
def _evaluate(
    start: int,
    stop: int,
    field: Grid,
    source: Grid,
    constant: float,
    conservative: Switch,
    residual: Grid,
    sums: Array,
) -> None:
    """residual = u + (2/3) u² − S² − g δ − c."""
    n, real = len(field), field.dtype.type
    below, here, above = window_at(field, start)
    row = np.empty(n, field.dtype)
    for i in range(start, stop):
        load_plane(field[(i + 1) % n], above)
        for j in range(n):
            for k in range(n):
                u, shear = invariants(below, here, above, j, k, conservative)
                row[k] = quadratic(u, real) - shear - source[i, j, k] - constant
            add_row_sums(row, source[i, j], field[i, j], sums[i])
            copy_row(row, residual[i, j], n)
        below, here, above = here, above, below


@Kernel
def _aim(
    start: int,
    stop: int,
    field: Grid,
    source: Grid,
    constant: float,
    conservative: Switch,
    target: Grid,
    sums: Array,
) -> None:
    """target = the next u, where some cells have no real root."""
    n, real = len(field), field.dtype.type
    below, here, above = window_at(field, start)
    residual, following, q = np.empty(n, real), np.empty(n, real), np.empty(n, real)
    for i in range(start, stop):
        load_plane(field[(i + 1) % n], above)
        for j in range(n):
            for k in range(n):
                u, shear = invariants(below, here, above, j, k, conservative)
                q[k] = source[i, j, k] + constant + shear
                residual[k], following[k] = held_step(u, q[k], real)
            add_row_sums(residual, source[i, j], field[i, j], sums[i])
            sums[i, COMPLEX] += count_complex(q)
            copy_row(following, target[i, j], n)
        below, here, above = here, above, below


@Kernel
def _laplacian(start: int, stop: int, field: Grid, out: Grid) -> None:
    n = len(field)
    below, here, above = window_at(field, start)
    for i in range(start, stop):
        load_plane(field[(i + 1) % n], above)
        for j in range(n):
            for k in range(n):
                out[i, j, k] = invariants(below, here, above, j, k)[0]
        below, here, above = here, above, below


class Relaxation(NamedTuple):
    """The equation as the multigrid asks for it."""

    conservative: Switch
    floating: bool = True

    def relax(self, field: Grid, source: Grid, constant: float, sweeps: int) -> None:
        arguments = field, source, field.dtype.type(constant), self.conservative
        for parity in [0, 1] * sweeps:
            _relax_planes.over(len(field) // 2, parity, *arguments, grain=plane_grain(field))

    def residual(
        self, field: Grid, source: Grid, constant: float, sums: Array | None = None
    ) -> tuple[Grid, float]:
        n, residual = len(field), empty_like(field)
        sums = np.zeros((n, len(SUMS))) if sums is None else sums
        arguments = field, source, field.dtype.type(constant), self.conservative
        _evaluate.over(n, *arguments, residual, sums, grain=plane_grain(field))
        return residual, sums[:, RESIDUAL].sum() / n**3

    def coarser(self) -> "Relaxation":
        return self


def _held_cycle(
    field: Grid, source: Grid, constant: float, conservative: Switch, sums: Array
) -> None:
    """Improve ψ where some cells have no real root, by a V-cycle of Poisson's equation.

    The non-linear equation has no slope in those cells, so nothing bounds its coarse corrections.
    The same cycle is linear for a field that is scaled down far enough.
    """
    n, c, target = len(field), field.dtype.type(constant), empty_like(field)
    grain, weak = plane_grain(field), float(np.finfo(field.dtype).eps) / 16
    _aim.over(n, field, source, c, conservative, target, np.zeros_like(sums), grain=grain)
    for grid in field, target:
        combine(grid, weak, grid, 0.0, grid)
    v_cycle(Relaxation(conservative), field, target, 0.0)
    combine(field, 1 / weak, field, 0.0, field)
    _aim.over(n, field, source, c, conservative, target, sums, grain=grain)


class MultigridSolver(FieldSolver):
    """Iterates on ψ, one V-cycle at a time, and remembers ψ."""

    order = 1
    conservative: Switch = None

    def _prepare(self, work: Grid, source: Grid, constant: float) -> None:
        check_multigrid(len(work))
        self._deep_voids = has_deep_voids(source)

    def _iterate(self, work: Grid, source: Grid, constant: float, sums: Array) -> None:
        if self._deep_voids:
            _held_cycle(work, source, constant, self.conservative, sums)
        else:
            v_cycle(equation := Relaxation(self.conservative), work, source, constant)
            equation.residual(work, source, constant, sums)

    def _finish(self, work: Grid, source: Grid, constant: float) -> tuple[Grid, Grid]:
        _laplacian.over(len(work), work, source, grain=plane_grain(work))
        return source, work
