"""The non-linear power spectrum of Smith et al. (2003), for a flat universe."""

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy.optimize import brentq

from dgp.config.arrays import Array
from dgp.theory.spectra import Spectrum


def halofit(linear: Spectrum, k: Array, matter_fraction: float) -> Array:
    """P(k) from the linear spectrum and Ω_m(a) of the same epoch.

    NaN if the table ends before the scale that is going non-linear, which sets the fit.
    """
    grid, variance = linear.per_log_k()

    def excess(log_radius: float) -> float:
        return float(variance @ np.exp(-((grid * np.exp(log_radius)) ** 2)) - 1)

    smallest = np.log(3 / grid[-1])
    if excess(smallest) < 0:
        return np.full(len(k), np.nan)
    radius = np.exp(brentq(excess, smallest, np.log(1e3)))
    x2 = (grid * radius) ** 2
    filtered = variance * np.exp(-x2)
    n = 2 * filtered @ x2 - 3
    curvature = (n + 3) ** 2 + 4 * filtered @ (x2 - x2**2)

    a = 10 ** (polyval(n, [1.4861, 1.8369, 1.6762, 0.7940, 0.1670]) - 0.6206 * curvature)
    b = 10 ** (polyval(n, [0.9463, 0.9466, 0.3084]) - 0.9400 * curvature)
    c = 10 ** (polyval(n, [-0.2807, 0.6669, 0.3214]) - 0.0793 * curvature)
    gamma = 0.8649 + 0.2989 * n + 0.1631 * curvature
    alpha = polyval(n, [1.3884, 0.3700, -0.1452])
    beta = polyval(n, [0.8291, 0.9854, 0.3401])
    mu = 10 ** (-3.5442 + 0.1908 * n)
    nu = 10 ** (0.9589 + 1.2857 * n)
    f1, f2, f3 = matter_fraction ** np.array([-0.0307, -0.0585, 0.0743])

    y = k * radius
    per_power = k**3 / (2 * np.pi**2)
    delta2 = per_power * linear(k)
    quasi_linear = delta2 * (1 + delta2) ** beta / (1 + alpha * delta2) * np.exp(-y / 4 - y**2 / 8)
    halo = a * y ** (3 * f1) / (1 + b * y**f2 + (c * f3 * y) ** (3 - gamma))
    return (quasi_linear + halo / (1 + mu / y + nu / y**2)) / per_power
