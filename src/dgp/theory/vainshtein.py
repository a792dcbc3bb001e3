"""The exact solution of the field equation in spherical symmetry."""

import numpy as np

from dgp.config.arrays import Values


def screening(source: Values) -> Values:
    """The fifth force over its linear value, 2 (√(1 + ε) − 1)/ε with ε = (r*/r)³ = (8/3) g δ.

    `source` is g times the mean δ inside the radius. Khoury & Wyman put the local δ here.
    Below ε = −1 there is no real solution, and the force stays as it is there, as in the solvers.
    """
    epsilon = 8 / 3 * source
    return 2 / (1 + np.sqrt(np.maximum(1 + epsilon, 0))) / np.maximum(-epsilon, 1)


def vainshtein_radius(coupling: Values, volume: float) -> Values:
    """The comoving r* of a mass that fills `volume` at the mean density: r*³ = 2 g V/π."""
    return np.cbrt(2 * coupling * volume / np.pi)
