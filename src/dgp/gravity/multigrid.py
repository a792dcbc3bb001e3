"""The paper's solver (its Appendix A): full-approximation V-cycles.

Each level measures ψ in its own cells, so that all of them obey the same equation.
"""

import numpy as np

from dgp.compute.kernels import Kernel
from dgp.config.arrays import Array
from dgp.config.settings import check_multigrid
from dgp.gravity.equation import (
    COMPLEX,
    RESIDUAL,
    SUMS,
    Switch,
    add_row_sums,
    count_complex,
    empty_window,
    held_step,
    invariants,
    load_plane,
    quadratic,
    root,
    window_at,
)
from dgp.gravity.solver import FieldSolver
from dgp.mesh.grid import Grid, combine, copy_of, copy_row, empty_like, nodes, plane_grain
from dgp.mesh.transfer import add_interpolated, restricted

_SWEEPS = 2  # before and after each coarse correction


def _can_coarsen(n: int) -> bool:
    return n > 4 and n % 4 == 0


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


def _relax(field: Grid, source: Grid, constant: float, conservative: Switch, sweeps: int) -> None:
    c = field.dtype.type(constant)
    for parity in [0, 1] * sweeps:
        _relax_planes.over(
            len(field) // 2, parity, field, source, c, conservative, grain=plane_grain(field)
        )


def _residual(
    field: Grid, source: Grid, constant: float, conservative: Switch, sums: Array | None = None
) -> tuple[Grid, float]:
    """The residual and its mean."""
    n, residual = len(field), empty_like(field)
    sums = np.zeros((n, len(SUMS))) if sums is None else sums
    c = field.dtype.type(constant)
    _evaluate.over(n, field, source, c, conservative, residual, sums, grain=plane_grain(field))
    return residual, sums[:, RESIDUAL].sum() / n**3


def _v_cycle(field: Grid, source: Grid, constant: float, conservative: Switch) -> float:
    """Improve ψ in place, and return the improved constant."""
    if not _can_coarsen(len(field)):
        for _ in range(len(field) ** 2 // 4):
            constant += _residual(field, source, constant, conservative)[1]
            _relax(field, source, constant, conservative, _SWEEPS)
        return constant

    _relax(field, source, constant, conservative, _SWEEPS)
    residual, mean = _residual(field, source, constant, conservative)
    coarse_residual = restricted(residual)
    del residual
    start = copy_of(restricted(field), 0.25)
    # The coarse source is N(restricted ψ) − restricted residual.
    coarse_source = _residual(start, coarse_residual, 0.0, conservative)[0]
    coarse = copy_of(start)
    constant += _v_cycle(coarse, coarse_source, mean, conservative)
    correction = combine(coarse, 1.0, coarse, -1.0, start)
    if not _can_coarsen(len(coarse)):
        nodes(correction)[...] -= nodes(correction).mean() + nodes(start).mean()  # keeps ⟨ψ⟩ small
    add_interpolated(field, 4.0, correction)
    _relax(field, source, constant, conservative, _SWEEPS)
    return constant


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
    _v_cycle(field, target, 0.0, conservative)
    combine(field, 1 / weak, field, 0.0, field)
    _aim.over(n, field, source, c, conservative, target, sums, grain=grain)


class MultigridSolver(FieldSolver):
    """Iterates on ψ, one V-cycle at a time, and remembers ψ."""

    order = 1

    def _prepare(self, work: Grid, source: Grid, constant: float) -> None:
        check_multigrid(len(work))

    def _iterate(self, work: Grid, source: Grid, constant: float, sums: Array) -> None:
        if self._deep_voids:
            _held_cycle(work, source, constant, self._conservative, sums)
        else:
            _v_cycle(work, source, constant, self._conservative)
            _residual(work, source, constant, self._conservative, sums)

    def _finish(self, work: Grid, source: Grid, constant: float) -> tuple[Grid, Grid]:
        _laplacian.over(len(work), work, source, grain=plane_grain(work))
        return source, work
