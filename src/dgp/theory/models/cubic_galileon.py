"""The cubic Galileon on its tracker (Barreira et al. 2013, arXiv:1306.3219)."""

import numpy as np

from dgp.config.arrays import Values
from dgp.theory.models.base import GravityModel


class CubicGalileon(GravityModel):
    """The field drives the acceleration, and flatness fixes its couplings: Ω_m is all it needs.

    On the tracker φ̇ H is constant, so the field's share of the density is Ω_φ = (1 − Ω_m)/E⁴, and

        Q = 1 − 2 E′/E − Ω_φ,    b = Ω_φ/Q,    g = (3/2) Ω_m(a)/Q²
    """

    name, label, standard_label = "cubic_galileon", "Galileon", "QCDM"

    def expansion(self, a: Values) -> Values:
        matter = self.cosmology.omega_m / a**3
        return np.sqrt((matter + np.sqrt(matter**2 + 4 * (1 - self.cosmology.omega_m))) / 2)

    def expansion_slope(self, a: Values) -> Values:
        return -1.5 * self._matter_share(a) / (1 + self._field_share(a))

    def fifth_force(self, a: Values) -> Values:
        return self._field_share(a) / self._kinetic(a)

    def coupling(self, a: Values) -> Values:
        return 1.5 * self._matter_share(a) / self._kinetic(a) ** 2

    def lensing(self, a: Values) -> Values:
        """The field has no anisotropic stress, so Φ = Ψ."""
        return self.fifth_force(a)

    def _matter_share(self, a: Values) -> Values:
        return self.cosmology.omega_m / (a**3 * self.expansion(a) ** 2)

    def _field_share(self, a: Values) -> Values:
        return (1 - self.cosmology.omega_m) / self.expansion(a) ** 4

    def _kinetic(self, a: Values) -> Values:
        """Q, the coefficient of the field's gradient energy."""
        return 1 - 2 * self.expansion_slope(a) - self._field_share(a)
