"""Growth of matter perturbations well inside the horizon."""

import math
from functools import lru_cache
from typing import Literal, cast

import numpy as np
from scipy.integrate import solve_ivp

from dgp.config.arrays import Array, Values
from dgp.config.gravity_types import LINEAR, STANDARD, Gravity
from dgp.theory.cosmology import Cosmology
from dgp.theory.couplings import couplings
from dgp.theory.models import gravity_model

Model = Literal["lcdm"] | Gravity
LINEAR_MODELS: tuple[Model, ...] = "lcdm", STANDARD, LINEAR

_EARLY = 1e-7  # a scale factor at which every model is Einstein–de Sitter


class Growth:
    """The growing modes of first and second order, with D → a at early times.

    They are those of the longest waves, or have a row for each of a tuple of `k` in h/Mpc.

    With ′ = d/d ln a:

        D″  + (2 + E′/E) D′  = (3/2) Ω_m(a) μ D
        D₂″ + (2 + E′/E) D₂′ = (3/2) Ω_m(a) μ (D₂ − D²)

    Smooth neutrinos lower the early exponent of a to (√(1 + 24 Ω_cb/Ω_m) − 1)/4.
    `start` = (a, f) gives instead the solution with D = 1 and D′ = f at that a. If the field is
    `screened`, its equation's quadratic term adds 3 Ω_m(a) b g D² to the right side for D₂.
    """

    def __init__(
        self,
        cosmology: Cosmology,
        model: Model,
        start: tuple[float, float] | None = None,
        *,
        screened: bool = False,
        k: float | tuple[float, ...] = 0.0,
    ) -> None:
        lcdm, self._shape = model == "lcdm", (4, *np.shape(k))
        wavenumbers = np.array(k) if np.ndim(k) else cast(float, k)

        def slope(log_a: float, state: Array) -> Array:
            a = np.exp(log_a)
            d, d_rate, d2, d2_rate = state.reshape(self._shape)
            drag = 2 + cosmology.expansion_slope(a, lcdm=lcdm)
            matter = 1.5 * cosmology.matter_fraction(a, lcdm=lcdm)
            newtonian, fifth = couplings(cosmology, model, a, wavenumbers)
            pull = matter * (newtonian + fifth)
            second = pull * (d2 - d**2) - drag * d2_rate
            if screened:
                second += 2 * matter * fifth * cosmology.coupling(a) * d**2
            return np.ravel([d_rate, pull * d - drag * d_rate, d2_rate, second])

        a, f = start or (_EARLY, (math.sqrt(1 + 24 * cosmology.cold_fraction) - 1) / 4)
        d = 1.0 if start else a**f
        self._solution = solve_ivp(
            slope,
            (np.log(a), 0.0),
            np.repeat([d, f * d, -3 / 7 * d**2, -6 / 7 * f * d**2], np.size(k)),
            method="DOP853",
            rtol=1e-10,
            atol=0,
            dense_output=True,
        ).sol

    def _state(self, a: Values) -> Array:
        return self._solution(np.log(a)).reshape(*self._shape, *np.shape(a))

    def factor(self, a: Values) -> Values:
        """D(a)."""
        return self._state(a)[0]

    def rate(self, a: Values) -> Values:
        """f = d ln D/d ln a."""
        d, d_rate, _, _ = self._state(a)
        return d_rate / d

    def second_order(self, a: float) -> tuple[float, float]:
        """D₂/D², near −3/7, and d ln D₂/d ln a."""
        d, _, d2, d2_rate = self._state(a)
        return d2 / d**2, d2_rate / d2


growth = lru_cache(maxsize=256)(Growth)


def _at_knots(
    cosmology: Cosmology, model: Model, a_start: float | None
) -> tuple[tuple[float, ...], Growth]:
    start = (a_start, float(growth(cosmology, LINEAR).rate(a_start))) if a_start else None
    knots = gravity_model(cosmology).growth_knots
    return knots, growth(cosmology, model, start, k=knots)


def growth_by_k(
    cosmology: Cosmology, model: Model, k: Array, a: float, a_start: float | None = None
) -> Array:
    """D at each k in h/Mpc. With `a_start`, it is δ(a)/δ(a_start) for the model's velocities."""
    knots, modes = _at_knots(cosmology, model, a_start)
    return np.interp(np.log(k), np.log(knots), modes.factor(a))


def rate_by_k(cosmology: Cosmology, model: Model, k: Array, a: float) -> Array:
    """The growing mode's f at each k in h/Mpc."""
    knots, modes = _at_knots(cosmology, model, None)
    return np.interp(np.log(k), np.log(knots), modes.rate(a))
