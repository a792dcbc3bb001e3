"""The basis of the boost B: how far it departs from linear theory's,

    ln B = ln B_linear · (1 + Σ w_jt bump_j(x) term_t),    x = ln(k/k_nl)

The bumps are Gaussians that fade as k² on linear scales, and the terms are the products of up to
two of the universe's traits. So B tends to linear theory at low k, and to 1 with the fifth force.
The terms of `long_waves` join the sum.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from dgp.config.arrays import Array
from dgp.emulator.long_waves import TERMS, long_wave_terms
from dgp.emulator.universe import TRAITS, Universe

_SPACING, _WIDTH, _FADING = 0.6, 0.7, -2.0  # in ln k


@dataclass(frozen=True)
class Response:
    """It is linear in the `weights`, which have a row for each bump and a column for each term."""

    centres: Array  # of the bumps
    width: float
    fading: float  # the x at which the bumps have half their height
    middles: Array  # of the traits
    scales: Array
    weights: Array
    long_waves: Array  # the weights of `long_wave_terms`. Format 1 has none

    @classmethod
    def covering(cls, k: Array, traits: Array) -> Self:
        """With bumps for the scales of these rows, and no departure from linear theory yet."""
        last = (np.log(k) - traits[:, 0]).max() // _SPACING
        centres = _SPACING * np.arange(min(-5, last), last + 2)
        weights = np.zeros((len(centres), (len(TRAITS) + 1) * (len(TRAITS) + 2) // 2))
        scales = np.array([*TRAITS.values()])
        return cls(centres, _WIDTH, _FADING, traits.mean(0), scales, weights, np.zeros(TERMS))

    def basis(self, k: Array, traits: Array) -> Array:
        """What each of the `weights` adds to the `ratio` of each row."""
        parts = self._bumps(k, traits), self._terms(traits)
        return np.asarray(np.einsum("nj,nt->njt", *parts)).reshape(len(k), -1)

    def ratio(self, universe: Universe, k: Array, a: Array) -> Array:
        """ln B/ln B_linear, for wavenumbers in h/Mpc that broadcast against the scale factors."""
        traits = universe.traits(a)
        ratio = 1 + (self._bumps(k, traits) * (self._terms(traits) @ self.weights.T)).sum(-1)
        if self.long_waves.any():
            ratio += long_wave_terms(universe, k, a) @ self.long_waves
        return np.asarray(ratio)

    def _bumps(self, k: Array, traits: Array) -> Array:
        x = np.minimum(np.log(k) - traits[..., 0], self.centres[-1])[..., None]
        fade = 0.5 + 0.5 * np.tanh(x - self.fading)
        return np.asarray(fade * np.exp(-0.5 * ((x - self.centres) / self.width) ** 2))

    def _terms(self, traits: Array) -> Array:
        return quadratic_terms((traits[..., : len(self.middles)] - self.middles) / self.scales)


def quadratic_terms(values: Array) -> Array:
    """The products of up to two of the values along the last axis."""
    factors = np.insert(values, 0, 1, axis=-1)
    first, second = np.triu_indices(factors.shape[-1])
    return np.asarray(factors[..., first] * factors[..., second])
