"""Distances along a light ray, in a flat universe with the model's own expansion."""

import numpy as np

from dgp.config.arrays import Array
from dgp.theory.cosmology import Cosmology
from dgp.theory.units import HUBBLE_LENGTH

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)


def comoving_distance(cosmology: Cosmology, a: float) -> float:
    """χ = (c/H0) ∫ da/(a²E) from `a` to 1, in Mpc/h."""
    times = a ** ((1 + _NODES) / 2)
    mean = np.sum(_WEIGHTS / (times * cosmology.expansion(times))) / 2
    return float(HUBBLE_LENGTH * np.log(1 / a) * mean)


def scale_factors_at(cosmology: Cosmology, distances: Array, earliest: float) -> Array:
    """When light left these comoving distances, none of which lies beyond the time `earliest`."""
    from scipy.interpolate import CubicSpline

    times = np.geomspace(1, earliest, 128)
    spline = CubicSpline([comoving_distance(cosmology, a) for a in times], times)
    return np.clip(spline(distances), earliest, 1)


def box_copies(cosmology: Cosmology, a: float, box: float) -> float:
    """How many boxes fill the sphere whose light left at `a`."""
    return 4 * np.pi / 3 * (comoving_distance(cosmology, a) / box) ** 3
