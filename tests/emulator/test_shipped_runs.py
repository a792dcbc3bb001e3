"""The shipped emulator follows from the shipped runs, and predicts those that it has not seen."""

import contextlib
import sys

import numpy as np
import pandas as pd
import pytest

import dgp
from dgp.study.combine import finished_study
from support import ROOT, assert_fit_to_ship, read_csv

sys.path.append(str(ROOT / "scripts"))
from ndgp import fit, published, unseen

NDGP = dgp.load_emulator("ndgp")
STUDIES = "ndgp", "ndgp_level", "ndgp_fine", "ndgp_check"
K, Z = np.geomspace(0.01, 10, 30), np.linspace(0, 3, 7)


@pytest.fixture(autouse=True)
def _in_the_repository(monkeypatch):
    monkeypatch.chdir(ROOT)


def models(study):
    rows = read_csv(ROOT / f"config/{study}.csv", index_col="name")
    return rows.to_dict("index")


@pytest.fixture(scope="module")
def refitted():
    with contextlib.chdir(ROOT):
        return fit.refit()


def test_a_refit_gives_the_same_numbers(refitted):
    emulator = refitted[0]
    assert (emulator.ranges, emulator._caveats) == (NDGP.ranges, [])
    for keys in models("ndgp/wide").values():
        for call in "abundance_ratio", "abundance_error":
            ours, shipped = (getattr(x, call)(1e14, [0, 2], **keys) for x in (emulator, NDGP))
            np.testing.assert_allclose(ours, shipped, rtol=1e-5)
        np.testing.assert_allclose(
            emulator.boost(K, Z, **keys), NDGP.boost(K, Z, **keys), rtol=1e-6
        )
        np.testing.assert_allclose(
            emulator.error(K, Z, **keys), NDGP.error(K, Z, **keys), rtol=1e-4, atol=1e-9
        )


@pytest.mark.parametrize("study", STUDIES)
def test_each_run_ends_today_and_names_a_clean_commit(study):
    plan, _ = finished_study(f"config/{study}.yaml")
    assert len(plan.runs) >= 4
    for name in plan.runs:
        assert_fit_to_ship(plan.files(name).steps)


@pytest.mark.parametrize("config", unseen.TESTS)
def test_it_predicts_far_cosmologies_on_fresh_phases(config, refitted):
    boosts = unseen.boosts(NDGP, config, refitted[2]).query("h0_rc == 1")
    allowed = np.hypot(boosts["error"], boosts["noise"].fillna(0))
    assert np.mean(abs(boosts["miss"]) < 2 * allowed) > 0.8
    if "pairs" in config:  # at z = 0 a few halos rule its boxes
        boosts = boosts.query("redshift > 0")
    assert np.sqrt(np.mean(boosts["miss"] ** 2)) < 0.01
    assert (boosts.query("k > 5")["miss"].abs() < 0.02).all()


def test_it_follows_a_spectrum_that_baryons_have_bent(refitted):
    """They are a third of this test's matter. So early, its boxes have almost no noise."""
    boosts = unseen.boosts(NDGP, "config/ndgp/test_smooth.yaml", refitted[2])
    assert boosts.query("h0_rc == 0.2 and redshift > 1 and k < 1")["miss"].abs().max() < 0.01


def test_about_two_thirds_of_its_misses_lie_within_its_error(refitted):
    boosts = pd.concat(unseen.boosts(NDGP, config, refitted[2]) for config in unseen.TESTS)
    within = (boosts["miss"].abs() < boosts["error"]).groupby(boosts["h0_rc"]).mean()
    assert within.to_dict() == pytest.approx({0.2: 2 / 3, 1: 2 / 3}, abs=0.1)


def test_it_predicts_the_plain_ratio_of_counts_in_a_large_box():
    misses = unseen.counts(NDGP, unseen.TESTS[0]).query("halos >= 1000")["miss"]
    assert len(misses) > 20 and np.sqrt(np.mean(misses**2)) < 0.02


def test_it_agrees_with_the_largest_box_of_an_adaptive_mesh_code():
    """Its points are read from a figure of one realisation, and are good to 1 or 2%."""
    rows = published.compared(NDGP).query("source == 'ECOSMOG'")
    assert len(rows) == 12
    assert rows.query("k <= 2")["miss"].abs().max() < 0.01
    for row in rows.query("k > 2").itertuples():  # where the correction for the spacing counts
        error = NDGP.error(row.k, 0, h0_rc=row.h0_rc, **published.COSMOLOGIES["ECOSMOG"])
        assert abs(row.miss) < error


def test_the_error_of_the_abundance_holds_the_gap_to_bridge():
    """By their counts above 10^13.5 M☉/h in node 13."""
    keys = {"h0_rc": 0.36, "omega_m": 0.347, "h": 0.701, "sigma8": 0.782}
    keys |= {"omega_b": 0.0492, "n_s": 0.9652}
    mass = np.geomspace(10**13.5, 1e15, 50)
    halos = np.exp(NDGP._domain.universe(keys).log_mass_function(mass, np.array(1.0), "200c"))
    ratio, error = (
        np.average(call(mass, 0, **keys), weights=halos)
        for call in (NDGP.abundance_ratio, NDGP.abundance_error)
    )
    assert 0.5 < (ratio / 1.073 - 1) / error < 1.5


def test_past_its_last_k_the_error_covers_the_miss_of_the_finest_runs():
    rows = finished_study("config/ndgp/small.yaml")[1].query("model == 'gap 9' and 10 < k < 15")
    k, z, simulated = (rows[[column]].to_numpy() for column in ("k", "redshift", "boost"))
    keys = models("ndgp/small")["gap 9"] | {"extrapolate": True}
    pulls = (NDGP.boost(k, z, **keys) / simulated - 1) / NDGP.error(k, z, **keys)
    assert 0.2 < np.sqrt(np.mean(pulls**2)) < 1.2
