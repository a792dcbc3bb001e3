"""What the first order beyond linear theory adds to ln B/ln B_linear.

The fifth force raises the amplitude, and with it the variance σ_v² of the displacements. Those damp
the baryon wiggles O(k), as O e^(−k²σ_v²), and make a dip in P(k) beside the spectrum's turnover.
Both grow as k²σ_v², but stay at the same k, so no function of k/k_nl can follow them.
"""

import numpy as np
from colossus.cosmology import power_spectrum

from dgp.config.arrays import Array
from dgp.emulator.universe import Universe

_K = np.linspace(1e-3, 0.4, 100)  # h/Mpc, past which the wiggles have died out
_CENTRES, _WIDTH = np.linspace(-2.4, -0.4, 5), 0.5  # in ln(k/(Ω_m h))
_WIGGLES = 5  # the weight that theory gives them is 1 over this, and so of the others' size
TERMS = 1 + len(_CENTRES)


def long_wave_terms(universe: Universe, k: Array, a: Array) -> Array:
    """Along a new last axis: the wiggles, and bumps that make up the dip."""
    c = universe.cosmology
    keys = c.h, c.omega_m, c.omega_b, 2.7255
    whole = power_spectrum.modelEisenstein98(_K, *keys)
    wiggles = (whole / power_spectrum.modelEisenstein98ZeroBaryon(_K, *keys)) ** 2 - 1
    bumps = np.exp(-0.5 * ((np.log(k / (c.omega_m * c.h))[..., None] - _CENTRES) / _WIDTH) ** 2)
    shapes = np.concatenate([-_WIGGLES * np.interp(k, _K, wiggles, right=0)[..., None], bumps], -1)
    damping = k**2 * universe.displacement_variance(a)
    return np.asarray((damping * np.exp(-damping))[..., None] * shapes)
