"""The chameleon field of one run."""

import numpy as np

from dgp.config.arrays import Array
from dgp.config.settings import SimulationSettings
from dgp.gravity.chameleon.equation import response
from dgp.gravity.chameleon.relaxation import ChameleonSolver
from dgp.gravity.solver import Convergence
from dgp.mesh.grid import Grid
from dgp.theory.cosmology import Cosmology
from dgp.theory.models.hu_sawicki import HuSawicki

_HEAVIEST = 1e9  # m² in cells. No force is left long before, and more would overflow.
_LEVELS = np.linspace(-32, 96, 2**12)
_SHARES = np.concatenate([[0], response(_LEVELS[1:-1]), [1]])


class ChameleonField:
    """A `DepthScreenedField` whose weight is A, for cells of this size in Mpc/h."""

    def __init__(self, cosmology: Cosmology, settings: SimulationSettings, cell: float) -> None:
        self._model, self._cold, self._cell = HuSawicki(cosmology), cosmology.cold_fraction, cell
        self.solver = ChameleonSolver(settings.tolerance, settings.max_iterations)

    def _mass_squared(self, a: float) -> float:
        return min(float(self._model.mass_squared(a)) * self._cell**2, _HEAVIEST)

    def weight(self, a: float) -> float:
        per_mass = self._model.stiffness(a) / self._model.mass_squared(a)
        return float(self._cold * per_mass * self._mass_squared(a))

    def solve(self, source: Grid, a: float, wells: Grid | None = None) -> tuple[Grid, Convergence]:
        self.solver.mass_squared, self.solver.wells = self._mass_squared(a), wells
        return self.solver.solve(source, a)

    def potential(self, laplacian: Grid) -> Grid:
        return self.solver.memories[-1].grid

    def pair_shares(self, a: float, blur: float) -> tuple[Array, Array]:
        """The equation in one cell of size √blur around the particle gives its `response`."""
        c = 2 * self._mass_squared(a) * blur
        return c - 1 + c ** (2 / 3) * _LEVELS, _SHARES
