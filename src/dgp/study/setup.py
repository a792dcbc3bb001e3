"""From a config and its table of models to a study's plan, with every row checked."""

import json
import os
import re
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from dgp.campaign.plan import digest
from dgp.campaign.setup import MAX_RUNS
from dgp.config.errors import DGPError, collected, errors_in, note, say, warn
from dgp.config.gravity_types import STANDARD
from dgp.config.installation import SHIPPED_CONFIGS
from dgp.config.parameter_names import forms_of
from dgp.config.settings import FEWEST_IN_A_TRACER, CampaignSettings
from dgp.config.validation import lower_case
from dgp.io.text.config import Config
from dgp.io.text.config_files import Layer, campaign_of, config_of, merged, read_layers
from dgp.io.text.models_table import Keys, read_models
from dgp.study.notes import assumed_values, physics_notes
from dgp.study.plan import StudyPlan
from dgp.theory.cosmology import Cosmology
from dgp.theory.models import gravity_model

_SPECTRUM_KEYS = "omega_m", "omega_b", "h", "n_s", "A_s", "m_nu"


def plan_study(layers: list[Layer], paths: Sequence[Path]) -> StudyPlan:
    """Without a table, the study is of the config's own model."""
    campaign = campaign_of(layers, paths)
    with collected() as of_table:
        if campaign.models:
            configs, of_rows, rows = _row_configs(campaign, layers, paths)
        else:
            with collected() as said:
                config = _with_lensing(config_of(layers, paths))
            name = gravity_model(config.cosmology).label
            configs, of_rows, rows = {name: config}, {name: said}, {name: {}}
    models = {name: config.cosmology for name, config in configs.items()}
    for config in configs.values():
        _check_halos(config)
    with collected():  # copies of the settings would say it all again
        plan = StudyPlan(next(iter(configs.values())), models, _folder_name(layers, paths))
    _check_size(plan, stated=merged(layers[1:], paths)["campaign"])
    if plan.emulators:
        from dgp.study.emulation.parameters import check_rows

        first = Cosmology.overlaid(merged(layers, paths)["cosmology"], next(iter(rows.values())))
        plan.stated = [key for key, value in first.items() if value is not None and campaign.models]
        with collected(), errors_in("analysis.emulator"):
            check_rows(plan)
    plan.notes = [*of_table, *physics_notes(plan, of_rows)]
    for line in plan.notes:
        say(line)
    for line in assumed_values(configs, rows, merged(layers[1:], paths)["cosmology"]):
        note(line)
    if "boost" not in plan.tables:
        note("there will be no boost: campaign.gravities needs gr and another type for that")
    if plan.config.campaign.published:
        _check_published(plan, Path(plan.config.campaign.published))
    return plan


def _check_size(plan: StudyPlan, stated: Collection[str]) -> None:
    """Count the runs without planning them. Rows of one background share standard gravity."""
    campaign = plan.config.campaign
    models = {model.cosmology for model in plan.models.values()}
    backgrounds = {model.config.cosmology for model in plan.models.values()}
    places = len(campaign.boxes) * len(campaign.seeds)
    runs = places * sum(len(backgrounds if x == STANDARD else models) for x in campaign.gravities)
    if unstated := [key for key in ("boxes", "seeds", "gravities") if key not in stated]:
        warn(
            f"campaign: the paper's defaults for {', '.join(unstated)} make "
            f"{places * len(campaign.gravities)} runs of each model, and {runs} in all"
        )
    if runs > MAX_RUNS:
        raise DGPError(
            f"the study has {runs} runs, above the limit of {MAX_RUNS}: take fewer rows, or list "
            "fewer campaign.boxes, seeds or gravities"
        )


def _check_halos(config: Config) -> None:
    analysis, simulation, boxes = config.analysis, config.simulation, config.campaign.boxes
    if absent := set(analysis.halo_redshifts) - set(simulation.redshifts):
        raise DGPError(
            f"analysis.halo_redshifts: z = {min(absent):g} is not in simulation.redshifts"
        )
    density = config.cosmology.mean_density
    # With room for the rounding of the mass in a file's name.
    lightest = 1.001 * FEWEST_IN_A_TRACER * density * (max(boxes) / simulation.n_grid) ** 3
    if analysis.halos_above and not lightest <= analysis.halos_above < density * min(boxes) ** 3:
        raise DGPError(
            f"analysis.halos_above must be from {lightest:.4g} Msun/h, which is "
            f"{FEWEST_IN_A_TRACER} particles, to the mass of the box, got {analysis.halos_above:g}"
        )


def _check_published(plan: StudyPlan, path: Path) -> None:
    points, redshifts = plan.published, plan.config.simulation.redshifts
    strays = [f"the model {name!r}" for name in points["model"].unique() if name not in plan.models]
    strays += [f"z = {z:g}" for z in points["redshift"].unique() if z not in redshifts]
    if strays:
        warn(f"{path} has points that are not drawn, since the study lacks {', '.join(strays)}")


def _folder_name(layers: list[Layer], paths: Sequence[Path]) -> str:
    """A shipped config's own name, or one with a digest. The rows do not count: a study grows."""

    def fingerprint(layers: list[Layer], paths: Sequence[Path]) -> str:
        sections = merged(layers, paths)
        campaign = sections["campaign"]
        del sections["checkpoint"], sections["simulation"]["max_iterations"]
        del campaign["results"], campaign["keep_snapshots"], campaign["published"]
        del campaign["columns"], campaign["ignore_columns"]
        for name, keys in sections.items():  # a later release's key counts only if it is changed
            section: Any = Config.model_fields[name].annotation
            for key, field in section.model_fields.items():
                if field.exclude_if and field.exclude_if(keys.get(key)):
                    keys.pop(key, None)
        if campaign["models"]:  # a config that moves with its table keeps its folder
            home = paths[-1].parent if paths else Path()
            campaign["models"] = os.path.relpath(campaign["models"], home)
        return digest(json.loads(json.dumps(sections, default=str)))

    stem, ours = paths[-1].stem if paths else "study", fingerprint(layers, paths)
    for path in SHIPPED_CONFIGS.rglob("*.yaml"):
        if path.stem == stem and fingerprint(read_layers([path]), [path]) == ours:
            return stem
    return f"{re.sub(r'[^A-Za-z0-9_.-]', '_', stem)}-{ours}"


def _row_configs(
    campaign: CampaignSettings, layers: list[Layer], paths: Sequence[Path]
) -> tuple[dict[str, Config], dict[str, list[str]], dict[str, Keys]]:
    """Each row laid over the config, what was said of it, and its own keys, by name."""
    table, configs, said = Path(campaign.models or ""), {}, {}
    below = layers[-1][0], merged(layers, paths)

    def check(name: str, keys: dict[str, Any]) -> None:
        with collected() as said[name]:
            configs[name] = _with_lensing(_config(keys, below, [*paths, table]))

    rows = read_models(table, campaign.columns, campaign.ignore_columns, check)
    _warn_of_unread_keys(table, list(configs.values()))
    return configs, said, rows


def _config(keys: dict[str, Any], below: Layer, paths: Sequence[Path]) -> Config:
    row = "row", {"cosmology": keys}
    try:
        return config_of([below, row], paths)
    except DGPError as error:
        # A row does not inherit the config's keys that its own model has no use for.
        unset: dict[str, Any] = dict.fromkeys([*forms_of("h0_rc"), *forms_of("f_R0"), "table"])
        if lower_case(keys.get("model", "dgp")) != "dgp":
            unset["branch"] = Cosmology.defaults()["branch"]
        try:
            return config_of([below, ("row", {"cosmology": unset}), row], paths)
        except DGPError:
            raise DGPError(str(error).removeprefix("row: ")) from None


def _with_lensing(config: Config) -> Config:
    """The other checks see only a row's background, which has no fifth force."""
    for gravity in config.campaign.gravities if config.simulation.light_cone else ():
        from dgp.analysis.lensing import check_lensing

        check_lensing(config.cosmology, gravity)
    return config


def _warn_of_unread_keys(table: Path, configs: list[Config]) -> None:
    source = configs[0].linear_power
    varied = [
        key for key in _SPECTRUM_KEYS if len({getattr(each.cosmology, key) for each in configs}) > 1
    ]
    if source.path and varied:
        warn(f"{table} varies {', '.join(varied)}, but all rows get the spectrum of {source.path}")
    elif source.sigma8 and "A_s" in varied:
        warn(f"{table} varies A_s, but linear_power.sigma8 gives all rows one amplitude")
