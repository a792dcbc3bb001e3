"""What small boxes that share their phases add to a boost, and gravity does not."""

import numpy as np
import pandas as pd

from dgp.config.arrays import Array

# These three were chosen by cross-validation among boxes of 96 Mpc/h.
_MERGER_RADIUS = 4  # Mpc/h, of a Gaussian
_ADVANCE = 0.7  # the share of the linear boost that mergers feel
_SIZE = 0.1  # relative to the response's own terms, which the ridge penalises alike


def _bumps(x: pd.Series, low: float, high: float, width: float) -> Array:
    centres = np.arange(low, high - width / 2, width)
    return np.asarray(np.exp(-0.5 * ((x.to_numpy()[:, None] - centres) / width) ** 2))


def shapes_of_phases(rows: pd.DataFrame) -> Array:
    """A column for each shape in ln B. They depend on the stage, which is ln σ² of the mergers."""
    stage = -(rows["index"] + 3) * (rows["log_k_nl"] + np.log(_MERGER_RADIUS))
    return np.hstack([_mergers(rows, stage), _longest_waves(rows, stage)])


def _mergers(rows: pd.DataFrame, stage: pd.Series) -> Array:
    """The same few happen in all the boxes, each at its own stage, and leave a pattern in ln P.

    The fifth force advances the stage, so the boost has the pattern's difference between two.
    """
    advanced, standard = (_bumps(stage + x * rows["effect"], -2.1, 0.3, 0.1) for x in (_ADVANCE, 0))
    shapes = np.einsum("ni,nj->nij", _bumps(np.log(rows["k"]), -2.4, 2.8, 0.6), advanced - standard)
    return np.asarray(_SIZE * shapes.reshape(len(rows), -1))


def _longest_waves(rows: pd.DataFrame, stage: pd.Series) -> Array:
    """They are few, and have no longer ones to couple to, so their non-linear growth is off."""
    size, waves = rows["linear"] / (1 + np.exp(-1 - stage)), rows["k"] * rows["box"] / (2 * np.pi)
    return np.asarray(size.to_numpy()[:, None] * _bumps(np.log(waves), 0, 2, 0.5))
