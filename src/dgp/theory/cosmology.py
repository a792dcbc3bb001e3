"""The flat DGP universe: its expansion, and the couplings of the brane-bending mode."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from dgp.validation import Choice, NonNegative, Positive, Real, Settings

Array = NDArray[np.float64]
Values = Any  # a float or an array of them; results have the shape of the argument

HUBBLE_LENGTH = 2997.92458  # c/H0 in Mpc/h
CRITICAL_DENSITY = 2.77536627e11  # today, in (M☉/h)/(Mpc/h)³
PIVOT = 0.05  # of the primordial spectrum, in 1/Mpc


class Cosmology(Settings):
    """A flat DGP model without radiation. The defaults are Table I of Schmidt (2009).

    On the self-accelerating branch flatness fixes the crossover scale r_c. The normal branch
    expands like ΛCDM, and takes H0·r_c as `h0_rc`.
    """

    branch: Choice[Literal["self_accelerating", "normal"]] = "self_accelerating"
    omega_m: Annotated[Real, Field(ge=0.01, le=1)] = 0.258
    omega_b: Positive = 0.0544
    h: Annotated[Real, Field(ge=0.2, le=2)] = 0.66
    n_s: Annotated[Real, Field(gt=0, lt=2)] = 0.998
    A_s: Annotated[Positive, Field(le=1e-6)] = 2.016e-9
    tau: Annotated[NonNegative, Field(le=0.4)] = 0.0954
    h0_rc: Positive | None = None

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.omega_b >= self.omega_m:
            raise ValueError(f"omega_b = {self.omega_b} must be below omega_m = {self.omega_m}")
        if self.branch == "normal":
            if self.h0_rc is None:
                raise ValueError("the normal branch needs h0_rc")
        elif self.h0_rc is not None:
            raise ValueError("flatness fixes h0_rc on the self-accelerating branch: leave it out")
        elif self.omega_m == 1:
            raise ValueError("the self-accelerating branch needs omega_m below 1")
        return self

    @property
    def crossover(self) -> float:
        """H0·r_c."""
        return self.h0_rc or 1 / (1 - self.omega_m)

    @property
    def omega_rc(self) -> float:
        """Ω_rc = 1/(2 H0 r_c)²."""
        return 0.25 / self.crossover**2

    @property
    def mean_density(self) -> float:
        """Comoving matter density in (M☉/h)/(Mpc/h)³."""
        return self.omega_m * CRITICAL_DENSITY

    def expansion(self, a: Values, *, lcdm: bool = False) -> Values:
        """E = H/H0; with `lcdm`, that of the ΛCDM model of the same Ω_m."""
        matter = self.omega_m / a**3
        if lcdm or self.branch == "normal":
            return np.sqrt(matter + 1 - self.omega_m)
        return np.sqrt(self.omega_rc) + np.sqrt(matter + self.omega_rc)

    def expansion_slope(self, a: Values, *, lcdm: bool = False) -> Values:
        """d ln E/d ln a = Ḣ/H²."""
        rate = self.expansion(a, lcdm=lcdm)
        leak = 0 if lcdm or self.branch == "normal" else np.sqrt(self.omega_rc)
        return -1.5 * self.omega_m / (a**3 * rate * (rate - leak))

    def matter_fraction(self, a: Values, *, lcdm: bool = False) -> Values:
        """Ω_m(a)."""
        return self.omega_m / (a**3 * self.expansion(a, lcdm=lcdm) ** 2)

    def beta(self, a: Values) -> Values:
        """β = 1 ± 2 H r_c (1 + Ḣ/3H²), with + on the normal branch. Linear G_eff/G is 1 + 1/3β."""
        sign = 1 if self.branch == "normal" else -1
        return 1 + sign * 2 * self.crossover * self.expansion(a) * (1 + self.expansion_slope(a) / 3)

    def coupling(self, a: Values) -> Values:
        """g = (H0 r_c)² Ω_m/(3β²a³), the one parameter of the field equation."""
        return self.crossover**2 * self.omega_m / (3 * self.beta(a) ** 2 * a**3)
