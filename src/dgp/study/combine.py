"""One emulator from several finished studies."""

from collections.abc import Sequence
from os import PathLike

import pandas as pd

from dgp.config.arguments import as_path, as_real
from dgp.config.errors import DGPError, collected, warn
from dgp.emulator.emulator import Emulator
from dgp.io.files import atomic_write
from dgp.io.tables import read_table
from dgp.io.text.config_files import campaign_of, read_layers
from dgp.study.emulation.abundance import with_abundance
from dgp.study.emulation.boosts import boosts_of
from dgp.study.emulation.fit import fit_boosts, write_emulator
from dgp.study.emulation.sample import Study
from dgp.study.measured import joined
from dgp.study.plan import StudyPlan
from dgp.study.setup import plan_study
from dgp.study.tables import measured_tables

File = str | PathLike[str]


def combine_studies(
    configs: Sequence[File], output: File, *, finer: File | None = None, k_max: float | None = None
) -> pd.DataFrame:
    """Fit one emulator to finished studies of different box sizes. It simulates nothing.

    Call it from the folder in which you ran them.

    Args:
        configs: The studies' config files. The first has many models. It gives the emulator's
            ranges, together with any others whose boxes are no larger. Those with larger boxes set
            the level of the boost. The halos of all of them give the abundance.
        output: The emulator's file, for `load_emulator`.
        finer: The config of a study that repeats some runs of the first with a finer resolution.
            The change that it finds corrects the coarser runs, and joins the emulator's `error`.
            So does any that two of the `configs` find.
        k_max: Fit all bins below this wavenumber in h/Mpc, in place of the trusted ones. That is
            for the study with the finest particles: one with twice their spacing goes half as far.

    Returns:
        Each fitted bin's `boost`, and the `miss` of a fit that has not seen its model.
    """
    path, (emulator, misses, _) = as_path(output), combined(configs, finer, k_max)
    with atomic_write(path) as file:
        write_emulator(file, emulator)
    return misses


def combined(
    configs: Sequence[File], finer: File | None, k_max: float | None
) -> tuple[Emulator, pd.DataFrame, float]:
    """The emulator, its misses, and the factor of its correction for the spacing."""
    if not isinstance(configs, list | tuple) or not configs:
        raise DGPError(f"configs must be a list of config files, got {configs!r:.60}")
    if k_max is not None and (k_max := as_real(k_max, "k_max")) <= 0:
        raise DGPError(f"k_max must be positive, got {k_max:g}")
    studies = [finished_study(x, emulated=not i) for i, x in enumerate(configs)]
    fine, ours = finished_study(finer) if finer else None, studies[0][0].config
    if len({frozenset(plan.runs) for plan, _ in studies}) < len(studies):
        raise DGPError("two of the studies have the same runs, which would count twice")
    if fine and set(fine[0].config.campaign.seeds) != set(ours.campaign.seeds):
        raise DGPError("the finer study must have the seeds of the first")
    boosts = boosts_of(studies, fine, k_max)
    emulator, misses = fit_boosts(boosts)
    halos = [counted_halos(plan) for plan, _ in studies]
    return with_abundance(emulator, halos), misses, boosts.excess


def finished_study(config: File, *, emulated: bool = False) -> Study:
    """With the boosts of the models that are finished."""
    paths = [as_path(config)]
    with collected():  # its campaign has said it all
        layers = read_layers(paths, {"analysis": {"emulator": emulated}})
        plan = None if campaign_of(layers, paths).paper else plan_study(layers, paths)
    if plan is None or "boost" not in plan.measured:
        raise DGPError(f"{config} is not a study with a boost")
    boosts = _table(plan, "boost")
    if boosts.empty:
        raise DGPError(f"{plan.store} has no finished model of {config}: run that study first")
    if unfinished := [name for name in plan.models if name not in set(boosts["model"])]:
        warn(f"{config}: the unfinished models {', '.join(unfinished)} are left out")
    plan.name = str(config)
    return plan, boosts


def counted_halos(plan: StudyPlan) -> Study:
    return plan, _table(plan, "mass_function")


def _table(plan: StudyPlan, name: str) -> pd.DataFrame:
    """From the runs. Where they are gone, the study's table serves if it was made from them."""
    if name not in plan.measured:
        return pd.DataFrame()
    parts, paths = [measured_tables(plan, [name])[name]], (plan.tables[name], plan.tables["runs"])
    if all(path.exists() for path in paths):
        stored, runs = (read_table(path)[0] for path in paths)
        for key, model in plan.models.items():
            folders = {f"{plan.store.name}/{run}" for run in model.runs}
            same = folders == set(runs["folder"][runs["model"] == key])
            if same and not model.finished and model.linear_power.exists():
                parts.append(stored[stored["model"] == key])
    return joined(parts)
