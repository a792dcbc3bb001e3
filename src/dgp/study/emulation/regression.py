"""Ridge regression, with a penalty that cross-validation picks. It knows no physics."""

from typing import NamedTuple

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


class Fit(NamedTuple):
    weights: Array  # of the basis's columns
    left_out: Array  # each row's value in a fit without its group
    spread: Array  # the standard error of the fit at each row, by the jackknife


def fitted(basis: Array, values: Array, noise: Array, groups: Array) -> Fit:
    inputs, wanted = basis / noise[:, None], values / noise
    square, product = inputs.T @ inputs, wanted @ inputs
    folds, left_out, parts = _folds(groups), np.empty((len(wanted), len(_PENALTIES))), []
    for left in (folds == fold for fold in np.unique(folds)):
        own = inputs[left]
        parts.append(_ridge(square - own.T @ own, product - wanted[left] @ own))
        left_out[left] = own @ parts[-1]
    best = np.argmin(((left_out - wanted[:, None]) ** 2).sum(axis=0))
    spread = (np.array(parts)[..., best] @ basis.T).std(axis=0) * np.sqrt(len(parts) - 1)
    return Fit(_ridge(square, product)[:, best], noise * left_out[:, best], spread)
