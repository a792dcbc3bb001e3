"""What a gravity model is: an expansion history E(a), a linear G_eff/G = I + b, and a screening.

Unless it names another kind, that is Vainshtein's, with the coupling g in

u + (2/3) u² − S² = g δ,    ∇²Ψ ∝ I δ + (b/g) u

Light is bent by the mean of the two potentials, for which ∇²(Φ + Ψ)/2 ∝ I δ + (l/g) u.
"""

from typing import ClassVar

import numpy as np

from dgp.config.arrays import Values
from dgp.config.cosmology import Parameters
from dgp.config.gravity_types import Gravity
from dgp.config.settings import SimulationSettings
from dgp.theory.units import potential_unit


class GravityModel:
    """Flat ΛCDM without radiation. A model overrides what it changes."""

    name: ClassVar[str] = "lcdm"
    label: ClassVar[str] = "ΛCDM"
    standard_label: str = "ΛCDM"  # of standard gravity on this model's expansion
    screening: ClassVar[str] = "vainshtein"  # its field equation, a folder of gravity/
    usual_expansion: ClassVar[bool] = False  # whether Boltzmann codes have it, with w0 and wa
    # The share of the particles' Nyquist frequency past which small halos that a run lacks would
    # change the boost, or None if their screening does not depend on their size.
    resolved_share: ClassVar[float | None] = None
    growth_knots: ClassVar[tuple[float, ...]] = (np.inf,)  # enough k to interpolate its growth

    def __init__(self, cosmology: Parameters) -> None:
        self.cosmology = cosmology

    def __init_subclass__(cls) -> None:
        MODELS.setdefault(cls.name, cls)

    @property
    def scale_dependent(self) -> bool:
        """Whether its linear growth depends on k."""
        return len(self.growth_knots) > 1

    def background(self) -> Parameters:
        """The one cosmology that stands for all with this expansion and this ΛCDM spectrum.

        A study takes its initial conditions and standard gravity from it. A model overrides this
        to switch off a fifth force whose strength the expansion leaves free.
        """
        return self.cosmology

    def expansion(self, a: Values) -> Values:
        """E = H/H0."""
        return np.sqrt(self.cosmology.omega_m / a**3 + 1 - self.cosmology.omega_m)

    def expansion_slope(self, a: Values) -> Values:
        """d ln E/d ln a = Ḣ/H²."""
        rate = self.expansion(a)
        return -1.5 * self.cosmology.omega_m / (a**3 * rate * rate)

    def newtonian(self, a: Values) -> Values:
        """I, the part of G_eff/G that is never screened."""
        return 1.0

    def fifth_force(self, a: Values) -> Values:
        """b, the linear fifth force over the Newtonian one."""
        return 0.0

    def fifth_force_at(self, k: Values, a: Values) -> Values:
        """b at a wavenumber in h/Mpc, in μ(k, a) = I + b. At high k it is `fifth_force`."""
        return self.fifth_force(a)

    def coupling(self, a: Values) -> Values:
        """g, the one parameter of the field equation."""
        return 0.0

    def lensing(self, a: Values) -> Values | None:
        """l, the fifth force's part of linear theory's Σ = I + l, or None if that is not known."""
        return None if np.any(self.fifth_force(a)) else 0.0

    def field_unit(self, a: float, cell: float) -> float:
        """φ/ψ, for ψ in cell units and the cell in Mpc/h. The fifth force's potential is φ/2."""
        newtonian = potential_unit(self.cosmology.omega_m, a, cell)
        return float(2 * newtonian * self.fifth_force(a) / self.coupling(a))

    def onset(self, a: Values, k: Values) -> Values:
        """Screening sets in where this times δ nears 1, for structure of wavenumber k."""
        return self.coupling(a)

    def described(self, a: float) -> dict[str, Values]:
        """What `dgp theory` prints of its fifth force."""
        return {"I": self.newtonian(a), "b": self.fifth_force(a), "g": self.coupling(a)}

    def suited(self, settings: SimulationSettings, gravity: Gravity) -> SimulationSettings:
        """The settings as a run of this model takes them."""
        return settings

    def check_start(self, a: float) -> None:
        """Refuse a start that is earlier than the model is known."""


MODELS = {GravityModel.name: GravityModel}
