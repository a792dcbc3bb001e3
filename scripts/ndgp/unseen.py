"""An emulator beside the studies that it was not fitted to."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from dgp.config.gravity_types import FULL
from dgp.emulator.emulator import Emulator
from dgp.study.combine import counted_halos, finished_study
from dgp.study.plan import StudyPlan

TESTS = [f"config/ndgp/test_{name}.yaml" for name in ("large", "pairs", "fine")]
_PER_SPACING = 5  # the highest k of the fit, times the particles' spacing


def _models(plan: StudyPlan, table: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, dict[str, Any]]]:
    """Each model's rows, and its parameters."""
    parameters = pd.read_csv(plan.config.campaign.models, comment="#", index_col="name")
    for name, rows in table[table["gravity"] == FULL].groupby("model"):
        keys = parameters.loc[name].to_dict() | {"sigma8_of": "lcdm"}
        yield rows.assign(study=plan.name), keys


def boosts(emulator: Emulator, config: str) -> pd.DataFrame:
    """With the `miss`, the runs' own `noise` and the emulator's `error`, as fractions."""
    plan, table = finished_study(config)
    table = table[table["k"] * table["box"] / plan.config.simulation.n_grid < _PER_SPACING]
    parts = []
    for rows, keys in _models(plan, table):
        where = rows[["k"]].to_numpy(), rows[["redshift"]].to_numpy()
        miss = emulator.boost(*where, **keys)[:, 0] / rows["boost"] - 1
        error = emulator.error(*where, **keys)[:, 0]
        parts.append(rows.assign(miss=miss, noise=rows["error"] / rows["boost"], error=error))
    return pd.concat(parts, ignore_index=True)


def counts(emulator: Emulator, config: str) -> pd.DataFrame:
    """The same for the plain ratio of counts, in the resolved bins from 1e13 to 1e15 M☉/h."""
    plan, table = counted_halos(finished_study(config)[0])
    resolved = (table["mass_low"] >= table["mass_min"]) & (table["halos"] >= 20)
    parts = []
    for rows, keys in _models(plan, table[resolved & table["mass"].between(1e13, 1e15)]):
        for definition, same in rows.groupby("definition"):
            mass = np.geomspace(same["mass_low"], same["mass_high"], 17, axis=1)[:, 1::2]
            z, universe = same[["redshift"]].to_numpy(), emulator._domain.universe(keys)
            halos = np.exp(universe.log_mass_function(mass, 1 / (1 + z), definition))
            ratio, error = (
                np.average(call(mass, z, definition, **keys), 1, halos)
                for call in (emulator.abundance_ratio, emulator.abundance_error)
            )
            noise = same["ratio_error"] / same["ratio"]
            parts.append(same.assign(miss=ratio / same["ratio"] - 1, noise=noise, error=error))
    return pd.concat(parts, ignore_index=True)
