"""From a config to the checked plan of the paper's campaign."""

import re
from collections.abc import Sequence
from pathlib import Path

from dgp.campaign.plan import Plan, digest
from dgp.campaign.setup import check_config
from dgp.config.errors import DGPError
from dgp.config.installation import SHIPPED_CONFIGS
from dgp.config.settings import STUDY_KEYS
from dgp.io.text.config import Config
from dgp.io.text.config_files import campaign_of, layered_config, read_layers
from dgp.paper.plan import PaperPlan
from dgp.theory.models import gravity_model


def plan_paper(config: Config, paths: Sequence[Path]) -> PaperPlan:
    """`paths` are the config's files, the last of which names the campaign."""
    if (model := gravity_model(config.cosmology)).screening != "vainshtein":
        raise DGPError(
            f"Schmidt's figures are of Vainshtein screening, which {model.label} does not have: "
            "set campaign.paper to false, for a study"
        )
    check_config(config)
    _refuse_study_keys(config)
    return PaperPlan(config, _name(config, paths))


def _refuse_study_keys(config: Config) -> None:
    for section, keys in STUDY_KEYS.items():
        if given := getattr(config, section).model_dump(include=keys, exclude_defaults=True):
            raise DGPError(f"{section}.{min(given)} is for a study: set campaign.paper to false")


def _name(config: Config, paths: Sequence[Path]) -> str:
    """A shipped config's own name; any other gets a digest of its settings as well."""

    def fingerprint(config: Config) -> str:
        plan = Plan(config)
        settings = plan.result_settings
        del settings["campaign"]["results"], settings["linear_power"]["path"]
        return digest([settings, plan.linear_digest])

    stem = paths[-1].stem if paths else "default"
    shipped, ours = [SHIPPED_CONFIGS / f"{stem}.yaml"], fingerprint(config)
    comparable = shipped[0].is_file() and campaign_of(read_layers(shipped), shipped).paper
    if comparable and fingerprint(layered_config(shipped)) == ours:
        return stem
    return f"{re.sub(r'[^A-Za-z0-9_.-]', '_', stem)}-{ours}"
