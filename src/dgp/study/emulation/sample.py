"""What the fits of all emulated quantities do alike with a study's rows."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from dgp.config.arrays import Array
from dgp.config.errors import DGPError
from dgp.config.gravity_types import FULL, LINEAR
from dgp.emulator.domain import KIND, Domain
from dgp.emulator.errors import ErrorMap
from dgp.emulator.universe import Universe
from dgp.study.emulation.parameters import cosmology_of
from dgp.study.plan import StudyPlan
from dgp.theory.binning import log_bin

FEWEST_COSMOLOGIES = 6  # to leave each out whole
_ERROR_BINS = 5  # per decade

Study = tuple[StudyPlan, pd.DataFrame]  # with one of its tables


def emulated_gravity(plan: StudyPlan) -> str:
    return FULL if FULL in plan.roles else LINEAR


def of_each_model(
    plan: StudyPlan, table: pd.DataFrame, domain: Domain
) -> Iterator[tuple[pd.DataFrame, Universe]]:
    """Its rows, with what tells it from the models of any study."""
    for name, rows in table.groupby("model", sort=False):
        model = plan.models[str(name)]
        cosmology = cosmology_of(model)
        if any(getattr(cosmology, key) != domain.fixed[key] for key in KIND):
            raise DGPError(f"the study {plan.name} is of another gravity model than the first")
        yield (
            rows.assign(
                study=plan.name,
                background=model.linear_digest,
                cosmology=cosmology.model_dump_json(),
            ),
            domain.universe_of(cosmology, plan.config.linear_power.sigma8_of),
        )


def groups_of(sample: pd.DataFrame) -> Array:
    """What a test leaves out together.

    A run's noise is shared by all its bins and redshifts, and by the models on its run of standard
    gravity.
    """
    whole = sample["background"].nunique() >= FEWEST_COSMOLOGIES
    return sample["background" if whole else "cosmology"].to_numpy()


def error_map(sample: pd.DataFrame, errors: pd.Series) -> ErrorMap:
    """From the error of each row, whose column `linear` has its ln B_linear."""
    rows = sample.assign(top=errors**2, bottom=sample["linear"] ** 2).dropna(subset="top")
    rows = rows.assign(bin=log_bin(rows["k"], _ERROR_BINS))
    sums = rows.groupby(["redshift", "bin"])[["top", "bottom"]].sum()
    values = np.sqrt(sums["top"] / np.maximum(sums["bottom"], 1e-30)).unstack()
    values = values.ffill(axis=1).bfill(axis=1)
    k = rows.groupby("bin")["k"].mean().to_numpy()
    return ErrorMap(values.index.to_numpy(float), k, values.to_numpy())
