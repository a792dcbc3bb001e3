"""The halo mass function of Tinker et al. (2008) at z = 0, for 200 times the mean density."""

import numpy as np

from dgp.config.arrays import Array
from dgp.theory.binning import log_bin
from dgp.theory.spectra import Spectrum

HEAVIEST = 1e17  # M☉/h: no halo is


def multiplicity(sigma: Array) -> Array:
    """f(σ), in dn = f (ρ̄/M) d ln σ⁻¹."""
    return 0.186 * ((sigma / 2.57) ** -1.47 + 1) * np.exp(-1.19 / sigma**2)


def abundance(linear: Spectrum, mean_density: float, low: float, high: float) -> float:
    """Halos per (Mpc/h)³ with masses between `low` and `high`, in M☉/h."""
    edges = np.geomspace(low, high, 8 + int(log_bin(high / low, 60)))
    sigma = linear.sigma(np.cbrt(3 * edges / (4 * np.pi * mean_density)))
    mass, middle = np.sqrt(edges[1:] * edges[:-1]), np.sqrt(sigma[1:] * sigma[:-1])
    return float(multiplicity(middle) * mean_density / mass @ -np.diff(np.log(sigma)))
