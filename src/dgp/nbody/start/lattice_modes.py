"""The growing modes of a simple cubic lattice of particles, under exact forces.

A lattice is not a fluid. A wave of displacement u obeys ü ∝ D(k) u, where a fluid has D = k kᵀ/k².
The most longitudinal eigenvector e of D, with the eigenvalue ε, grows as the power
p = (√(1 + 24 ε) − 1)/4 of a fluid's growth factor (Marcos et al. 2006; Garrison et al. 2016).
Wavenumbers are in units of 1/spacing.
"""

from functools import cache
from itertools import product

import numpy as np

from dgp.config.arrays import Array

_POINTS = 17  # of the table along each axis: interpolating it then errs by 2e-4 in ε
_EWALD = 2.0  # α, the inverse width of the Gaussian that splits the sum


def dynamical_matrix(k: Array) -> Array:
    """D for each row of k, none of them zero, as an Ewald sum over the lattice R and its dual K.

    D = Σ_K [w(k + K) − w(K)] + Σ_R (1 − cos k·R) ∇∇ erfc(αR)/4πR,    w(q) = q qᵀ e^(−q²/4α²)/q²
    """
    from scipy.special import erfc

    def waves(q: Array) -> Array:
        squared = (q**2).sum(axis=-1, keepdims=True)
        return np.swapaxes(q * np.exp(-squared / (4 * _EWALD**2)) / squared, -1, -2) @ q

    cells = np.array(list(product(range(-2, 3), repeat=3)), float)
    sites = cells[cells.any(axis=1)]
    r = np.linalg.norm(sites, axis=1)[:, None, None]
    gaussian = 2 * _EWALD / np.sqrt(np.pi) * np.exp(-((_EWALD * r) ** 2))
    pull = (erfc(_EWALD * r) / r + gaussian) / r**2
    outer = sites[:, :, None] * sites[:, None, :] / r**2
    tides = ((3 * pull + 2 * _EWALD**2 * gaussian) * outer - pull * np.eye(3)) / (4 * np.pi)
    near = np.tensordot(1 - np.cos(k @ sites.T), tides, 1)
    return np.asarray(waves(k[:, None] + 2 * np.pi * cells) - waves(2 * np.pi * sites) + near)


@cache
def departures() -> Array:
    """How the growing mode differs from a fluid's, on an even grid of k from 0 to π on each axis.

    The last axis holds e/(e·k̂) − k̂ and 1 − p. Both vanish as k², so they can be interpolated.
    """
    k = np.indices((_POINTS,) * 3).reshape(3, -1).T[1:].astype(np.float64) * (np.pi / (_POINTS - 1))
    direction = k / np.linalg.norm(k, axis=1, keepdims=True)
    values, vectors = np.linalg.eigh(dynamical_matrix(k))
    shares = np.einsum("ni,nij->nj", direction, vectors)
    # Where two eigenvalues are equal, any mix of their vectors is a mode: take the nearest to k̂.
    alike = np.abs(values[:, :, None] - values[:, None, :]) < 1e-5
    weights = np.einsum("nij,nj->ni", alike, shares**2)
    rows, best = np.arange(len(k)), (weights + 1e-6 * values).argmax(axis=1)
    mode = np.einsum("nij,nj->ni", vectors, shares * alike[rows, best]) / weights[rows, best, None]
    power = (np.sqrt(1 + 24 * np.maximum(values[rows, best], 0)) - 1) / 4
    table = np.vstack([np.zeros(4), np.column_stack([mode - direction, 1 - power])])
    return table.reshape(_POINTS, _POINTS, _POINTS, 4)
