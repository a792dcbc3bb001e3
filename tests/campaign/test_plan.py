import math

import numpy as np
import pytest

from dgp.campaign.products import Products
from dgp.campaign.resources import Needs
from dgp.cli.plans import plan_campaign
from dgp.io.linear_table import write_linear_theory
from dgp.io.text.config_files import layered_config
from dgp.paper.plan import PaperPlan
from dgp.paper.scorecard import Claim, Measured, about, below, printed
from dgp.paper.tables.summary import table2_runs
from dgp.theory.linear import from_lcdm
from dgp.theory.spectra import Spectrum
from support import ROOT

PAPER = PaperPlan(layered_config([ROOT / "config/paper.yaml"]))


def test_table_2():
    table = table2_runs(Products(PAPER))
    assert table["box"].tolist() == [400, 256, 128, 64]
    assert (table[["gr", "linear_dgp", "full_dgp"]] == 6).all(axis=None)
    assert table["k_max"].tolist() == pytest.approx([0.50, 0.79, 1.57, 3.14], abs=0.005)
    assert table["cell"].tolist() == pytest.approx([0.78, 0.50, 0.25, 0.13], abs=0.0051)
    assert (table["mass_min"] / 1e12).tolist() == pytest.approx([219, 57.3, 7.17, 0.90], rel=0.006)


def test_needs_follow_the_grid_and_gravity_and_grow_on_a_retry():
    needs = Needs(PAPER, None)
    coarse, standard, full = (PAPER.roles[role][0].name for role in ("coarse", "gr", "full_dgp"))
    for need in (
        needs.threads,
        needs.run_mb,
        lambda name, attempt: needs.run_minutes(name, 8, attempt),
    ):
        assert need(coarse, 1) < need(standard, 1) < need(full, 1) < need(full, 2)


def test_a_job_fits_in_8_gb_and_a_cluster_adds_its_two_snakemake_processes():
    def sizes(needs):
        return [needs.analysis_mb(1), *(needs.run_mb(name, 1) for name in PAPER.runs)]

    alone, on_cluster = sizes(Needs(PAPER, local_cores=2)), sizes(Needs(PAPER))
    assert max(alone) <= 8000
    assert all(b - a >= 2 * 128 * 2**20 / 1e6 for a, b in zip(alone, on_cluster, strict=True))


def test_one_machine_finishes_a_large_run_and_then_its_seed_and_box():
    needs = Needs(PAPER, local_cores=48)
    assert {needs.threads(run.name, 1) for run in PAPER.runs_for("gr", "full_dgp")} == {48}
    order = sorted(PAPER.runs.values(), key=lambda run: -needs.priority(run.name, analysis=False))
    places = [(run.seed, -run.box) for run in order]
    assert places == sorted(places)
    last, first = order[-1].name, order[0].name
    assert needs.priority(last, analysis=True) > needs.priority(first, analysis=False)


def test_a_spectrum_file_counts_by_its_contents(tmp_path, theory):
    def runs(name, amplitude, **layout):
        np.savetxt(tmp_path / name, np.c_[theory.lcdm.k, amplitude * theory.lcdm.power], **layout)
        overrides = {"linear_power": {"source": "file", "path": str(tmp_path / name)}}
        return plan_campaign([], overrides).runs.keys()

    assert runs("a.txt", 1) == runs("b.txt", 1, header="from CAMB", delimiter=",")
    assert not runs("a.txt", 1) & runs("a.txt", 1.0001)


@pytest.mark.parametrize(("redshift", "found"), [(0, True), (1, True), (49, False)])
def test_runs_named_by_a_files_text_are_found_unless_corrected(tmp_path, theory, redshift, found):
    path, k = tmp_path / "pk.txt", np.geomspace(0.01, 20, 50)
    np.savetxt(path, np.c_[k, theory.spectrum("lcdm", 1 / (1 + redshift))(k)])
    source = {"source": "file", "path": str(path), "redshift": redshift}
    config = layered_config([], {"linear_power": source, "campaign": {"results": str(tmp_path)}})
    # What the first release stored: the file grown without radiation.
    lcdm = Spectrum(k, theory.lcdm(k))
    settings = config.model_dump(include={"cosmology", "linear_power"}) | {"start_redshift": 49}
    stored = tmp_path / "runs/linear_power-0123456789.csv"
    write_linear_theory(stored, from_lcdm(config.cosmology, lcdm, 0.02), settings)

    path.write_text("# a later comment\n" + path.read_text())
    assert (PaperPlan(config).linear_power == stored) == found
    np.savetxt(path, np.loadtxt(path) * [1, 1.000001])
    assert PaperPlan(config).linear_power != stored


@pytest.mark.parametrize(
    ("claimed", "value", "error", "verdict"),
    [
        (printed("0.13"), 0.125, 0, "agrees"),
        (printed("0.6566"), 0.67, 0, "differs"),
        (about(-0.2), -0.22, 0.02, "agrees"),
        (about(-0.2), -0.22, 0.1, "not resolved at this size"),
        (about(-0.2), -0.4, 0.05, "differs"),
        (below(1), 1.1, 0.1, "not resolved at this size"),
        (below(1), 0.5, math.nan, "not resolved at this size"),
        (below(1), math.nan, 0, "not resolved at this size"),
    ],
)
def test_verdicts(claimed, value, error, verdict):
    assert Claim("", claimed, Measured(value, error)).verdict == verdict
