"""Ridge regression, with a penalty that cross-validation picks. It knows no physics."""

import numpy as np

from dgp.config.arrays import Array

_PENALTIES = np.geomspace(1e-4, 1e2, 7)
_FOLDS = 12


def _folds(groups: Array) -> Array:
    """Each row's fold. The groups go whole to the emptiest one, from the largest down."""
    _, group, sizes = np.unique(groups, return_inverse=True, return_counts=True)
    folds, filled = np.empty(len(sizes)), np.zeros(_FOLDS)
    for each in np.argsort(sizes, kind="stable")[::-1]:
        folds[each] = emptiest = np.argmin(filled)
        filled[emptiest] += sizes[each]
    return folds[group]


def _ridge(square: Array, product: Array) -> Array:
    """The w that minimises |X w − y|² + penalty |w|² for each penalty, given XᵀX and Xᵀy."""
    values, vectors = np.linalg.eigh(square)
    return vectors @ ((product @ vectors)[:, None] / (values[:, None] + _PENALTIES))


def fitted(basis: Array, values: Array, noise: Array, groups: Array) -> tuple[Array, Array]:
    """The weights of the basis's columns, and each row's value in a fit without its group."""
    inputs, wanted = basis / noise[:, None], values / noise
    square, product = inputs.T @ inputs, wanted @ inputs
    folds, left_out = _folds(groups), np.empty((len(wanted), len(_PENALTIES)))
    for left in (folds == fold for fold in np.unique(folds)):
        own = inputs[left]
        left_out[left] = own @ _ridge(square - own.T @ own, product - wanted[left] @ own)
    best = np.argmin(((left_out - wanted[:, None]) ** 2).sum(axis=0))
    return _ridge(square, product)[:, best], noise * left_out[:, best]
