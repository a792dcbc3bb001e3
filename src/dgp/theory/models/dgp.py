"""The two branches of DGP braneworld gravity."""

from typing import ClassVar

import numpy as np

from dgp.config.arrays import Values
from dgp.config.cosmology import Parameters
from dgp.config.parameter_names import NO_CROSSOVER
from dgp.theory.models.base import GravityModel
from dgp.theory.units import HUBBLE_LENGTH


class NormalBranch(GravityModel):
    """An attractive fifth force on the expansion of a dark energy with w = w0 + wa (1 − a)."""

    name, label = "normal", "nDGP"
    usual_expansion = True
    sign: ClassVar[int] = 1

    def __init__(self, cosmology: Parameters) -> None:
        super().__init__(cosmology)
        if cosmology.evolving_dark_energy:
            self.standard_label = "wCDM"

    def _dark_energy(self, a: Values) -> Values:
        """Its density over today's critical one."""
        w0, wa = self.cosmology.w0, self.cosmology.wa
        return (1 - self.cosmology.omega_m) * a ** (-3 * (1 + w0 + wa)) * np.exp(3 * wa * (a - 1))

    def expansion(self, a: Values) -> Values:
        if not self.cosmology.evolving_dark_energy:
            return super().expansion(a)
        return np.sqrt(self.cosmology.omega_m / a**3 + self._dark_energy(a))

    def expansion_slope(self, a: Values) -> Values:
        if not self.cosmology.evolving_dark_energy:
            return super().expansion_slope(a)
        w = self.cosmology.w0 + self.cosmology.wa * (1 - a)
        return -1.5 * (1 + w * self._dark_energy(a) / self.expansion(a) ** 2)

    def background(self) -> Parameters:
        free = self.cosmology.h0_rc is not None
        return self.cosmology.model_copy(update={"h0_rc": NO_CROSSOVER} if free else {})

    def beta(self, a: Values) -> Values:
        """β = 1 ± 2 H r_c (1 + Ḣ/3H²)."""
        crossover, slope = self.cosmology.crossover, self.expansion_slope(a)
        return 1 + self.sign * 2 * crossover * self.expansion(a) * (1 + slope / 3)

    def fifth_force(self, a: Values) -> Values:
        return 1 / (3 * self.beta(a))

    def coupling(self, a: Values) -> Values:
        cosmology = self.cosmology
        return cosmology.crossover**2 * cosmology.omega_m / (3 * self.beta(a) ** 2 * a**3)

    def lensing(self, a: Values) -> Values:
        """The field moves the two potentials in opposite ways."""
        return 0.0

    def described(self, a: float) -> dict[str, Values]:
        return {"beta": self.beta(a)}

    def field_unit(self, a: float, cell: float) -> float:
        crossover = self.cosmology.crossover * HUBBLE_LENGTH
        return float(3 * self.beta(a) * (a * cell / crossover) ** 2)


class SelfAccelerating(NormalBranch):
    """The other sign: a repulsive fifth force, and an expansion that needs no dark energy."""

    name, label, standard_label = "self_accelerating", "DGP", "QCDM"
    usual_expansion = False
    sign = -1

    def expansion(self, a: Values) -> Values:
        omega_rc = self.cosmology.omega_rc
        return np.sqrt(omega_rc) + np.sqrt(self.cosmology.omega_m / a**3 + omega_rc)

    def expansion_slope(self, a: Values) -> Values:
        rate, leak = self.expansion(a), np.sqrt(self.cosmology.omega_rc)
        return -1.5 * self.cosmology.omega_m / (a**3 * rate * (rate - leak))
