"""The boosts that the shipped studies measured."""

from pathlib import Path

import pandas as pd

from dgp.cli.plans import plan_campaign
from dgp.config.errors import DGPError, collected
from dgp.emulator.domain import Domain
from dgp.study.emulation.fit import sample_of
from dgp.study.plan import StudyPlan
from dgp.study.tables import measured_tables

K_MAX = 5.0  # h/Mpc


def finished_study(name: str) -> StudyPlan:
    config = Path(f"config/{name}.yaml")
    with collected():
        plan = plan_campaign([config], {})
    assert isinstance(plan, StudyPlan)
    if missing := [path for path in plan.inputs if not path.exists()]:
        raise DGPError(f"{missing[0]} is missing, so run the study of {config} first")
    return plan


def sample(plan: StudyPlan, domain: Domain) -> pd.DataFrame:
    """Its bins up to K_MAX, trusted or not: a finer run measures what resolution does to them."""
    boosts = measured_tables(plan, ["boost"])["boost"]
    rows = sample_of(plan, domain, boosts[(boosts["k"] < K_MAX) & boosts["boost"].notna()])
    models = [plan.models[name] for name in rows["model"]]
    return rows.assign(
        group=[model.linear_digest for model in models],
        h0_rc=[model.cosmology.h0_rc for model in models],
    )
