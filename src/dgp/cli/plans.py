"""From config files to the plan of either kind of campaign."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from dgp.campaign.plan import Plan
from dgp.campaign.setup import with_nulls
from dgp.io.text.config_files import campaign_of, config_of, read_layers


def plan_campaign(files: Sequence[Path], overrides: Mapping[str, Any]) -> Plan:
    """The checked plan: the paper's, or a study's. `overrides` is what --config gave."""
    paths = [Path(file) for file in files]
    layers = read_layers(paths, with_nulls(overrides))
    # A table may complete the config's cosmology, so that is not checked on its own.
    if campaign_of(layers, paths).paper:
        from dgp.paper.setup import plan_paper

        return plan_paper(config_of(layers, paths), paths)
    from dgp.study.setup import plan_study

    return plan_study(layers, paths)
