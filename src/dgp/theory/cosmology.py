"""The parameters of a flat universe."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from dgp.config import parameter_names
from dgp.config.arguments import as_scale_factors
from dgp.config.arrays import Values
from dgp.config.errors import DGPError
from dgp.config.validation import Choice, NonNegative, Positive, Real, Settings
from dgp.theory.models import check_model_name, gravity_model
from dgp.theory.models.dgp import NormalBranch
from dgp.theory.models.table import TabulatedModel, as_text
from dgp.theory.units import CRITICAL_DENSITY

PIVOT = 0.05  # of the primordial spectrum, in 1/Mpc
MAX_NEUTRINO_MASS, MAX_NEUTRINO_SHARE = 0.5, 0.05  # in eV, and of Ω_m
MAX_EARLY_W = -0.2  # of w0 + wa
_LATEST = 5.0  # the background has a future, but a larger scale factor is surely a redshift


class Cosmology(Settings):
    """A flat universe without radiation. The defaults are Table I of Schmidt (2009).

    On DGP's self-accelerating branch flatness fixes the crossover scale r_c. The normal branch
    expands as with a dark energy of w = w0 + wa (1 − a), and takes H0·r_c as `h0_rc`.
    The other models are `cubic_galileon`, and `table` with the columns a, E, b, g and I in `table`.

    `H0`, `omega_b_h2`, `omega_c_h2`, `omega_m_h2` and `omega_rc` are taken too, and converted.
    """

    branch: Choice[Literal["self_accelerating", "normal"]] = "self_accelerating"
    omega_m: Annotated[Real, Field(ge=0.01, le=1)] = 0.258
    omega_b: Positive = 0.0544
    h: Annotated[Real, Field(ge=0.2, le=2)] = 0.66
    n_s: Annotated[Real, Field(gt=0, lt=2)] = 0.998
    A_s: Annotated[Positive, Field(le=1e-6)] = 2.016e-9
    tau: Annotated[NonNegative, Field(le=0.4)] = 0.0954
    h0_rc: Positive | None = None
    sigma8: Annotated[Positive, Field(le=10)] | None = None
    m_nu: NonNegative = 0.0
    w0: Annotated[Real, Field(ge=-3, lt=0)] = -1.0
    wa: Annotated[Real, Field(ge=-5, le=3)] = 0.0
    model: Annotated[Choice[str], AfterValidator(check_model_name)] = "dgp"
    table: Annotated[str | None, BeforeValidator(as_text), Field(repr=False)] = None

    @classmethod
    def _names(cls) -> list[str]:
        return [*cls.model_fields, *parameter_names.ALTERNATIVES]

    @classmethod
    def _usual_spelling(cls, key: Any) -> Any:
        return parameter_names.usual_spelling(key)

    @classmethod
    def overlaid(cls, below: dict[str, Any], layer: dict[Any, Any]) -> dict[str, Any]:
        return parameter_names.overlaid(below, cls._spelt(layer))

    @classmethod
    def _resolved(cls, keys: dict[str, Any]) -> dict[str, Any]:
        return parameter_names.resolved(keys, cls.defaults())

    @field_validator("h", mode="before")
    @classmethod
    def _not_h0(cls, h: Any) -> Any:
        if isinstance(h, int | float) and 20 <= h <= 200:
            raise ValueError(f"{h:g} is in km/s/Mpc: give it as H0, or divide it by 100")
        return h

    @model_validator(mode="after")
    def _possible_contents(self) -> Self:
        if self.m_nu > MAX_NEUTRINO_MASS or 1 - self.cold_fraction > MAX_NEUTRINO_SHARE:
            raise ValueError(
                f"m_nu = {self.m_nu:g} eV is past the limit for linear neutrinos: "
                f"{MAX_NEUTRINO_MASS} eV, and {MAX_NEUTRINO_SHARE:.0%} of omega_m"
            )
        if self.m_nu and self.omega_b >= self.omega_cb:
            raise ValueError("omega_b and the neutrinos leave no cold dark matter in omega_m")
        if self.evolving_dark_energy and self.branch != "normal":
            raise ValueError("w0 and wa go with DGP's normal branch: no other has a dark energy")
        if self.w0 + self.wa > MAX_EARLY_W + 1e-12:
            raise ValueError(
                f"w0 + wa = {self.w0 + self.wa:g} is above the limit of {MAX_EARLY_W}: "
                "matter must dominate at early times"
            )
        parameter_names.warn_of_slips(self.omega_m, self.omega_b, self.h)
        return self

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.omega_b >= self.omega_m:
            raise ValueError(f"omega_b = {self.omega_b} must be below omega_m = {self.omega_m}")
        if (self.model == "table") != (self.table is not None):
            raise ValueError("model: table goes with the key table, which names its file")
        if self.model != "dgp":
            if self.branch == "normal" or self.h0_rc is not None:
                raise ValueError(f"branch and h0_rc go with model: dgp, not with {self.model}")
            if self.table:
                TabulatedModel(self).check()
        elif self.branch == "normal":
            if self.h0_rc is None:
                raise ValueError("the normal branch needs h0_rc or omega_rc")
        elif self.h0_rc is not None:
            raise ValueError(
                "flatness fixes h0_rc on the self-accelerating branch: "
                "leave it out, and omega_rc too"
            )
        elif self.omega_m == 1:
            raise ValueError("the self-accelerating branch needs omega_m below 1")
        return self

    @property
    def crossover(self) -> float:
        """H0·r_c."""
        if self.model != "dgp":
            raise DGPError(f"only DGP has a crossover scale, and the model is {self.model}")
        return self.h0_rc or 1 / (1 - self.omega_m)

    @property
    def omega_rc(self) -> float:
        """Ω_rc = 1/(2 H0 r_c)²."""
        return 0.25 / self.crossover**2

    @property
    def evolving_dark_energy(self) -> bool:
        """Whether w differs from −1 at any time."""
        return (self.w0, self.wa) != (-1, 0)

    @property
    def omega_cb(self) -> float:
        """Ω of the cold matter that particles stand for: all but the neutrinos."""
        return self.omega_m - self.m_nu / (parameter_names.NEUTRINO_EV * self.h**2)

    @property
    def cold_fraction(self) -> float:
        """Ω_cb/Ω_m: the share of matter that clusters, and so is a source of gravity."""
        return self.omega_cb / self.omega_m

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
