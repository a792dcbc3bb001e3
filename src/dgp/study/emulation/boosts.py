"""The boosts of one study or several, as the rows of a regression."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from dgp.config.errors import DGPError
from dgp.emulator.domain import Domain
from dgp.emulator.long_waves import TERMS, long_wave_terms
from dgp.emulator.universe import TRAITS
from dgp.study.emulation.parameters import domain_of
from dgp.study.emulation.resolution import excess_factor, excess_shape, twins_of
from dgp.study.emulation.sample import Study, emulated_gravity, of_each_model
from dgp.study.plan import ModelPlan, StudyPlan

LONG_WAVES = [f"long_wave_{i}" for i in range(TERMS)]
_FEWEST_BINS = 3


class Boosts(NamedTuple):
    """The `rows` are corrected to the finest spacing, by the `excess` that the `twins` show."""

    domain: Domain
    rows: pd.DataFrame  # `small` marks the boxes that are no larger than the first study's
    twins: pd.DataFrame
    excess: float  # the factor of `excess_shape`
    k_max: float | None  # if it stands in for the trusted bins
    last: float  # the k that the emulator will reach


def boosts_of(
    studies: Sequence[Study], finer: Study | None = None, k_max: float | None = None
) -> Boosts:
    """Studies in larger boxes than the first give the level, and the rest the ranges.

    `finer` repeats runs. `k_max` is that of the study with the finest particles, and falls in
    proportion for the others.
    """
    first = studies[0][0]
    side = max(first.config.campaign.boxes)
    domain = _shared_domain([x for x in studies if min(x[0].config.campaign.boxes) <= side])
    gravity, finest = emulated_gravity(first), min(_spacing(each) for each, _ in studies)
    limits = (k_max and k_max * finest / _spacing(each) for each, _ in studies)
    parts = [_rows_of(*x, domain, gravity, k) for x, k in zip(studies, limits, strict=True)]
    rows = pd.concat(parts, ignore_index=True)
    twins = twins_of(rows, _rows_of(*finer, domain, gravity, k_max) if finer else None)
    if finer and not twins["finer_fine"].any():
        raise DGPError("the finer study shares no model, box, redshift and bin with the first")
    finest, excess = min([finest, *twins["spacing_fine"]]), excess_factor(twins)
    rows["log_boost"] -= excess * rows["linear"] * excess_shape(rows["k"], rows["spacing"], finest)
    rows["small"] = rows["box"] <= side
    return Boosts(domain, rows, twins, excess, k_max, _last_k(rows[rows["small"]], first, k_max))


def _last_k(rows: pd.DataFrame, plan: StudyPlan, k_max: float | None) -> float:
    """The farthest that any study reaches at all its redshifts."""
    half_bin = 10 ** (0.5 / plan.config.analysis.k_bins_per_decade)
    reach = np.minimum(half_bin * rows["k"], k_max or rows["k_max"])
    curves = [rows["study"], rows["redshift"], *[rows["model"]] * (not k_max)]
    return float(reach.groupby(curves).max().groupby("study").min().max())


def _shared_domain(studies: Sequence[Study]) -> Domain:
    first, models = studies[0][0], list[ModelPlan]()
    for plan, boosts in studies:
        if plan.config.linear_power.sigma8_of != first.config.linear_power.sigma8_of:
            raise DGPError(f"{plan.name} must have the linear_power.sigma8_of of the first study")
        models += [plan.models[name] for name in boosts["model"].unique()]
    return domain_of(first, models)


def _spacing(plan: StudyPlan) -> float:
    return min(plan.config.campaign.boxes) / plan.config.simulation.n_grid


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


def _rows_of(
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
                **dict(zip(LONG_WAVES, long_wave_terms(universe, k, a).T, strict=True)),
                linear=linear,
                spacing=rows["box"] / plan.config.simulation.n_grid,
                log_boost=np.log(rows["boost"] / rows["linear_boost"]) + linear,
                phases=rows["box"].map("{:g}".format) + str(sorted(plan.config.campaign.seeds)),
            )
        )
    return pd.concat(parts, ignore_index=True)
