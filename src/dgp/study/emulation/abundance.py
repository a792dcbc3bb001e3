"""An emulator's halo abundance, from the shifts in mass that studies have measured."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from dgp.emulator.abundance import Abundance, Shift
from dgp.emulator.domain import Domain
from dgp.emulator.emulator import Emulator
from dgp.emulator.errors import ErrorMap
from dgp.emulator.universe import HALO_TRAITS
from dgp.study.emulation.regression import fitted
from dgp.study.emulation.sample import Study, emulated_gravity, error_map, groups_of, of_each_model
from dgp.study.plan import StudyPlan

_SCATTER = 0.22  # of the shift in a bin, times the root of its number of halos
_FLOOR = 0.04  # of the shift over ln B_linear: the halos of a run share some errors
_FEWEST = 3  # halos in a bin
_UNRESOLVED = "its study resolves too few halos, so its abundance was fitted to unresolved ones too"


def with_abundance(emulator: Emulator, studies: Sequence[Study]) -> Emulator:
    """From tables of the mass function. A definition needs the halos of two models or more."""
    gravity = emulated_gravity(studies[0][0])
    parts = [sample_of(*study, emulator._domain, gravity) for study in studies]
    if not (parts := [part for part in parts if len(part)]):
        return emulator
    fits, caveat = {}, ""
    for definition, rows in pd.concat(parts, ignore_index=True).groupby("definition"):
        resolved = rows[(rows["mass_low"] >= rows["mass_min"]) & (rows["halos"] >= _FEWEST)]
        if resolved["cosmology"].nunique() > 1:
            rows = resolved
        elif rows["cosmology"].nunique() > 1:
            caveat = _UNRESOLVED
        else:
            continue
        fits[str(definition)] = _fit(str(definition), rows)
    return replace(emulator, _abundances=fits, _halo_caveat=caveat)


def sample_of(plan: StudyPlan, table: pd.DataFrame, domain: Domain, gravity: str) -> pd.DataFrame:
    """The bins that have a shift, with the traits of their halos under the fifth force."""
    if "shift" not in table:
        return pd.DataFrame()
    table = table[(table["gravity"] == gravity) & (table["halos"] > 0)]
    parts = []
    for rows, universe in of_each_model(plan, table.dropna(subset="shift"), domain):
        mass, a = rows["mass"] * np.exp(rows["shift"]), 1 / (1 + rows["redshift"])
        traits = universe.halo_traits(mass.to_numpy(), a.to_numpy())
        parts.append(rows.assign(**dict(zip(HALO_TRAITS, traits.T, strict=True))))
    return pd.concat(parts or [pd.DataFrame()], ignore_index=True)


def _fit(definition: str, rows: pd.DataFrame) -> Abundance:
    traits = rows[list(HALO_TRAITS)].to_numpy()
    heights = np.array([traits[:, 0].min(), traits[:, 0].max()])
    shift = Shift(heights, traits.mean(0), np.array([*HALO_TRAITS.values()]), np.empty(0))
    noise = np.hypot(_SCATTER / np.sqrt(rows["halos"]), _FLOOR * rows["effect"]).to_numpy()
    # The ridge's penalties are for a noise near ln B_linear's.
    fit = fitted(shift.basis(traits), rows["shift"].to_numpy(), 10 * noise, groups_of(rows))
    errors = {"fit": shift_errors(rows, np.hypot(fit.spread, _FLOOR * rows["effect"]))}
    masses = np.array([rows["mass_low"].min(), rows["mass_high"].max()])
    redshifts = np.array([rows["redshift"].min(), rows["redshift"].max()], float)
    return Abundance(definition, replace(shift, weights=fit.weights), masses, redshifts, errors)


def shift_errors(rows: pd.DataFrame, errors: pd.Series) -> ErrorMap:
    """By peak height, from the error of each row's shift."""
    return error_map(
        rows.assign(k=np.exp(rows["log_height"]), redshift=0, linear=rows["effect"]), errors
    )
