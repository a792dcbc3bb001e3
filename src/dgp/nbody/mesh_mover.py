"""One step of a kick–drift–kick leapfrog with the force of one mesh."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from dgp.config.errors import DGPError
from dgp.config.gravity_types import Gravity
from dgp.config.settings import SimulationSettings
from dgp.gravity.potential import Potential
from dgp.gravity.solver import Convergence
from dgp.mesh.cic import density_contrast, kick_and_drift
from dgp.mesh.columns import Columns
from dgp.mesh.grid import DTYPES, Grid
from dgp.nbody.particles import Particles, arrays_of, sort_particles
from dgp.nbody.stepping import STEPPERS, Step
from dgp.theory.cosmology import Cosmology


class MeshMover:
    """Between steps it keeps the particles' `columns`, and its `field` the last solutions."""

    def __init__(
        self,
        particles: Particles,
        cosmology: Cosmology,
        gravity: Gravity,
        settings: SimulationSettings,
    ) -> None:
        self._particles, self._settings = particles, settings
        self._cell = particles.box / settings.n_grid
        self._factors = STEPPERS[settings.stepping](cosmology, gravity)
        self._potential = Potential(cosmology, gravity, settings, self._cell)
        self.field = self._potential.field
        self.columns: Columns | None = None
        self._grid: Grid | None = None

    def state(self) -> dict[str, Any]:
        """What it keeps between steps."""
        columns = self.columns
        return {"stray": columns.stray, "column_starts": columns.starts} if columns else {}

    def restore(self, saved: Mapping[str, Any]) -> None:
        """The reverse of `state`."""
        self.columns = Columns(self._settings.n_grid, saved["column_starts"], saved["stray"])

    def advance(
        self,
        step: Step,
        output: Callable[[], None] | None,
        watch: Callable[[Grid], None] | None,
        before_drift: Callable[[], object],
    ) -> Convergence | None:
        """Kick across step.a, with a stop there for an `output`, and drift. `watch` is handed ψ."""
        a, behind, settings = step.a, step.behind, self._settings
        if self.columns is None or not self.columns.separate:
            self._grid = self._potential.spare = None  # the sort needs their room
            self.columns = sort_particles(self._particles, settings.n_grid)
        positions = arrays_of(self._particles).positions
        precision = DTYPES[settings.precision]
        self._grid = density_contrast(positions, self.columns, precision, self._grid)
        potential, convergence = self._potential.from_density(self._grid, a, watch)

        if output:
            self._move(potential, self._factors.kick(behind, a, a), 0.0)
            output()
            behind = a
        if step.after > a:
            kick = self._factors.kick(behind, step.ahead, a)
            drift = self._factors.drift(a, step.after, step.ahead)
            before_drift()
            self.columns.stray += self._move(potential, kick, drift)
        return convergence

    def _move(self, potential: Grid, kick: float, drift: float) -> float:
        """Kick and drift. Returns the farthest move across the columns, in cells."""
        particles, cell = self._particles, self._cell
        positions, momenta, _ = arrays_of(particles)
        largest = kick_and_drift(potential, positions, momenta, kick * cell, drift / cell)
        if not np.isfinite(largest).all():
            raise DGPError(f"a momentum became NaN or infinite at a = {particles.a:.4f}")
        return float(largest[:2].max() * drift / cell)
