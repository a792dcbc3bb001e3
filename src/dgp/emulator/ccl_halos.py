"""A mass function of the Core Cosmology Library, with the fifth force."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyccl

from dgp.emulator import ccl
from dgp.emulator.abundance import Abundance
from dgp.emulator.domain import Domain


class FifthForceMassFunc(pyccl.halos.MassFunc):
    """Standard gravity's, times the emulated ratio in the cosmology that it is called with."""

    name = "dgp-nbody"
    # CCL tells two objects apart by these, also in its caches.
    __repr_attrs__ = __eq_attrs__ = ("standard", "parameters", "weights")

    def __init__(
        self, standard: Any, domain: Domain, abundance: Abundance, parameters: Mapping[str, Any]
    ) -> None:
        self.standard, self.parameters = standard, dict(parameters)
        self._domain, self._abundance, self.weights = domain, abundance, abundance.shift.weights
        super().__init__(mass_def=standard.mass_def)

    def _check_mass_def_strict(self, mass_def: Any) -> bool:
        return False

    def __call__(self, cosmo: Any, M: Any, a: float) -> Any:
        """dn/dlog₁₀M in 1/Mpc³, for masses in M☉."""
        universe = ccl.universe_of(self._domain, cosmo, self.parameters)
        ratio = self._abundance.ratio(universe, np.asarray(M, float) * cosmo["h"], np.asarray(a))
        return self.standard(cosmo, M, a) * ratio[()]
