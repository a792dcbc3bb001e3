"""The mesh of p3m, which carries the long-range force of standard and of linear gravity."""

import math
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from dgp.config.gravity_types import LINEAR, Gravity
from dgp.config.settings import SimulationSettings
from dgp.gravity.field import ScreenedField
from dgp.gravity.p3m import split
from dgp.gravity.p3m.order import Rows
from dgp.gravity.p3m.short_range import DENSITIES, Strengths
from dgp.gravity.solver import Convergence
from dgp.mesh import cubic, fft
from dgp.mesh.columns import Indices, Positions
from dgp.mesh.grid import DTYPES, Grid, empty_aligned, grid_shape
from dgp.theory.cosmology import Cosmology
from dgp.theory.couplings import couplings
from dgp.theory.models import gravity_model


class LongRange:
    """The potential, step after step. `meshes.py` adds a screened `field` on a mesh of its own.

    A `staggered` Newtonian mesh is moved by half a cell, which reverses its largest errors.
    """

    keeps_depths = False  # whether the rows need their `depths`
    _field_grids = 1  # that the room must hold

    def __init__(
        self,
        cosmology: Cosmology,
        gravity: Gravity,
        settings: SimulationSettings,
        count: int,
        box: float,
        field: ScreenedField | None,
    ) -> None:
        self._couplings, self._box = partial(couplings, cosmology, gravity), box
        self._by_scale = gravity == LINEAR and gravity_model(cosmology).scale_dependent
        self._dtype = DTYPES[settings.precision]
        self.n_mesh, self.n_field = settings.meshes(count)
        self.staggered = False
        self.reach = split.reach(self.n_mesh, count, mixed=False)
        fields = self._field_grids * self._words_of(self.n_field)
        self._words = max(self._words_of(self.n_mesh), fields, count)
        self.field = field
        self.added: fft.Modes | None = None  # to those of the Newtonian potential, for one step
        if field:
            field.solver.extrapolates = False

    @cached_property
    def room(self) -> Positions:
        """The block in which the meshes and the tree take turns, since fresh pages are slow."""
        return empty_aligned((self._words,), np.uint32)

    def vacate(self) -> None:
        """Give back the memory that holds nothing between kicks."""
        del self.room
        split.influence.cache_clear()

    def _words_of(self, n: int) -> int:
        return math.prod(grid_shape(n)) * np.dtype(self._dtype).itemsize // 4

    def _grid_in_room(self, n: int, place: int = 0) -> Grid:
        words = self._words_of(n)
        return self.room[place * words :][:words].view(self._dtype).reshape(grid_shape(n))

    def solve_field(
        self, rows: Rows, turns: list[Indices], a: float, watch: Callable[[Grid], None] | None
    ) -> Convergence | None:
        """Prepare the fifth force for this step's kicks. `watch` is handed ψ."""
        return None

    def kick(self, rows: Rows, turns: list[Indices], a: float, factor: float) -> None:
        """p += factor · F. F is in boxes, over the G_eff/G of the longest waves."""
        if self.field:
            factor *= self._couplings(a)[0] / sum(self._couplings(a))
        n, shift = self.n_mesh, self._shift
        grid = cubic.deposit(rows.positions, turns, self._grid_in_room(n), shift=shift)
        factors = split.influence(n, self.reach, self._dtype)
        if self._by_scale:
            factors = factors * self._gains(a)
        fft.convolve(grid, factors, self.added)
        cubic.kick(grid, rows.positions, rows.momenta, factor / n, shift)

    def strengths(self, rows: Rows, a: float, softening: float, factor: float) -> Strengths:
        """Those of the pairs, beside a `kick` by this factor. `softening` is over R."""
        return Strengths(np.full_like(DENSITIES, self._pair_strength(a)))

    def _pair_strength(self, a: float) -> float:
        """μ at the k from which the pairs carry most of the force."""
        return float(
            sum(self._couplings(a, (2 / split.VARIANCE) ** 0.5 / (self.reach * self._box)))
        )

    def _gains(self, a: float) -> Grid:
        """μ(k)/μ(0), and what the pairs' one strength misses of it, as far as the mesh can."""
        k = 2 * np.pi / self._box * fft.lengths(self.n_mesh)
        mu, by_pairs = sum(self._couplings(a, k)), 1 - split.transform(k * self.reach * self._box)
        gains = (mu + by_pairs * (mu - self._pair_strength(a))) / sum(self._couplings(a))
        return fft.radial_factors(self.n_mesh, gains.astype(self._dtype))

    @property
    def _shift(self) -> int:
        return self.staggered * 2**31 // self.n_mesh
