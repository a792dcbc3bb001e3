"""The Vainshtein field of one run."""

import numpy as np

from dgp.config.arrays import Array
from dgp.config.gravity_types import LINEAR
from dgp.config.settings import SimulationSettings
from dgp.gravity.solver import Convergence, FieldSolver
from dgp.gravity.vainshtein.relaxation import MultigridSolver
from dgp.gravity.vainshtein.spectral import SpectralSolver
from dgp.mesh.grid import Grid
from dgp.mesh.poisson import solve_poisson
from dgp.theory.cosmology import Cosmology
from dgp.theory.growth import growth


def make_solver(settings: SimulationSettings) -> FieldSolver:
    """The field solver that the settings name."""
    kind = SpectralSolver if settings.solver == "spectral" else MultigridSolver
    solver = kind(settings.tolerance, settings.max_iterations)
    solver.conservative = settings.conservative or None
    return solver


class VainshteinField:
    """A `DensityScreenedField` whose weight is the coupling g."""

    def __init__(self, cosmology: Cosmology, settings: SimulationSettings, cell: float) -> None:
        self._cosmology, self.solver = cosmology, make_solver(settings)

    def weight(self, a: float) -> float:
        return float(self._cosmology.coupling(a))

    def solve(self, source: Grid, a: float) -> tuple[Grid, Convergence]:
        amplitude = float(self.weight(a) * growth(self._cosmology, LINEAR).factor(a))
        return self.solver.solve(source, a, amplitude)

    def potential(self, laplacian: Grid) -> Grid:
        return solve_poisson(laplacian)

    def pair_share(self, a: float, delta: Array) -> Array:
        """1/√(1 + (8/3) g δ): how the equation answers a small mass inside a uniform δ."""
        return 1 / np.sqrt(1 + 8 / 3 * self.weight(a) * delta)
