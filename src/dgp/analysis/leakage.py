"""How far a shell's few directions mix the multipoles of P(k)."""

from functools import cache

import numpy as np
from numpy.polynomial import Legendre, Polynomial

from dgp.config.arrays import Array

ORDERS = 0, 2, 4
_LAST_SHELL = 128  # past it, the directions are as good as continuous
_KAISER = Polynomial([1, 0, 1]) ** 2  # (1 + f μ²)² at f = 1, where it is the least isotropic
_SLOPE = -1.5  # of P(k), which within a shell favours the directions of the shortest wave vectors


@cache
def leakage(shell: int) -> Array:
    """Each order's multipole over the modes of this shell, less the exact one, in units of P0.

    The spectrum is Kaiser's. The bias is the same for every seed, so no error bar shows it.
    """
    if shell > _LAST_SHELL:
        return np.zeros(len(ORDERS))
    side = np.arange(-shell, shell + 1) ** 2
    across, ways = np.unique(np.add.outer(side, side), return_counts=True)
    squared = np.add.outer(side, across)
    z, ring = np.nonzero(np.rint(np.sqrt(squared)) == shell)
    mu, weights = np.sqrt(side[z] / squared[z, ring]), ways[ring] * squared[z, ring] ** (_SLOPE / 2)
    measured = [
        (2 * ell + 1) * np.average(_KAISER(mu) * Legendre.basis(ell)(mu), weights=weights)
        for ell in ORDERS
    ]
    exact = _KAISER.convert(kind=Legendre).coef[list(ORDERS)]
    return np.asarray((measured - exact) / exact[0])
