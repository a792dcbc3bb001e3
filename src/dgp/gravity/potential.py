"""From a density to the potential that moves the particles, for each gravity type."""

import math
from collections.abc import Callable

import numpy as np

from dgp.config.gravity_types import Gravity, solves_field
from dgp.config.settings import SimulationSettings
from dgp.gravity.field import field_of
from dgp.gravity.solver import Convergence
from dgp.mesh import fft
from dgp.mesh.grid import Grid, combine
from dgp.mesh.poisson import solve_poisson
from dgp.mesh.smoothing import smoothed
from dgp.theory.cosmology import Cosmology
from dgp.theory.couplings import couplings
from dgp.theory.models import gravity_model

# On a particle lattice, deposit, Laplacian, gradient and interpolation together weaken the force
# by Π cos²(k_i/2) = 1 − k²/4 + …, and (1 − α∇²) with α = 1/4 cancels that term.
SHARPENING = {"paper": 0.0, "compensated": 0.25}


class Potential:
    """Ψ = Ψ_N + φ/2 for one gravity type, step after step."""

    def __init__(
        self, cosmology: Cosmology, gravity: Gravity, settings: SimulationSettings, cell: float
    ) -> None:
        self._cosmology, self._gravity, self._settings = cosmology, gravity, settings
        self.field = field_of(cosmology, settings, cell) if solves_field(gravity) else None
        self._cell = cell
        self.spare: Grid | None = None  # kept, since to free a grid holds the interpreter lock

    def from_density(
        self, density: Grid, a: float, watch_field: Callable[[Grid], None] | None = None
    ) -> tuple[Grid, Convergence | None]:
        """Replace δ by Ψ/μ, in units of (3/2) Ω_m (H0 · cell)²/a. μ is G_eff/G of long waves.

        The sources of Ψ_N and φ are added, so that one Poisson solve serves both. `watch_field`
        is handed ψ, which costs one more.
        """
        cosmology, settings = self._cosmology, self._settings
        mu = sum(couplings(cosmology, self._gravity, a))
        newtonian, fifth = couplings(cosmology, self._gravity, a, math.inf)
        convergence = None
        if self.field:
            weight = self.field.weight(a)
            source = smoothed(density, settings.smoothing_cells, weight, self.spare)
            laplacian, convergence = self.field.solve(source, a)
            combine(density, newtonian / mu, density, fifth / mu / weight, laplacian)
            if watch_field:
                watch_field(self.field.potential(laplacian))
            self.spare = None if watch_field else laplacian
        elif fifth and gravity_model(cosmology).scale_dependent:
            n = len(density)
            k = 2 * math.pi / (n * self._cell) * fft.lengths(n)
            gains = np.asarray(sum(couplings(cosmology, self._gravity, a, k)) / (mu * n**3))
            fft.convolve(density, fft.radial_factors(n, gains.astype(density.dtype)))
        elif fifth and settings.smooth_linear:
            self.spare = smoothed(density, settings.smoothing_cells, out=self.spare)
            combine(density, newtonian / mu, density, fifth / mu, self.spare)
        return solve_poisson(density, sharpening=SHARPENING[settings.force]), convergence
