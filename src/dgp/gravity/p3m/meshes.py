"""How each kind of fifth force joins the mesh and the pairs of p3m."""

import math
from collections.abc import Callable

import numpy as np

from dgp.compute.kernels import Kernel
from dgp.config.gravity_types import Gravity, solves_field
from dgp.config.settings import SimulationSettings
from dgp.gravity.field import DensityScreenedField, DepthScreenedField, field_of
from dgp.gravity.p3m import pairs, split
from dgp.gravity.p3m.depth import Wells
from dgp.gravity.p3m.long_range import LongRange
from dgp.gravity.p3m.order import Rows
from dgp.gravity.p3m.short_range import DENSITIES, Strengths
from dgp.gravity.solver import Convergence
from dgp.mesh import cubic, fft
from dgp.mesh.columns import BOX_UNITS, Indices
from dgp.mesh.grid import Grid, combine, copy_of, empty_grid, plane_grain
from dgp.mesh.smoothing import smoothed
from dgp.theory.cosmology import Cosmology

Watch = Callable[[Grid], None] | None

# Deposit and interpolation each smooth by a variance of 1/3 cell², and the Laplacian undoes 1/6.
_FIELD_VARIANCE = 0.5
_MADELUNG = 2.8373  # what a cubic lattice's other particles lack of a fluid's Σ spacing/r


@Kernel
def _to_potential(
    start: int,
    stop: int,
    modes: fft.Modes,
    weights: fft.Modes,
    eigenvalues: Grid,
    sharpening: float,
) -> None:
    """Multiply by w_x w_y w_z (1/λ + sharpening), where −λ is the Laplacian's eigenvalue."""
    one = eigenvalues.dtype.type(1)
    for x in range(start, stop):
        for z in range(modes.shape[1]):
            row, weight, rest = (
                modes[x, z],
                weights[x] * weights[z],
                eigenvalues[x] + eigenvalues[z],
            )
            for y in range(len(weights)):
                value, size = (
                    row[y] * weight * weights[y],
                    one / (rest + eigenvalues[y]) + sharpening,
                )
                row[y] = complex(size * value.real, size * value.imag)


@Kernel
def _to_wells(start: int, stop: int, grid: Grid, source: Grid, weight: float, seen: float) -> None:
    """Replace ρ d − 1 by ∛(1 + 6 λ²), with λ² = d/ρ − `seen`, or 0. The source is weight · δ."""
    n, real = len(grid), grid.dtype.type
    one, per_source, row = real(1), real(1 / weight), np.empty(n, real)
    for i in range(start, stop):
        for j in range(n):
            for k in range(n):
                density = max(one + per_source * source[i, j, k], one)
                excess = (grid[i, j, k] + one) / (density * density) - real(seen)
                x = one + real(6) * max(excess, real(0))
                root = np.sqrt(np.sqrt(x))  # and Halley's steps, since np.cbrt is not vectorised
                for _ in range(2):
                    root *= (root * root * root + x + x) / (real(2) * root * root * root + x)
                row[k] = root
            for k in range(n):
                grid[i, j, k] = row[k]


class _FieldMeshes(LongRange):
    """The field is as smooth as the Newtonian mesh, so that the same pairs complete both."""

    def _lacking(self) -> tuple[float, float]:
        """The variance in cells² to smooth the field by: before it is solved for, or after."""
        lacking = split.VARIANCE * (self.reach * self.n_field) ** 2 - _FIELD_VARIANCE
        return (lacking, 0.0) if lacking > 0.25 else (0.0, lacking)


class ByDensity(_FieldMeshes):
    """The field's modes join the Newtonian mesh's, and the density screens the pairs."""

    field: DensityScreenedField

    def solve_field(self, rows: Rows, turns: list[Indices], a: float, watch: Watch) -> Convergence:
        g, n, (before, after) = self.field.weight(a), self.n_field, self._lacking()
        grid = self._grid_in_room(n) if before else empty_grid(n, self._dtype)
        source = cubic.deposit(rows.positions, turns, grid, g)
        source = smoothed(source, math.sqrt(before)) if before else source
        laplacian, convergence = self.field.solve(source, a)
        if watch:
            watch(self.field.potential(copy_of(laplacian)))

        # Each mesh's splines have their own window, and their nodes their own place.
        m, modes = fft.frequencies(n), fft.forward(laplacian)
        moved = 1 / n - 1 / self.n_mesh - self._shift / BOX_UNITS
        windows = np.sinc(m / n) / np.sinc(np.minimum(abs(m) / self.n_mesh, 0.5))
        newtonian, fifth = self._couplings(a, math.inf)
        scale = np.cbrt(-fifth / newtonian / g * self.n_mesh**2 / n**5)
        weights = (scale * windows**4 * np.exp(2j * np.pi * m * moved)).astype(modes.dtype)
        eigenvalues = (4 * np.sin(np.pi * m / n) ** 2).astype(self._dtype)
        arguments = modes, weights, eigenvalues, self._dtype(-after / 2)
        _to_potential.over(n, *arguments, grain=plane_grain(laplacian))
        modes[0, 0, 0] = 0
        self.added = modes
        return convergence

    def strengths(self, rows: Rows, a: float, softening: float, factor: float) -> Strengths:
        newtonian, fifth = self._couplings(a, math.inf)
        share = self.field.pair_share(a, DENSITIES.astype(float) - 1)
        return Strengths((newtonian + fifth * share).astype(np.float32))


class ByDepth(_FieldMeshes):
    """The field stays on its own mesh, where each particle looks it up as its pairs are summed.

    The depths that the particles have found tell the next solve what its cells hide.
    """

    field: DepthScreenedField
    keeps_depths, _field_grids = True, 2
    _smooth_field: Grid | None = None

    def solve_field(self, rows: Rows, turns: list[Indices], a: float, watch: Watch) -> Convergence:
        weight, n, (before, after) = self.field.weight(a), self.n_field, self._lacking()
        source = cubic.deposit(rows.positions, turns, self._grid_in_room(n), weight)
        wells = cubic.deposit(rows.positions, turns, self._grid_in_room(n, 1), masses=rows.depths)
        if before:
            source, wells = (smoothed(each, math.sqrt(before)) for each in (source, wells))
        # The depths are from the field as the particles read it, which is smoother than the nodes'.
        _to_wells.over(n, wells, source, weight, (1 / 3 + after) / 2, grain=plane_grain(wells))
        laplacian, convergence = self.field.solve(source, a, wells)
        if self._smooth_field is None:
            self._smooth_field = empty_grid(n, self._dtype)
        combine(self._smooth_field, 1.0, self.field.potential(laplacian), after / 2, laplacian)
        self._spline = cubic.spline_of(self._smooth_field)
        return convergence

    def strengths(self, rows: Rows, a: float, softening: float, factor: float) -> Strengths:
        n, weight, (newtonian, fifth) = (
            self.n_field,
            self.field.weight(a),
            self._couplings(a, math.inf),
        )
        radius, spacing = self.reach * n, n / len(rows.depths) ** (1 / 3)
        blur = split.VARIANCE * radius**2 / 2
        values, shares = self.field.pair_shares(a, blur)
        scale = (len(values) - 1) / (values[-1] - values[0])
        wells = Wells(
            self._spline,
            unit=spacing**3 / (4 * np.pi * radius),
            # A particle's own 1/r counts as that which gives a lattice the depth of a fluid.
            own=_MADELUNG * radius / spacing - pairs.own_inverse_distance(softening),
            weight=weight,
            origin=float(scale * (weight * blur - values[0])),
            scale=float(scale),
            fifths=(fifth * shares).astype(np.float32),
            pull=float(factor / (n * weight * sum(self._couplings(a)))),
            depths=rows.depths,
        )
        return Strengths(np.full_like(DENSITIES, newtonian), wells)


def meshes_for(
    cosmology: Cosmology, gravity: Gravity, settings: SimulationSettings, count: int, box: float
) -> LongRange:
    """For this many particles, in a box of this side in Mpc/h."""
    if not solves_field(gravity):
        return LongRange(cosmology, gravity, settings, count, box, None)
    field = field_of(cosmology, settings, box / settings.meshes(count)[1])
    kind = ByDepth if isinstance(field, DepthScreenedField) else ByDensity
    return kind(cosmology, gravity, settings, count, box, field)
