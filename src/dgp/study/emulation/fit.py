"""An emulator of one study or several, and how it does on the models that it was not fitted to."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dgp.config.arrays import Array
from dgp.config.errors import DGPError
from dgp.emulator.domain import Domain
from dgp.emulator.emulator import Emulator
from dgp.emulator.long_waves import TERMS, long_wave_terms
from dgp.emulator.response import Response
from dgp.emulator.stored import write_emulator as write_emulator
from dgp.emulator.universe import TRAITS
from dgp.study.emulation.parameters import domain_of
from dgp.study.emulation.phases import shapes_of_phases
from dgp.study.emulation.regression import fitted
from dgp.study.emulation.resolution import excess_factor, excess_shape, resolution_error, twins_of
from dgp.study.emulation.sample import (
    FEWEST_COSMOLOGIES,
    Study,
    emulated_gravity,
    error_map,
    groups_of,
    of_each_model,
)
from dgp.study.plan import ModelPlan, StudyPlan
from dgp.theory.binning import log_bin

COLUMNS = {
    "boost": "P(k) over that of standard gravity, as simulated",
    "emulated": "the boost of an emulator that was fitted without this model",
    "miss": "emulated over boost, less one",
}
_NAMES = ["model", "gravity", "box", "redshift", "k", "boost"]
_LONG_WAVES = [f"long_wave_{i}" for i in range(TERMS)]
_FEWEST_BINS = 3
_NOISE_FLOOR = 0.05  # the ln B_linear below which a run's noise no longer shrinks with it
_UNTRUSTED = (
    "its study trusts too few bins of the boost, so it was fitted to untrusted ones too. It shows "
    "that the chain works: for science, use force: p3m with its defaults, and a larger box"
)
_PAST_TRUST = "it was fitted past its study's trusted bins, with no finer study to test them"


def fit_study(
    plan: StudyPlan,
    boosts: pd.DataFrame,
    others: Sequence[Study] = (),
    finer: Study | None = None,
    k_max: float | None = None,
) -> tuple[Emulator, pd.DataFrame]:
    """The `others` in larger boxes give the level, and the rest the ranges. `finer` repeats runs.

    `k_max` is that of the study with the finest particles, and falls in proportion for the others.
    """
    studies, side = [(plan, boosts), *others], max(plan.config.campaign.boxes)
    domain = _shared_domain([x for x in studies if min(x[0].config.campaign.boxes) <= side])
    gravity, finest = emulated_gravity(plan), min(_spacing(each) for each, _ in studies)
    limits = (k_max and k_max * finest / _spacing(each) for each, _ in studies)
    parts = [sample_of(*x, domain, gravity, k) for x, k in zip(studies, limits, strict=True)]
    rows = pd.concat(parts, ignore_index=True)
    twins = twins_of(rows, sample_of(*finer, domain, gravity, k_max) if finer else None)
    if finer and not twins["finer_fine"].any():
        raise DGPError("the finer study shares no model, box, redshift and bin with the first")
    finest, excess = min([finest, *twins["spacing_fine"]]), excess_factor(twins)
    rows["log_boost"] -= excess * rows["linear"] * excess_shape(rows["k"], rows["spacing"], finest)

    small, large = rows[rows["box"] <= side], rows[rows["box"] > side]
    # Many models on the same phases must not set the level.
    shared = rows.groupby("phases")["background"].transform("nunique") >= FEWEST_COSMOLOGIES
    patterned = rows["phases"].where(shared | (rows["box"] <= side)).dropna().unique()
    offsets = []
    if len(large):  # only they can tell a pattern from gravity
        shapes = shapes_of_phases(rows)
        offsets = [(rows[["phases"]] == each).to_numpy() * shapes for each in patterned]
    # A box's noise falls about as its side grows.
    weights = rows["box"].to_numpy() / side
    response, left_out = _fit_boost(rows, weights, *offsets)

    # The miss of a small box is mostly its own noise, so it counts as the largest's at its k would.
    shares = rows["box"] / rows["box"].groupby(log_bin(rows["k"], 10)).transform("max")
    errors = {"fit": error_map(rows, (left_out - rows["log_boost"]) * shares)}
    level = next(x for x in (large[~shared[large.index]], large, small) if len(x))
    if level["error"].notna().any():
        errors["sample variance"] = error_map(level, level["error"] / level["boost"])
    if len(twins):
        errors["resolution"] = resolution_error(twins)

    half_bin = 10 ** (0.5 / plan.config.analysis.k_bins_per_decade)
    reach = np.minimum(half_bin * small["k"], k_max or small["k_max"])
    curves = [small["study"], small["redshift"], *[small["model"]] * (not k_max)]
    last = float(reach.groupby(curves).max().groupby("study").min().max())
    caveat = ""
    if not rows["trusted"].all() and not (k_max and len(twins)):
        caveat = _PAST_TRUST if k_max else _UNTRUSTED
    emulator = Emulator(domain, response, last, *_typical_effects(small), errors, caveat)
    misses = _comparison(rows, left_out)
    misses.attrs["excess"] = excess
    return emulator, misses


def _shared_domain(studies: Sequence[Study]) -> Domain:
    first, models = studies[0][0], list[ModelPlan]()
    for plan, boosts in studies:
        if plan.config.linear_power.sigma8_of != first.config.linear_power.sigma8_of:
            raise DGPError(f"{plan.name} must have the linear_power.sigma8_of of the first study")
        models += [plan.models[name] for name in boosts["model"].unique()]
    return domain_of(first, models)


def _spacing(plan: StudyPlan) -> float:
    return min(plan.config.campaign.boxes) / plan.config.simulation.n_grid


def _fit_boost(sample: pd.DataFrame, weights: Array, *offsets: Array) -> tuple[Response, Array]:
    """The response that fits the sample, and the ln B of each row in a fit that has not seen it.

    The columns of `offsets` are shapes in ln B that belong to the boxes and not to gravity: they
    are fitted too, but are no part of the response.
    """
    k, traits, linear = (sample[x].to_numpy() for x in ("k", list(TRAITS), "linear"))
    response, departure = Response.covering(k, traits), sample["log_boost"].to_numpy() - linear
    ratios = np.hstack([response.basis(k, traits), sample[_LONG_WAVES]])
    basis = np.hstack([linear[:, None] * ratios, *offsets])
    noise = np.hypot(linear, _NOISE_FLOOR) / weights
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


def _usable(plan: StudyPlan, boosts: pd.DataFrame, k_max: float | None) -> pd.DataFrame:
    """The bins below `k_max`, or else the trusted ones, or else those that the particles allow."""

    def fewest() -> int:
        return int(usable.groupby([boosts["model"], boosts["redshift"]]).sum().min())

    usable = (boosts["k"] < k_max) & (boosts["boost"] > 0) if k_max else boosts["trusted"]
    if not k_max and fewest() < _FEWEST_BINS:
        nyquist = np.pi * plan.config.simulation.n_grid / boosts["box"]
        boosts = boosts.assign(k_max=np.maximum(boosts["k_max"], nyquist))
        usable = (boosts["k"] <= boosts["k_max"]) & (boosts["boost"] > 0)
    if not fewest():
        raise DGPError("there is no boost to fit an emulator to")
    return boosts[usable]


def sample_of(
    plan: StudyPlan, boosts: pd.DataFrame, domain: Domain, gravity: str, k_max: float | None
) -> pd.DataFrame:
    """The usable rows of a table of boosts, with all that the regression reads.

    After an early start, the runs' own linear boost lacks a little. So each row is taken to depart
    from the true one as it does from its own.
    """
    if gravity not in plan.roles:
        raise DGPError(f"the study {plan.name} has no runs of {gravity}")
    parts, usable = [], _usable(plan, boosts[boosts["gravity"] == gravity], k_max)
    for rows, universe in of_each_model(plan, usable, domain):
        k, a = rows["k"].to_numpy(), 1 / (1 + rows["redshift"].to_numpy())
        linear = universe.growth(a, k)[1]
        parts.append(
            rows.assign(
                **dict(zip(TRAITS, universe.traits(a).T, strict=True)),
                **dict(zip(_LONG_WAVES, long_wave_terms(universe, k, a).T, strict=True)),
                linear=linear,
                spacing=rows["box"] / plan.config.simulation.n_grid,
                log_boost=np.log(rows["boost"] / rows["linear_boost"]) + linear,
                phases=rows["box"].map("{:g}".format) + str(sorted(plan.config.campaign.seeds)),
            )
        )
    return pd.concat(parts, ignore_index=True)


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
