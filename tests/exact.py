"""A model in which no factor is 1 or constant, and its physics written out apart from the package.

Today, or without neutrinos, many a wrong factor equals the right one. Here none does.
Lengths are in Mpc/h, speeds in km/s and masses in M☉/h, so H0 is 100.
"""

import numpy as np
from scipy.integrate import solve_ivp

import dgp

NEWTON = 4.30091e-9
ROWS = 150  # of its table
OMEGA_M, H, M_NU = 0.25, 0.66, 0.5
OMEGA_COLD = OMEGA_M - M_NU / 93.14 / H**2
COLD_DENSITY = OMEGA_COLD * 3 * 100**2 / (8 * np.pi * NEWTON)


def hubble(a):
    """With a dark energy of w = −0.7."""
    return 100 * np.sqrt(OMEGA_M / a**3 + (1 - OMEGA_M) / a**0.9)


def unscreened(a):
    return 1 + 0.4 * a


def fifth(a):
    return 1.2 * a


def coupling(a):
    return 0.35 * (1.1 - a)


def tabulated(**changes):
    """The package's cosmology of all this, with any columns changed."""
    a = np.geomspace(0.01, 1, ROWS)
    table = {"a": a, "E": hubble(a) / 100, "b": fifth(a), "g": coupling(a), "I": unscreened(a)}
    return dgp.Cosmology(model="table", table=table | changes, omega_m=OMEGA_M, h=H, m_nu=M_NU)


MODEL = tabulated()


def strength(gravity, a, contrast=0.0):
    """G_eff/G at the edge of a sphere in which the cold matter has this mean δ."""
    if gravity == "gr":
        return 1.0
    epsilon = 8 / 3 * coupling(a) * OMEGA_COLD / OMEGA_M * contrast * (gravity == "full")
    return unscreened(a) + fifth(a) * 2 / (1 + np.sqrt(1 + epsilon))


def follow(pull, places, velocities, start, stop):
    """Comoving places and peculiar velocities at `stop`, under the acceleration pull(a, places)."""

    def slopes(a, state):
        x, v = state.reshape(2, *np.shape(places))
        return np.ravel([v / a, pull(a, x) - hubble(a) * v]) / (a * hubble(a))

    state = np.ravel([places, velocities])
    solution = solve_ivp(slopes, (start, stop), state, method="DOP853", rtol=1e-10, atol=1e-12)
    return solution.y[:, -1].reshape(2, *np.shape(places))


def shell_pull(gravity, a, radius, contrast):
    """The peculiar acceleration of a shell around this mean δ."""
    newtonian = -4 * np.pi / 3 * NEWTON * COLD_DENSITY * contrast * radius / a**2
    return newtonian * strength(gravity, a, contrast)


def collapse(gravity, lagrangian, radii, speeds, start, stop):
    """Radii and speeds of shells that never cross, so each keeps the mass of its `lagrangian`."""

    def pull(a, radius):
        return shell_pull(gravity, a, radius, (lagrangian / radius) ** 3 - 1)

    return follow(pull, radii, speeds, start, stop)


def linear_growth(gravity, start, rate, stop):
    """δ(stop)/δ(start) and d ln δ/d ln a at `stop`, for gr or linear, from this `rate`."""

    def pull(a, delta):
        return -3 * shell_pull(gravity, a, 1.0, 1.0) * delta

    delta, speed = follow(pull, 1.0, start * hubble(start) * rate, start, stop)
    return delta, speed / (stop * hubble(stop) * delta)
