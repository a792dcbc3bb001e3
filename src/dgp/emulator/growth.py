"""Linear growth for a likelihood, which cannot wait for the integrator of `theory.growth`.

The equation is that module's, and linear. For G = D/aᵖ, with the early exponent p and ′ = d/d ln a,

    G″ + (2p + 2 + E′/E) G′ + [p² + (2 + E′/E) p − (3/2) Ω_m(a) μ] G = 0

G is smooth in a^(1/3), so a Chebyshev series that solves this at its nodes is good to 1e-5. A fifth
force that depends on k sets in faster, and there it is good to about 2e-3.
"""

import math

import numpy as np
from numpy.polynomial import chebyshev

from dgp.config.arrays import Array, Values
from dgp.config.gravity_types import LINEAR, STANDARD
from dgp.theory.cosmology import Cosmology
from dgp.theory.couplings import couplings
from dgp.theory.models import gravity_model

LONGEST = 1e-30  # h/Mpc, in place of k = 0
_TERMS, _FIRST = 32, 1e-7 ** (1 / 3)
_ORDERS = np.arange(_TERMS)
_NODES = chebyshev.chebpts2(_TERMS)
_ROOTS = _FIRST + (1 - _FIRST) * (_NODES + 1) / 2
_A = _ROOTS**3
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _TERMS - 1))
_SLOPE = chebyshev.chebval(_NODES, chebyshev.chebder(_TO_SERIES)).T
_SLOPE *= (2 / (1 - _FIRST) * _ROOTS / 3)[:, None]
_CURVATURE, _IDENTITY = _SLOPE @ _SLOPE, np.eye(_TERMS)


class QuickGrowth:
    """D(a) of ΛCDM, standard gravity and the linear fifth force, which start alike.

    The last may depend on k, in h/Mpc, which broadcasts against `a`.
    """

    def __init__(self, cosmology: Cosmology) -> None:
        self._power = p = (math.sqrt(1 + 24 * cosmology.cold_fraction) - 1) / 4
        self._knots = np.array(gravity_model(cosmology).growth_knots)
        drags, pulls = np.empty((2, 2 + len(self._knots), _TERMS, 1))
        for i, name in (0, "lcdm"), (1, STANDARD), (slice(2, None), LINEAR):
            model = gravity_model(cosmology, lcdm=name == "lcdm")
            matter = cosmology.omega_m / (_A**3 * model.expansion(_A) ** 2)
            drags[i, :, 0] = 2 + model.expansion_slope(_A)
            strength = sum(couplings(cosmology, name, _A, self._knots[:, None]))
            pulls[i, :, 0] = 1.5 * matter * strength
        equations = _CURVATURE + (2 * p + drags) * _SLOPE + (p * p + p * drags - pulls) * _IDENTITY
        equations[:, 0], equations[:, 1] = _IDENTITY[0], _SLOPE[0]  # G = 1 and G′ = 0 at first
        values = np.linalg.solve(equations, _IDENTITY[0])
        self.lcdm_today, self.standard_today = map(float, values[:2, -1])
        self._series = _TO_SERIES @ values[1:].T
        self._slopes = _TO_SERIES @ _SLOPE @ values[1:].T

    def __call__(self, a: Array, k: Values = LONGEST) -> tuple[Array, Array]:
        """D in standard gravity, and ln of the linear boost."""
        each = _terms(a) @ self._series
        return each[..., 0] * a**self._power, 2 * np.log(self._at(each, k) / each[..., 0])

    def rates(self, a: Array, k: Values = LONGEST) -> tuple[Array, Array]:
        """f = d ln D/d ln a in standard gravity, and with the fifth force."""
        terms = _terms(a)
        each = self._power + terms @ self._slopes / (terms @ self._series)
        return each[..., 0], self._at(each, k)

    def _at(self, each: Array, k: Values) -> Array:
        """Between the knots, which follow standard gravity along the last axis."""
        if len(self._knots) == 1:
            return each[..., 1]
        numbers = np.arange(len(self._knots))
        place = np.interp(np.log(k), np.log(self._knots), numbers)
        shares = np.maximum(1 - abs(np.subtract.outer(place, numbers)), 0)
        return np.asarray(np.einsum("...i,...i", each[..., 1:], shares))


def _terms(a: Array) -> Array:
    place = np.clip(2 * (np.cbrt(a) - _FIRST) / (1 - _FIRST) - 1, -1, 1)
    return np.cos(np.arccos(place)[..., None] * _ORDERS)
