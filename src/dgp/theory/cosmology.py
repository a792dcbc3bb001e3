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
    """A flat universe without radiation. The defaults are Table I of Schmidt (2009).

    On DGP's self-accelerating branch flatness fixes the crossover scale r_c. The normal branch
    expands as with a dark energy of w = w0 + wa (1 − a), and takes H0·r_c as `h0_rc`.
    The other models are `cubic_galileon`, and `table` with the columns a, E, b, g and I in `table`.

    Other forms, such as `H0`, `ombh2`, `omch2`, `S8` and `omega_rc`, are taken too, and converted.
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
        """Comoving density of the cold matter in (M☉/h)/(Mpc/h)³."""
        return self.omega_cb * CRITICAL_DENSITY

    def expansion(self, a: Values, *, lcdm: bool = False) -> Values:
        """E = H/H0; with `lcdm`, that of the ΛCDM model of the same Ω_m."""
        return gravity_model(self, lcdm=lcdm).expansion(as_scale_factors(a, _LATEST))

    def expansion_slope(self, a: Values, *, lcdm: bool = False) -> Values:
        """d ln E/d ln a = Ḣ/H²."""
        return gravity_model(self, lcdm=lcdm).expansion_slope(as_scale_factors(a, _LATEST))

    def matter_fraction(self, a: Values, *, lcdm: bool = False) -> Values:
        """Ω_m(a)."""
        a = as_scale_factors(a, _LATEST)
        return self.omega_m / (a**3 * self.expansion(a, lcdm=lcdm) ** 2)

    def beta(self, a: Values) -> Values:
        """β = 1 ± 2 H r_c (1 + Ḣ/3H²), with + on the normal branch. Linear G_eff/G is 1 + 1/3β.

        In other models it is 1/3b.
        """
        model, a = gravity_model(self), as_scale_factors(a, _LATEST)
        with np.errstate(divide="ignore"):
            return (
                model.beta(a) if isinstance(model, NormalBranch) else 1 / (3 * model.fifth_force(a))
            )

    def coupling(self, a: Values) -> Values:
        """g, the one parameter of the field equation, for the δ of the cold matter."""
        return gravity_model(self).coupling(as_scale_factors(a, _LATEST)) * self.cold_fraction
