"""An emulator of one study or several, and how it does on the models that it was not fitted to."""

import numpy as np
import pandas as pd

from dgp.config.arrays import Array
from dgp.emulator.emulator import Emulator
from dgp.emulator.errors import ErrorMap
from dgp.emulator.response import Response
from dgp.emulator.stored import write_emulator as write_emulator
from dgp.emulator.universe import TRAITS
from dgp.study.emulation.boosts import LONG_WAVES, Boosts, boosts_of
from dgp.study.emulation.phases import shapes_of_phases
from dgp.study.emulation.regression import fitted
from dgp.study.emulation.resolution import resolution_error
from dgp.study.emulation.sample import FEWEST_COSMOLOGIES, error_map, groups_of
from dgp.study.plan import StudyPlan
from dgp.theory.binning import log_bin

COLUMNS = {
    "boost": "P(k) over that of standard gravity, as simulated",
    "emulated": "the boost of an emulator that was fitted without this model",
    "miss": "emulated over boost, less one",
}
_NAMES = ["model", "gravity", "box", "redshift", "k", "boost"]
_NOISE_FLOOR = 0.05  # the ln B_linear below which a run's noise no longer shrinks with it
# The scatter between seeds falls as a box's side grows, in units of the non-linear scale 1/k_nl.
_USUAL_SIDE, _LEAST_NOISE = 40, 0.15
_UNTRUSTED = (
    "its study trusts too few bins of the boost, so it was fitted to untrusted ones too. It shows "
    "that the chain works: for science, use force: p3m with its defaults, and a larger box"
)
_PAST_TRUST = "it was fitted past its study's trusted bins, with no finer study to test them"


def fit_study(plan: StudyPlan, boosts: pd.DataFrame) -> tuple[Emulator, pd.DataFrame]:
    return fit_boosts(boosts_of([(plan, boosts)]))


def fit_boosts(boosts: Boosts) -> tuple[Emulator, pd.DataFrame]:
    """The emulator, and each row's miss when it is left out."""
    rows, small = boosts.rows, boosts.rows[boosts.rows["small"]]
    # Many models on the same phases must not set the level.
    shared = rows.groupby("phases")["background"].transform("nunique") >= FEWEST_COSMOLOGIES
    offsets = []
    if len(small) < len(rows):  # only larger boxes can tell a pattern from gravity
        shapes, patterned = shapes_of_phases(rows), rows["phases"][shared | rows["small"]].unique()
        offsets = [(rows[["phases"]] == each).to_numpy() * shapes for each in patterned]
    response, left_out = _fit_response(rows, *offsets)

    caveat = ""
    if not rows["trusted"].all() and not (boosts.k_max and len(boosts.twins)):
        caveat = _PAST_TRUST if boosts.k_max else _UNTRUSTED
    effects, errors = _typical_effects(small), _errors(boosts, left_out, shared)
    emulator = Emulator(boosts.domain, response, boosts.last, *effects, errors, caveat)
    return emulator, _comparison(rows, left_out)


def _errors(boosts: Boosts, left_out: Array, shared: pd.Series) -> dict[str, ErrorMap]:
    rows = boosts.rows
    # The miss of a small box is mostly its own noise, so it counts as the largest's at its k would.
    shares = rows["box"] / rows["box"].groupby(log_bin(rows["k"], 10)).transform("max")
    errors = {"fit": error_map(rows, (left_out - rows["log_boost"]) * shares)}
    # A large box's longest waves scatter, but the boost there is linear theory's and not theirs.
    large = ~rows["small"] & (rows["k"] * rows["box"] > 4 * np.pi)
    level = next(x for x in (rows[large & ~shared], rows[large], rows) if len(x))
    if level["error"].notna().any():
        errors["sample variance"] = error_map(level, level["error"] / level["boost"])
    if len(boosts.twins):
        errors["resolution"] = resolution_error(boosts.twins)
    return errors


def _fit_response(sample: pd.DataFrame, *offsets: Array) -> tuple[Response, Array]:
    """The response that fits the sample, and the ln B of each row in a fit that has not seen it.

    The columns of `offsets` are shapes in ln B that belong to the boxes and not to gravity: they
    are fitted too, but are no part of the response.
    """
    k, traits, linear = (sample[x].to_numpy() for x in ("k", list(TRAITS), "linear"))
    response, departure = Response.covering(k, traits), sample["log_boost"].to_numpy() - linear
    ratios = np.hstack([response.basis(k, traits), sample[LONG_WAVES]])
    basis = np.hstack([linear[:, None] * ratios, *offsets])
    sides = (sample["box"] * np.exp(sample["log_k_nl"])).to_numpy()
    noise = np.hypot(linear, _NOISE_FLOOR) * np.hypot(_USUAL_SIDE / sides, _LEAST_NOISE)
    found, left_out, _ = fitted(basis, departure, noise, groups_of(sample))
    response.weights.flat[:] = found[: response.weights.size]
    response.long_waves[:] = found[response.weights.size : ratios.shape[1]]
    return response, linear + left_out


def summary(emulator: Emulator) -> str:
    """What a report says of it."""
    caveats = "".join(f" Beware: {x}." for x in [*emulator._caveats, emulator._halo_caveat] if x)
    halos = ", ".join(emulator._abundances)
    halos = f" It has the abundance of halos by {halos}." if halos else ""
    return f"emulator.h5 covers {emulator._coverage}.{halos}{caveats}"


def _comparison(sample: pd.DataFrame, log_boost: Array) -> pd.DataFrame:
    """The simulated boosts beside an emulator's."""
    miss = np.expm1(log_boost - sample["log_boost"])
    table = sample[["study"] * (sample["study"].nunique() > 1) + _NAMES]
    return table.assign(emulated=table["boost"] * (1 + miss), miss=miss, trusted=sample["trusted"])


def _typical_effects(sample: pd.DataFrame) -> tuple[Array, Array]:
    """The redshifts, and the rms of the models' ln B_linear at each."""
    effects = sample.groupby(["redshift", "cosmology"])["effect"].first()
    squares = (effects**2).groupby("redshift").mean()
    return squares.index.to_numpy(float), np.sqrt(squares.to_numpy())
