"""An emulator beside the studies that it was not fitted to."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from dgp.analysis.mass_function import FEWEST_HALOS
from dgp.config.gravity_types import FULL
from dgp.emulator.emulator import Emulator
from dgp.study.combine import counted_halos, finished_study
from dgp.study.emulation.resolution import excess_shape
from dgp.study.plan import StudyPlan

from .fit import K_MAX

_NAMES = "large", "low", "smooth", "sparse", "fine", "pairs"
TESTS = [f"config/ndgp/test_{name}.yaml" for name in _NAMES]
_FINEST = 0.5  # Mpc/h, the spacing of small.yaml


def _models(plan: StudyPlan, table: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, dict[str, Any]]]:
    """Each model's rows, and its parameters."""
    parameters = pd.read_csv(plan.config.campaign.models, comment="#", index_col="name")
    for name, rows in table[table["gravity"] == FULL].groupby("model"):
        keys = parameters.loc[name].to_dict() | {"sigma8_of": "lcdm"}
        yield rows.assign(study=plan.name, h0_rc=keys["h0_rc"]), keys


def boosts(emulator: Emulator, config: str, excess: float) -> pd.DataFrame:
    """With the `miss`, the runs' own `noise` and the emulator's `error`, as fractions.

    The runs are corrected for their spacing as the fitted ones were, by that fit's `excess`.
    """
    plan, table = finished_study(config)
    spacing = plan.config.campaign.boxes[0] / plan.config.simulation.n_grid
    table = table[table["k"] * spacing < K_MAX * _FINEST].dropna(subset="boost")
    shape = excess_shape(table["k"], spacing, _FINEST)
    table = table.assign(boost=table["boost"] / table["linear_boost"] ** (excess * shape))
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
    resolved = (table["mass_low"] >= table["mass_min"]) & (table["halos"] >= FEWEST_HALOS)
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
