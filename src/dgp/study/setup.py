"""From a config and its table of models to a study's plan, with every row checked."""

import json
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from dgp.campaign.plan import digest
from dgp.config.errors import DGPError, note, warn
from dgp.config.installation import SHIPPED_CONFIGS
from dgp.config.settings import FEWEST_IN_A_TRACER
from dgp.config.validation import lower_case
from dgp.io.text.config import Config
from dgp.io.text.config_files import Layer, campaign_of, config_of, merged, read_layers
from dgp.io.text.models_table import ModelRow, read_models
from dgp.study.plan import StudyPlan
from dgp.theory.cosmology import Cosmology
from dgp.theory.models import gravity_model

_MAX_LISTED = 10
_SPECTRUM_KEYS = "omega_m", "omega_b", "h", "n_s", "A_s", "m_nu"


def plan_study(layers: list[Layer], paths: Sequence[Path]) -> StudyPlan:
    """Without a table, the study is of the config's own model."""
    if table := campaign_of(layers, paths).models:
        configs = _row_configs(Path(table), layers, paths)
    else:
        config = config_of(layers, paths)
        configs = {gravity_model(config.cosmology).label: config}
    for config in configs.values():
        _check_halos(config)
    models = {name: config.cosmology for name, config in configs.items()}
    plan = StudyPlan(next(iter(configs.values())), models, _folder_name(layers, paths))
    if "boost" not in plan.tables:
        note("there will be no boost: campaign.gravities needs gr and another type for that")
    if plan.config.campaign.published:
        _check_published(plan, Path(plan.config.campaign.published))
    return plan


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
        if campaign["models"]:  # a config that moves with its table keeps its folder
            home = paths[-1].parent if paths else Path()
            campaign["models"] = os.path.relpath(campaign["models"], home)
        return digest(json.loads(json.dumps(sections, default=str)))

    stem, ours = paths[-1].stem if paths else "study", fingerprint(layers, paths)
    shipped = [SHIPPED_CONFIGS / f"{stem}.yaml"]
    if shipped[0].is_file() and fingerprint(read_layers(shipped), shipped) == ours:
        return stem
    return f"{re.sub(r'[^A-Za-z0-9_.-]', '_', stem)}-{ours}"


def _row_configs(table: Path, layers: list[Layer], paths: Sequence[Path]) -> dict[str, Config]:
    """Each row laid over the config, by name. One error lists the rows that are wrong."""
    configs, causes = {}, {}
    for row in (rows := read_models(table)):
        try:
            configs[row.name] = _config(row, layers, [*paths, table])
        except DGPError as error:
            causes[f"line {row.line}, {row.name!r}"] = str(error).removeprefix("row: ")
    if len(causes) == len(rows) > 1 and len(common := set(causes.values())) == 1:
        raise DGPError(f"{layers[-1][0]}, with every row of {table}: {common.pop()}")
    if causes:
        listed = [f"\n  {where}: {cause}" for where, cause in causes.items()][:_MAX_LISTED]
        raise DGPError(f"{table}: {len(causes)} of {len(rows)} rows cannot run:{''.join(listed)}")
    _warn_of_unread_keys(table, list(configs.values()))
    return configs


def _config(row: ModelRow, layers: list[Layer], paths: Sequence[Path]) -> Config:
    try:
        return config_of([*layers, ("row", {"cosmology": row.keys})], paths)
    except DGPError as error:
        # A row does not inherit the config's keys that its own model has no use for.
        keys: dict[str, Any] = {"h0_rc": None, "table": None}
        if lower_case(Cosmology._spelt(row.keys).get("model", "dgp")) != "dgp":
            keys["branch"] = Cosmology.defaults()["branch"]
        unset = "row", {"cosmology": keys}
        try:
            return config_of([*layers, unset, ("row", {"cosmology": row.keys})], paths)
        except DGPError:
            raise error from None


def _warn_of_unread_keys(table: Path, configs: list[Config]) -> None:
    source = configs[0].linear_power
    varied = [
        key for key in _SPECTRUM_KEYS if len({getattr(each.cosmology, key) for each in configs}) > 1
    ]
    if source.path and varied:
        warn(f"{table} varies {', '.join(varied)}, but all rows get the spectrum of {source.path}")
    elif source.sigma8 and "A_s" in varied:
        warn(f"{table} varies A_s, but linear_power.sigma8 gives all rows one amplitude")
