"""The f(R) gravity of Hu and Sawicki (2007, arXiv:0705.1158) with n = 1, on ΛCDM's expansion."""

import numpy as np

from dgp.config.arrays import Values
from dgp.config.cosmology import Parameters
from dgp.config.errors import DGPError, errors_in, warn_once
from dgp.config.gravity_types import STANDARD, Gravity, solves_field
from dgp.config.parameter_names import NO_CROSSOVER
from dgp.config.settings import SimulationSettings
from dgp.theory.models.base import GravityModel
from dgp.theory.units import HUBBLE_LENGTH

_LEAST_FIELD = 1e-20  # stands for f_R0 = 0


class HuSawicki(GravityModel):
    """For F = f_R/f̄_R, and in comoving coordinates,

        ∇²F = A δ − 2m² (F^(−1/2) − 1),    A = Ω_m/(a |f̄_R| (c/H0)²),    m² = A R̄ a³/(2 Ω_m)

    Here R̄ = Ω_m/a³ + 4 Ω_Λ is the mean curvature over 3 H0², and |f̄_R| = |f_R0| (R̄₀/R̄)². The
    fifth force is Newton's for the density ∇²F/(3A).
    """

    name, label, screening = "hu_sawicki", "f(R)", "chameleon"
    usual_expansion = True
    resolved_share = 0.7  # benchmarks/chameleon/convergence.py measures it
    growth_knots = tuple(np.geomspace(1e-4, 1e3, 85).tolist())

    def _curvature(self, a: Values) -> Values:
        return self.cosmology.omega_m / a**3 + 4 * (1 - self.cosmology.omega_m)

    def mean_field(self, a: Values) -> Values:
        """|f̄_R|."""
        today = self.cosmology.f_R0 or _LEAST_FIELD
        return today * (self._curvature(1.0) / self._curvature(a)) ** 2

    def stiffness(self, a: Values) -> Values:
        """A, in (h/Mpc)². A halo is screened where A times the depth of ∇⁻²δ exceeds 1."""
        return self.cosmology.omega_m / (a * self.mean_field(a) * HUBBLE_LENGTH**2)

    def mass_squared(self, a: Values) -> Values:
        """m², in (h/Mpc)². The range of the linear force is 1/m."""
        return self.stiffness(a) * self._curvature(a) * a**3 / (2 * self.cosmology.omega_m)

    def background(self) -> Parameters:
        """That of DGP's normal branch, so that the two models share their standard gravity."""
        plain = {"model": "dgp", "branch": "normal", "h0_rc": NO_CROSSOVER, "f_R0": None}
        return self.cosmology.model_copy(update=plain)

    def fifth_force(self, a: Values) -> Values:
        return 1 / 3

    def fifth_force_at(self, k: Values, a: Values) -> Values:
        return (1 - 1 / (1 + k**2 / self.mass_squared(a))) / 3

    def lensing(self, a: Values) -> Values:
        """The field moves the two potentials in opposite ways."""
        return 0.0

    def field_unit(self, a: float, cell: float) -> float:
        """ψ is F − 1, so φ = f̄_R − f_R."""
        return float(self.mean_field(a))

    def onset(self, a: Values, k: Values) -> Values:
        return self.stiffness(a) / k**2

    def described(self, a: float) -> dict[str, Values]:
        return {"f_R": -self.mean_field(a), "range": self.mass_squared(a) ** -0.5}

    def suited(self, settings: SimulationSettings, gravity: Gravity) -> SimulationSettings:
        """The equation has one stencil and one solver, and its source needs no smoothing."""
        if gravity == STANDARD:
            return settings
        unread = {
            "smoothing_cells": settings.smoothing_cells not in (0, 1),
            "smooth_linear": settings.smooth_linear,
            "stencil": settings.stencil,
        }
        for key in filter(unread.get, unread):
            warn_once(f"simulation.{key} has no effect on f(R)")
        changes: dict[str, object] = {"smooth_linear": False, "stencil": None}
        if not solves_field(gravity):
            return settings.model_copy(update=changes)
        if settings.time_derivatives:
            raise DGPError("simulation.time_derivatives is for Vainshtein's equation, not f(R)'s")
        changes |= {"solver": "multigrid", "smoothing_cells": float(settings.p3m)}  # unread by p3m
        with errors_in("f(R) with a mesh force"):
            return settings.model_copy(update=changes)
