"""The halo mass function of Tinker et al. (2008) at z = 0, for 200 times the mean density."""

import numpy as np
from scipy.interpolate import CubicSpline

from dgp.theory.binning import log_bin
from dgp.theory.multiplicity import log_multiplicity
from dgp.theory.spectra import Spectrum

HEAVIEST = 1e17  # M☉/h: no halo is


def abundance(
    linear: Spectrum, mean_density: float, low: float, high: float, *, quick: bool = False
) -> float:
    """Halos per (Mpc/h)³ between the masses `low` and `high`, in M☉/h. `quick` interpolates σ."""
    edges = np.geomspace(low, high, 8 + int(log_bin(high / low, 60)))
    radii = np.cbrt(3 * edges / (4 * np.pi * mean_density))
    if quick:
        few = np.geomspace(radii[0], radii[-1], 8)
        sigma = np.exp(CubicSpline(np.log(few), np.log(linear.sigma(few)))(np.log(radii)))
    else:
        sigma = linear.sigma(radii)
    mass, middle = np.sqrt(edges[1:] * edges[:-1]), np.sqrt(sigma[1:] * sigma[:-1])
    return float(np.exp(log_multiplicity(middle)) * mean_density / mass @ -np.diff(np.log(sigma)))
