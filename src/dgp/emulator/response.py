"""The fitted function: how far the boost B departs from linear theory's,

    ln B = ln B_linear · (1 + Σ w_jt bump_j(x) term_t),    x = ln(k/k_nl)

The bumps are Gaussians that fade as k² on linear scales, and the terms are the products of up to
two of the universe's traits. So B tends to linear theory at low k, and to 1 with the fifth force.
"""

from dataclasses import dataclass

import numpy as np

from dgp.config.arrays import Array
from dgp.emulator.universe import State


@dataclass(frozen=True)
class Response:
    """It is linear in the `weights`, which have a row for each bump and a column for each term."""

    centres: Array  # of the bumps
    width: float
    fading: float  # the x at which the bumps have half their height
    middles: Array  # of the traits
    scales: Array
    weights: Array

    def bumps(self, k: Array, state: State) -> Array:
        x = np.minimum(np.log(k) - state.log_k_nl, self.centres[-1])[..., None]
        fade = 0.5 + 0.5 * np.tanh(x - self.fading)
        return np.asarray(fade * np.exp(-0.5 * ((x - self.centres) / self.width) ** 2))

    def terms(self, state: State) -> Array:
        traits = (state.traits - self.middles) / self.scales
        factors = np.concatenate([np.ones_like(traits[..., :1]), traits], -1)
        first, second = np.triu_indices(factors.shape[-1])
        return np.asarray(factors[..., first] * factors[..., second])

    def log_boost(self, k: Array, state: State) -> Array:
        """For wavenumbers in h/Mpc that broadcast against the state's times."""
        departure = (self.bumps(k, state) * (self.terms(state) @ self.weights.T)).sum(-1)
        return np.asarray(state.log_linear_boost * (1 + departure))
