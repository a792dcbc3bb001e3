"""What the Snakefile does before any job: read the config, check it, and name the campaign."""

import os
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from types import NoneType
from typing import Any, get_args

from dgp.campaign.plan import Plan, RunFiles, digest
from dgp.campaign.resources import peak_bytes
from dgp.compute.machine import require_memory
from dgp.config.errors import DGPError
from dgp.config.installation import SHIPPED_CONFIGS
from dgp.config.settings import STUDY_KEYS
from dgp.io.files import write_text
from dgp.io.sky_maps import require_fits
from dgp.io.text.config import Config
from dgp.io.text.config_files import campaign_of, config_of, layered_config, read_layers
from dgp.study.setup import plan_study

MAX_RUNS = 10_000
_NULLS = ("null", "Null", "NULL", "~", "", "None")


def _name(config: Config, paths: Sequence[Path]) -> str:
    """A shipped config's own name; any other gets a digest of its settings as well."""

    def fingerprint(config: Config) -> str:
        plan = Plan(config)
        settings = plan.result_settings
        del settings["campaign"]["results"], settings["linear_power"]["path"]
        return digest([settings, plan.linear_digest])

    stem = paths[-1].stem if paths else "default"
    shipped = SHIPPED_CONFIGS / f"{stem}.yaml"
    if shipped.is_file() and fingerprint(layered_config([shipped])) == fingerprint(config):
        return stem
    return f"{re.sub(r'[^A-Za-z0-9_.-]', '_', stem)}-{fingerprint(config)}"


def _check(config: Config) -> None:
    campaign = config.campaign
    if 0 not in config.simulation.redshifts:
        raise DGPError("simulation.redshifts: a campaign needs z = 0, where it measures halos")
    if len(campaign.boxes) * len(campaign.seeds) * len(campaign.gravities) > MAX_RUNS:
        raise DGPError(f"campaign: boxes × seeds × gravities is above the limit of {MAX_RUNS} runs")
    if re.search(r"[{}\n]", campaign.results):
        raise DGPError("campaign.results: Snakemake cannot take a path with braces or line breaks")
    if config.initial_conditions.paired:
        for seed in campaign.seeds:
            if (partner := seed + 1 if seed % 2 else seed - 1) not in campaign.seeds:
                raise DGPError(f"campaign.seeds: with paired phases, {seed} needs {partner} too")
    if config.simulation.light_cone:
        from dgp.analysis.lensing import warn_of_lensing

        require_fits()
        for gravity in campaign.gravities:
            warn_of_lensing(config.cosmology, gravity)
    if config.linear_power.path:
        from dgp.jobs.linear_power import checked_spectrum
        from dgp.nbody.start.random_field import require_mesh_range

        spectrum = checked_spectrum(config.cosmology, config.linear_power)
        for box in campaign.boxes:
            require_mesh_range(spectrum, box, config.simulation.n_grid)


def _refuse_study_keys(config: Config) -> None:
    for section, keys in STUDY_KEYS.items():
        if given := getattr(config, section).model_dump(include=keys, exclude_defaults=True):
            raise DGPError(f"{section}.{min(given)} is for a study: set campaign.paper to false")


def _with_nulls(overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Snakemake reads each value of --config as text, null included."""
    sections: list[Any] = [field.annotation for field in Config.model_fields.values()]
    fields = (item for section in sections for item in section.model_fields.items())
    optional = {name.lower() for name, field in fields if NoneType in get_args(field.annotation)}

    def restored(keys: Any) -> Any:
        if not isinstance(keys, dict):
            return None if keys in _NULLS else keys
        return {
            key: None
            if value in _NULLS and str(key).lower().replace("-", "_") in optional
            else value
            for key, value in keys.items()
        }

    return {name: restored(keys) for name, keys in overrides.items()}


def plan_campaign(
    paper: Callable[[Config, str], Plan], files: Sequence[Path], overrides: Mapping[str, Any]
) -> Plan:
    """The checked plan: a study's, or `paper`'s. `overrides` is what --config gave."""
    paths = [Path(file) for file in files]
    layers = read_layers(paths, _with_nulls(overrides))
    # A table may complete the config's cosmology, so that is not checked on its own.
    if campaign_of(layers, paths).paper:
        config = config_of(layers, paths)
        _check(config)
        _refuse_study_keys(config)
        plan = paper(config, _name(config, paths))
    else:
        plan = plan_study(layers, paths)
        for model in plan.backgrounds.values():
            _check(model.config)
        if len(plan.runs) > MAX_RUNS:
            raise DGPError(f"the study has {len(plan.runs)} runs, above the limit of {MAX_RUNS}")
    # The rules name the interpreter through the environment. As a parameter, a new path to it
    # would rerun every simulation.
    os.environ["DGP_PYTHON"] = sys.executable
    return plan


def check_memory(plan: Plan) -> None:
    """Refuse a plan with a run still to make that this machine cannot hold."""
    for run in plan.runs.values():
        if not plan.files(run).steps.exists():
            purpose = f"simulation.n_grid = {run.simulation.n_grid}"
            if plan.measures_on_the_way:
                purpose += ", measured with no snapshots (campaign.keep_snapshots takes less),"
            require_memory(peak_bytes(plan, run), purpose)


def kept_runs(plan: Plan) -> list[str]:
    """The finished runs whose snapshots a config has asked to keep. A study uses any it finds."""

    def kept(files: RunFiles) -> bool:
        wanted = files.keep.exists() or not plan.config.campaign.paper
        return wanted and all(path.exists() for path in (files.steps, *files.snapshots))

    return [name for name in plan.runs if kept(plan.files(name))]


def mark_kept_runs(plan: Plan) -> None:
    """Record that this config keeps its snapshots, if it does."""
    for name in plan.runs if plan.config.campaign.keep_snapshots else ():
        write_text(plan.files(name).keep, "")
