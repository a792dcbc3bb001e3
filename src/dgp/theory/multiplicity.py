"""The multiplicity function of Tinker et al. (2008, arXiv:0803.2706, Table 2 and Eqs. 3 to 8)."""

import numpy as np

from dgp.config.arrays import Array, Values

_OVERDENSITIES = 200, 300, 400, 600, 800, 1200, 1600, 2400, 3200
_FITS = (
    (0.186, 0.200, 0.212, 0.218, 0.248, 0.255, 0.260, 0.260, 0.260),
    (1.47, 1.52, 1.56, 1.61, 1.87, 2.13, 2.30, 2.53, 2.66),
    (2.57, 2.25, 2.05, 1.87, 1.59, 1.51, 1.46, 1.44, 1.41),
    (1.19, 1.27, 1.34, 1.45, 1.58, 1.80, 1.97, 2.24, 2.44),
)


def log_multiplicity(sigma: Array, overdensity: Values = 200, a: Values = 1.0) -> Array:
    """ln f(σ), in dn = f (ρ̄/M) d ln σ⁻¹, for spheres of `overdensity` times the mean density."""
    height, power, pivot, cutoff = (np.interp(overdensity, _OVERDENSITIES, x) for x in _FITS)
    pivot = pivot * a ** (10 ** -((0.75 / np.log10(overdensity / 75)) ** 1.2))
    rise = (sigma / pivot) ** (-power * a**0.06)
    return np.asarray(np.log(height * a**0.14 * (rise + 1)) - cutoff / sigma**2)
