"""Red–black relaxation of the chameleon equation, with Newton's correction from coarser grids.

A screened halo holds the field at zero even if it fills one cell. A coarse copy of the non-linear
equation would miss it, and overshoot. So the coarse grids get the linearised equation, whose mass
term is the mean of the fine nodes' own.
"""

from typing import NamedTuple

import numpy as np

from dgp.compute.kernels import Kernel, helper, unsigned
from dgp.config.arrays import Array
from dgp.config.settings import check_multigrid
from dgp.gravity.chameleon.equation import relaxed
from dgp.gravity.chameleon.linearised import add_correction
from dgp.gravity.planes import RESIDUAL, add_row_sums, neighbour_means
from dgp.gravity.solver import FieldSolver
from dgp.mesh.grid import Grid, empty_grid, plane_grain
from dgp.mesh.transfer import restrict_planes

_SWEEPS = 2  # after each correction, and before the first


class Terms(NamedTuple):
    """Those of `relaxed`, besides the wells."""

    source: Grid
    root: float


@Kernel
def _relax(
    start: int, stop: int, colour: int, field: Grid, terms: Terms, wells: Grid | None
) -> None:
    """Solve for each node whose i + j + k has the parity `colour`."""
    n, real, root = len(field), field.dtype.type, terms.root
    means, solved = np.empty(n + 1, real), np.empty(n // 2, real)
    for i in range(start, stop):
        for j in range(n):
            neighbour_means(field, i, j, means)
            first = (i + j + colour) & 1
            mean, source, row = means[first:], terms.source[i, j, first:], field[i, j, first:]
            for m in range(unsigned(n // 2)):
                k = m + m
                well = real(1) if wells is None else wells[i, j, first:][k]
                solved[m] = relaxed(mean[k], source[k], root, well, real)[0]
            for m in range(unsigned(n // 2)):
                row[m + m] = solved[m]


@helper
def _linearise_plane(
    field: Grid, terms: Terms, wells: Grid | None, i: int, out: Grid, means: Grid, sums: Array
) -> None:
    """Fill `out` with a plane's residual and its mass, and add to its SUMS.

    The residual is six times the step that relaxation would take, and so the error of ∇²ψ. That of
    the equation as written would be ruled by the rounding of F^(−1/2) in screened halos.
    """
    n, real, root = len(field), field.dtype.type, terms.root
    for j in range(n):
        neighbour_means(field, i, j, means)
        source, row, residual, mass = terms.source[i, j], field[i, j], out[0, j], out[1, j]
        for k in range(n):
            well = real(1) if wells is None else wells[i, j, k]
            value, held = relaxed(means[k], source[k], root, well, real)
            residual[k], mass[k] = real(6) * (value - row[k]), real(6) * held
        add_row_sums(residual[:n], source, row, sums)


@Kernel
def _linearise(
    start: int,
    stop: int,
    field: Grid,
    terms: Terms,
    wells: Grid | None,
    coarse: tuple[Grid, Grid],
    sums: Array,
) -> None:
    """Restrict the residual and the mass, three planes at a time, and measure the former."""
    n, real = len(field), field.dtype.type
    below, here, above = np.empty((3, 2, n, field.shape[2]), real)
    means, unread = np.empty(n + 1, real), np.zeros(sums.shape[1])
    _linearise_plane(field, terms, wells, (2 * start - 1) % n, below, means, unread)
    for i in range(start, stop):
        for plane in range(2 * i, 2 * i + 2):
            out = above if plane & 1 else here
            _linearise_plane(field, terms, wells, plane, out, means, sums[plane])
        for each in range(2):
            restrict_planes(below[each], here[each], above[each], means[:n], coarse[each][i])
        below, above = above, below


@Kernel
def _laplacian(start: int, stop: int, field: Grid, out: Grid) -> None:
    n, real = len(field), field.dtype.type
    means = np.empty(n + 1, real)
    for i in range(start, stop):
        for j in range(n):
            neighbour_means(field, i, j, means)
            for k in range(n):
                out[i, j, k] = real(6) * (means[k] - field[i, j, k])


class ChameleonSolver(FieldSolver):
    """Iterates on ψ, and remembers it. Set `mass_squared`, and any `wells`, before each solve."""

    order = 1
    mass_squared: float
    wells: Grid | None = None

    def _prepare(self, work: Grid, source: Grid, constant: float) -> None:
        check_multigrid(len(work))
        self._coarse: tuple[Grid, Grid] | None = None

    def _iterate(self, work: Grid, source: Grid, constant: float, sums: Array) -> None:
        n, grain = len(work), plane_grain(work)
        if self._coarse:
            add_correction(work, *self._coarse)
        else:
            self._coarse = empty_grid(n // 2, work.dtype), empty_grid(n // 2, work.dtype)
        terms = Terms(source, work.dtype.type(np.cbrt(self.mass_squared / 3)))
        for colour in [0, 1] * _SWEEPS:
            _relax.over(n, colour, work, terms, self.wells, grain=grain)
        _linearise.over(n // 2, work, terms, self.wells, self._coarse, sums, grain=max(grain, 2))
        sums[:, RESIDUAL] = 0  # no constant takes up its mean, which sets the level of the field

    def _finish(self, work: Grid, source: Grid, constant: float) -> tuple[Grid, Grid]:
        self._coarse = self.wells = None
        _laplacian.over(len(work), work, source, grain=plane_grain(work))
        return source, work
