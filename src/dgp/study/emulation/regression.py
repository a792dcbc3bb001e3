"""Fitting a `Response` to measured boosts, by ridge regression with cross-validation."""

from dataclasses import replace

import numpy as np
import pandas as pd
from sklearn.linear_model import Ridge
from sklearn.model_selection import GroupKFold

from dgp.config.arrays import Array
from dgp.emulator.response import Response
from dgp.emulator.universe import TRAITS, State

_SPACING, _WIDTH, _FADING = 0.6, 0.7, -1.0  # in ln k
_PENALTIES = np.geomspace(1e-4, 1e2, 7)
_FOLDS = 12
_NOISE_FLOOR = 0.05  # the ln B_linear below which a run's noise no longer shrinks with it


def state_of(sample: pd.DataFrame) -> State:
    traits = sample[list(TRAITS)].to_numpy()
    return State(sample["effect"].to_numpy(), sample["log_k_nl"].to_numpy(), traits)


def blank_response(sample: pd.DataFrame) -> Response:
    """With bumps that cover the sample's scales, and no departure from linear theory yet."""
    x = np.log(sample["k"]) - sample["log_k_nl"]
    centres = _SPACING * np.arange(min(-5, x.max() // _SPACING), x.max() // _SPACING + 2)
    middles, scales = sample[list(TRAITS)].mean().to_numpy(), np.array(list(TRAITS.values()))
    terms = (len(TRAITS) + 1) * (len(TRAITS) + 2) // 2
    return Response(centres, _WIDTH, _FADING, middles, scales, np.zeros((len(centres), terms)))


def fitted(response: Response, sample: pd.DataFrame) -> tuple[Response, Array]:
    """The response, corrected to fit the sample, and its ln B for each row when fitted without it.

    A run's noise is shared by all its k and z, and by the models on its run of standard gravity.
    So the rows of a `group` are left out together.
    """
    k, state = sample["k"].to_numpy(), state_of(sample)
    basis = np.einsum("nj,nt->njt", response.bumps(k, state), response.terms(state))
    noise = np.hypot(state.log_linear_boost, _NOISE_FLOOR)
    inputs = basis.reshape(len(k), -1) * (state.log_linear_boost / noise)[:, None]
    before = response.log_boost(k, state)
    wanted = (sample["log_boost"].to_numpy() - before) / noise

    # One target for each penalty, which shares the decomposition among them.
    ridge = Ridge(_PENALTIES, fit_intercept=False, solver="cholesky")
    targets = np.repeat(wanted[:, None], len(_PENALTIES), axis=1)
    left_out = np.empty_like(targets)
    groups = sample["group"]
    for kept, left in GroupKFold(min(_FOLDS, groups.nunique())).split(inputs, groups=groups):
        left_out[left] = ridge.fit(inputs[kept], targets[kept]).predict(inputs[left])
    best = np.argmin(((left_out - targets) ** 2).sum(axis=0))
    weights = ridge.fit(inputs, targets).coef_[best].reshape(response.weights.shape)
    return replace(response, weights=response.weights + weights), before + noise * left_out[:, best]
