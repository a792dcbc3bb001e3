"""A flat universe: its parameters, and the expansion and couplings that its model gives them."""

from typing import Self

import numpy as np
from pydantic import field_validator, model_validator

from dgp.config.arguments import as_scale_factors
from dgp.config.arrays import Values
from dgp.config.cosmology import Parameters
from dgp.theory.models import check_model_name, gravity_model
from dgp.theory.models.dgp import NormalBranch
from dgp.theory.models.table import TabulatedModel, as_text
from dgp.theory.units import CRITICAL_DENSITY

PIVOT = 0.05  # of the primordial spectrum, in 1/Mpc
_LATEST = 5.0  # the background has a future, but a larger scale factor is surely a redshift


class Cosmology(Parameters):
    """A flat universe without radiation, and its theory of gravity.

    The defaults are Table I of Schmidt (2009), on DGP's self-accelerating branch. For the normal
    branch, write for example `Cosmology(branch="normal", h0_rc=1, omega_m=0.31)`. Other forms of
    the parameters, such as `H0`, `ombh2`, `omch2`, `S8` and `omega_rc`, are converted.
    """

    _known_model = field_validator("model")(check_model_name)
    _table_as_text = field_validator("table", mode="before")(as_text)

    @model_validator(mode="after")
    def _table_fits(self) -> Self:
        if self.table:
            TabulatedModel(self).check()
        return self

    @property
    def mean_density(self) -> float:
        """The mean comoving density of the cold matter, in (M☉/h)/(Mpc/h)³.

        Multiply it by a box's volume per particle to get the particle mass.
        """
        return self.omega_cb * CRITICAL_DENSITY

    def expansion(self, a: Values, *, lcdm: bool = False) -> Values:
        """Compute the expansion rate.

        Args:
            a: The scale factor, or an array of them. It may lie in the future, up to 5.
            lcdm: If true, the result is that of ΛCDM with the same Ω_m.

        Returns:
            E = H/H0 at each `a`.
        """
        return gravity_model(self, lcdm=lcdm).expansion(as_scale_factors(a, _LATEST))

    def expansion_slope(self, a: Values, *, lcdm: bool = False) -> Values:
        """Compute how fast the expansion rate changes.

        Args:
            a: The scale factor, or an array of them. It may lie in the future, up to 5.
            lcdm: If true, the result is that of ΛCDM with the same Ω_m.

        Returns:
            d ln E/d ln a = Ḣ/H² at each `a`.
        """
        return gravity_model(self, lcdm=lcdm).expansion_slope(as_scale_factors(a, _LATEST))

    def matter_fraction(self, a: Values, *, lcdm: bool = False) -> Values:
        """Compute the density of matter over the critical density.

        Args:
            a: The scale factor, or an array of them. It may lie in the future, up to 5.
            lcdm: If true, the result is that of ΛCDM with the same Ω_m.

        Returns:
            Ω_m(a) at each `a`.
        """
        a = as_scale_factors(a, _LATEST)
        return self.omega_m / (a**3 * self.expansion(a, lcdm=lcdm) ** 2)

    def beta(self, a: Values) -> Values:
        """Compute DGP's β. On linear scales, gravity is stronger by the factor 1 + 1/(3β).

        Args:
            a: The scale factor, or an array of them. It may lie in the future, up to 5.

        Returns:
            β = 1 ± 2 H r_c (1 + Ḣ/3H²) at each `a`, with + on the normal branch. In other models it
            is 1/(3b), where b is the linear fifth force over the Newtonian one.
        """
        model, a = gravity_model(self), as_scale_factors(a, _LATEST)
        with np.errstate(divide="ignore"):
            return (
                model.beta(a) if isinstance(model, NormalBranch) else 1 / (3 * model.fifth_force(a))
            )

    def coupling(self, a: Values) -> Values:
        """Compute g, the one parameter of the field equation. Screening sets in where g δ nears 1.

        Args:
            a: The scale factor, or an array of them. It may lie in the future, up to 5.

        Returns:
            The dimensionless g at each `a`, for the density contrast δ of the cold matter.
        """
        return gravity_model(self).coupling(as_scale_factors(a, _LATEST)) * self.cold_fraction
