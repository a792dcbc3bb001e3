"""A study's tidy tables: a row for each model, gravity type, box, redshift and bin."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from dgp.analysis.stitching import fair_samples
from dgp.campaign.products import Products
from dgp.campaign.used_settings import used_parameters, used_settings
from dgp.config.gravity_types import STANDARD
from dgp.io import columns
from dgp.io.files import atomic_write
from dgp.io.tables import read_table, write_table
from dgp.study import abundance, bispectrum, halo_means, redshift_space, spectra
from dgp.study.measured import Measured, joined
from dgp.study.plan import OLD_HALOS, ModelPlan, StudyPlan
from dgp.theory.cosmology import Cosmology
from dgp.theory.models import gravity_model
from dgp.theory.spectra import total_sigma8

# What gives each table's rows for one model and gravity type, and the meanings of its own columns.
ROWS = {
    "boost": (spectra.boost, spectra.COLUMNS),
    "power": (spectra.power, spectra.COLUMNS),
    "mass_function": (abundance.mass_function, abundance.COLUMNS),
    "concentration": (halo_means.concentration, halo_means.COLUMNS),
    "halo_bias": (halo_means.bias, halo_means.COLUMNS),
    "redshift_space": (redshift_space.matter, redshift_space.COLUMNS),
    "halo_redshift_space": (redshift_space.halos, redshift_space.COLUMNS),
    "bispectrum": (bispectrum.bispectrum, bispectrum.COLUMNS),
}
COLUMNS = (
    columns.COLUMNS
    | {key: f"cosmology.{key}; empty if unused" for key in Cosmology.model_fields}
    | {
        "model": "the name in the table of models",
        "label": "the kind of model",
        "box": "side of the box [Mpc/h]",
        "subtracted": "shot noise taken from P(k), or from P0 [(Mpc/h)^3]",
        "error": "standard error of the value before it; empty where it is unknown",
        "k_max": "the highest wavenumber at which this value has converged [h/Mpc]",
        "trusted": "whether the bin is resolved, has enough modes or halos, and the box is fair",
        "fair": "whether the box is a fair sample at this redshift",
        "ratio": "the value over that of standard gravity with the same initial conditions",
        "ratio_error": "standard error of the ratio; empty where it is unknown",
        "sigma8_standard": "linear sigma8 at z = 0 in standard gravity",
        "sigma8_model": "linear sigma8 at z = 0 with the fifth force",
        "finished": "whether all its runs are measured; if not, the other tables leave it out",
        "folder": "of the run, within the results folder",
        "complex_share": "largest share of cells, in any step, with no real root of the field",
    }
)


def _parameters(name: str, plan: ModelPlan) -> dict[str, object]:
    row: dict[str, object] = {"model": name, "label": gravity_model(plan.cosmology).label}
    used = used_parameters(plan.cosmology, plan.config.linear_power)
    row |= {key: value for key, value in used.items() if key not in {*row, "table"}}
    if not plan.finished:
        return row | {"sigma8_standard": np.nan, "sigma8_model": np.nan, "finished": False}
    model = Measured(plan, Products(plan))
    standard = model.products.theory.spectrum(STANDARD)
    sigma8, boosted = (
        total_sigma8(standard.scaled(boost), plan.config.cosmology)
        for boost in (1.0, model.linear_boost(standard.k, 0))
    )
    return row | {"sigma8_standard": sigma8, "sigma8_model": boosted, "finished": True}


def _complex_share(steps: Path) -> float:
    return read_table(steps)[0]["complex_share"].max() if steps.exists() else np.nan


def _runs(plan: StudyPlan) -> pd.DataFrame:
    rows = [
        (
            name,
            run.gravity,
            run.box,
            run.seed,
            f"{plan.store.name}/{run.name}",
            _complex_share(plan.files(run).steps),
        )
        for name, model in plan.models.items()
        for run in model.runs.values()
    ]
    return pd.DataFrame(
        rows, columns=["model", "gravity", "box", "seed", "folder", "complex_share"]
    )


def error_method(plan: StudyPlan) -> str:
    """How the errors of this study come about."""
    seeds, start = len(plan.config.campaign.seeds), plan.config.initial_conditions
    if seeds == 1:
        return "One seed gives no scatter, so errors are empty, but for Poisson's of abundances."
    if seeds == 2 and start.paired:
        method = "half the difference within the one pair"
        method += "" if start.fixed_amplitudes else ", with a spectrum's cosmic variance added"
    else:
        draws = f"{seeds // 2} pairs of seeds" if start.paired else f"{seeds} seeds"
        method = f"the standard error of the mean of {draws}"
    rough = " So few runs give only a rough estimate." if seeds < 4 * (1 + start.paired) else ""
    return f"Errors are {method}; those of halo counts are at least what the counts support.{rough}"


def _labelled(rows: pd.DataFrame, measured: Measured, **labels: str) -> pd.DataFrame:
    """With the labels first, and with no trust in a box that is too small."""
    fair = fair_samples(measured.products.theory, rows)
    rows = rows.assign(**labels, trusted=rows["trusted"].astype(bool) & fair, fair=fair)
    return rows[[*labels, *rows.columns.drop(list(labels))]]


def measured_tables(plan: StudyPlan, names: Iterable[str]) -> dict[str, pd.DataFrame]:
    """These tables, of the models that are finished."""
    parts: dict[str, list[pd.DataFrame]] = {key: [] for key in names}
    for name, model in plan.models.items():
        measured = Measured(model, Products(model))
        for gravity in model.roles if model.finished else ():
            for table, rows in parts.items():
                if len((part := ROWS[table][0](measured, gravity)).columns):
                    rows.append(_labelled(part, measured, model=name, gravity=gravity))
    return {name: joined(rows) for name, rows in parts.items()}


def write_tables(plan: StudyPlan) -> None:
    """Write all tables and any emulator, of the models that are finished."""
    parameters = [_parameters(name, model) for name, model in plan.models.items()]
    tables = measured_tables(plan, plan.measured)
    tables |= {"models": pd.DataFrame(parameters), "runs": _runs(plan)}
    header = {
        "errors": error_method(plan),
        "unfinished_models": [row["model"] for row in parameters if not row["finished"]],
        "settings": used_settings(plan.result_settings, plan.config),
    }
    own_columns = {name: meanings for name, (_, meanings) in ROWS.items()}
    own_entries = {name: {"title": title} for name, title in plan.titles.items()}
    if old := [name for name, model in plan.models.items() if model.lacks_halo_traits]:
        for name in "mass_function", "concentration", "halo_bias":
            own_entries[name]["remark"] = f"For {', '.join(old)}, {OLD_HALOS}."
    for path in plan.emulators:
        from dgp.study.emulation import fit
        from dgp.study.emulation.abundance import with_abundance

        emulator, tables["emulator"] = fit.fit_study(plan, tables["boost"])
        halos = tables.get("mass_function", pd.DataFrame())
        emulator = with_abundance(emulator, [(plan, halos)])
        own_columns["emulator"] = fit.COLUMNS
        own_entries["emulator"]["remark"] = fit.summary(emulator)
        with atomic_write(path) as file:
            fit.write_emulator(file, emulator)
    for name, path in plan.tables.items():
        meanings = {**COLUMNS, **own_columns.get(name, {})}
        write_table(path, tables[name], own_entries[name] | header, meanings, digits=8)
