"""The scorecard's claims must be able to differ."""

import numpy as np

import dgp
from dgp.campaign.products import Products
from dgp.io.tables import read_table
from dgp.paper.claims import measure_claims
from dgp.paper.plan import PaperPlan
from support import ROOT


def test_contrary_measurements_differ(monkeypatch):
    monkeypatch.chdir(ROOT)
    plan = PaperPlan(dgp.load_config("config/paper.yaml"), "paper")
    tables = {name: read_table(plan.table(name))[0] for name in plan.table_names()}
    tables["power_ratio"]["deviation"] = -0.15 - 0.05 * np.log(tables["power_ratio"]["k"])
    tables["power"].loc[10, ["deviation", "error"]] = 0.3, 0.01  # less than the noisy first bin
    claims = measure_claims(Products(plan), tables)
    for words in "turns around", "P(k) from halofit":
        assert [each.verdict for each in claims if words in each.text] == ["differs"]
