"""Red–black relaxation of the chameleon equation, with Newton's correction from coarser grids.

A screened halo holds the field at zero even if it fills one cell. A coarse copy of the non-linear
equation would miss it, and overshoot. So the coarse grids get the linearised equation, whose mass
term is the mean of the fine nodes' own.
"""

from typing import NamedTuple

import numpy as np

from dgp.compute.kernels import Kernel, lean, unsigned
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


@lean
def _solve_row(field: Grid, terms: Terms, wells: Grid | None, i: int, j: int, room: Grid) -> None:
    """Fill the room's rows 1 and 2 with what `relaxed` gives for each node of a row."""
    real, root, source = field.dtype.type, terms.root, terms.source[i, j]
    means, solved, held = room[0], room[1], room[2]
    neighbour_means(field, i, j, means)
    for k in range(unsigned(len(field))):
        well = real(1) if wells is None else wells[i, j, k]
        solved[k], held[k] = relaxed(means[k], source[k], root, well, real)


@Kernel
def _relax(
    start: int, stop: int, colour: int, field: Grid, terms: Terms, wells: Grid | None
) -> None:
    """Solve for each node whose i + j + k has the parity `colour`."""
    n, room = len(field), np.empty((3, field.shape[2]), field.dtype)
    for i in range(start, stop):
        for j in range(n):
            _solve_row(field, terms, wells, i, j, room)  # the whole row, since that vectorises
            row, solved, first = field[i, j], room[1], unsigned((i + j + colour) & 1)
            for k in range(unsigned(n)):
                row[k] = solved[k] if k & unsigned(1) == first else row[k]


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
    """Restrict the residual and the mass, three planes at a time, and add up the SUMS.

    The residual is six times the step that relaxation would take, and so the error of ∇²ψ. That of
    the equation as written would be ruled by the rounding of F^(−1/2) in screened halos.
    """
    n, six, room = len(field), field.dtype.type(6), np.empty((3, field.shape[2]), field.dtype)
    window = np.empty((2, 3, n, field.shape[2]), field.dtype)
    for i in range(2 * start - 1, 2 * stop):
        for j in range(n):
            _solve_row(field, terms, wells, i % n, j, room)
            residual, mass, row = window[0, i % 3, j], window[1, i % 3, j], field[i, j]
            solved, held = room[1], room[2]
            for k in range(unsigned(n)):
                residual[k], mass[k] = six * (solved[k] - row[k]), six * held[k]
            if i >= 2 * start:
                add_row_sums(residual[:n], terms.source[i, j], row, sums[i])
        for each in range(2 if i & 1 and i > 2 * start else 0):
            planes, out = window[each], coarse[each][i // 2]
            restrict_planes(
                planes[(i - 2) % 3], planes[(i - 1) % 3], planes[i % 3], room[0, :n], out
            )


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
