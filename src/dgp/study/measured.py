"""One model's measurements, and the steps that all of a study's tables share."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from dgp.analysis.statistics import ratio_over_seeds
from dgp.analysis.stitching import RUN_BIN, rebin
from dgp.campaign.products import Products
from dgp.config.arrays import Array, Values
from dgp.config.gravity_types import LINEAR, STANDARD, Gravity
from dgp.study.plan import ModelPlan
from dgp.study.trust import Limits
from dgp.theory.binning import at_most, log_bin
from dgp.theory.growth import growth
from dgp.theory.models import gravity_model

K_BIN = ["box", "redshift", "bin", "trusted"]


@dataclass(frozen=True)
class Measured:
    """One model's runs."""

    plan: ModelPlan
    products: Products

    def ratio(
        self, rows: pd.DataFrame, keys: list[str], top: pd.Series, bottom: pd.Series | float
    ) -> pd.DataFrame:
        """Σ top/Σ bottom over the seeds, as `value`, and its `error`. Over 1.0, it is the mean."""
        start = self.plan.config.initial_conditions
        ratio = ratio_over_seeds(rows.assign(top=top, bottom=bottom), keys, paired=start.paired)
        one_draw = start.paired and not start.fixed_amplitudes and rows["seed"].nunique() == 2
        if one_draw and isinstance(bottom, float):
            # A pair has the same amplitudes, so its difference misses a spectrum's cosmic variance.
            cosmic = ratio["value"] / np.sqrt(rows.groupby(keys)["modes"].mean())
            ratio["error"] = np.hypot(ratio["error"].fillna(0), cosmic)
        return ratio

    @cached_property
    def limits(self) -> dict[float, Limits]:
        """What the runs in each box resolve."""
        boxes = self.plan.config.campaign.boxes
        return {box: Limits(self.plan, self.products.theory, box) for box in boxes}

    def mass_min(self, boxes: pd.Series, of: str = "200m") -> pd.Series:
        return boxes.map({box: limits.mass_min(of) for box, limits in self.limits.items()})

    def binned(self, shells: pd.DataFrame, *extra: str) -> pd.DataFrame:
        """Each seed's shells in bins of k. The bin that holds k_max is cut there.

        p3m's k_max differs between models, which must have the same bins: there it is not trusted.
        """
        per_decade, reach = self.products.analysis.k_bins_per_decade, shells["k"]
        if self.plan.config.simulation.p3m:
            reach = reach.groupby([shells["box"], log_bin(reach, per_decade)]).transform("max")
        trusted = at_most(reach, shells["k_max"]).to_numpy()
        parts = (
            rebin(part, per_decade, "k_max", *extra)
            .join(part.assign(bin=log_bin(part["k"], per_decade)).groupby(RUN_BIN)["modes"].sum())
            .reset_index()
            .assign(trusted=is_trusted)
            for is_trusted, part in shells.groupby(trusted)
        )
        return pd.concat(parts, ignore_index=True)

    def linear_growth(self, gravity: Gravity, a: float, k: tuple[float, ...]) -> Values:
        """δ(a), up to a factor that the gravity types share.

        Unless the start is late, they have the same δ there, and the background's velocities.
        """
        config = self.plan.config
        a_start, late = config.initial_conditions.a, config.initial_conditions.late
        start = a_start, float(growth(config.cosmology, LINEAR).rate(a_start))
        cosmology = self.plan.evolved_in(gravity) or config.cosmology
        return growth(cosmology, gravity, None if late else start, k=k).factor(a)

    def linear_boost(self, k: Array, redshift: float) -> Array:
        """At each k in h/Mpc."""
        a, knots = 1 / (1 + redshift), gravity_model(self.plan.cosmology).growth_knots
        gains = self.linear_growth(LINEAR, a, knots) / self.linear_growth(STANDARD, a, knots)
        return np.interp(np.log(k), np.log(knots), gains) ** 2


def joined(parts: list[pd.DataFrame]) -> pd.DataFrame:
    """An empty part has no types, and would cost the others theirs."""
    parts = [part for part in parts if len(part)] or parts
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()


def in_order_of_k(table: pd.DataFrame) -> pd.DataFrame:
    """The rows of a table that is indexed by `K_BIN`."""
    order = ["box", "redshift", *table.columns, "trusted"]
    return table.reset_index().sort_values(["box", "redshift", "k"])[order]
