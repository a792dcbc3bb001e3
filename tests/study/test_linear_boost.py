"""A study's linear boost, against the growth equation solved apart."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import odeint

import dgp
from dgp.campaign.products import Products
from dgp.io.linear_table import write_linear_theory
from dgp.io.tables import read_table, write_table
from dgp.study import spectra
from dgp.study.measured import Measured
from dgp.study.tables import write_tables
from dgp.theory.growth import Growth
from dgp.theory.models import MODELS
from studies import planned
from support import EISENSTEIN_HU

OMEGA_M, CROSSOVER, START, REDSHIFTS = 0.3, 0.2, 9, [1, 0]


def grown(state, first, last, fifth_force):
    """δ and dδ/d ln a, on ΛCDM's expansion."""

    def slopes(state, log_a):
        squared = OMEGA_M * np.exp(-3 * log_a) + 1 - OMEGA_M
        matter = OMEGA_M * np.exp(-3 * log_a) / squared
        beta = 1 + CROSSOVER * np.sqrt(squared) * (2 - matter)
        pull = 1.5 * matter * (1 + fifth_force / (3 * beta))
        return state[1], pull * state[0] - (2 - 1.5 * matter) * state[1]

    return odeint(slopes, state, np.log([first, last]))[-1]


def test_it_is_that_of_two_runs_from_one_start_at_each_redshift(tmp_path, monkeypatch):
    """The start is standard gravity's, and so late that the fifth force has missed some growth."""
    monkeypatch.chdir(tmp_path)
    plan = planned(
        tmp_path,
        f"name,h0_rc,omega_m\nstrong,{CROSSOVER},{OMEGA_M}\n",
        initial_conditions={"redshift": START},
        simulation={"redshifts": REDSHIFTS},
    )
    (model,) = plan.models.values()
    theory = dgp.linear_theory(
        model.config.cosmology, EISENSTEIN_HU, model.config.initial_conditions
    )
    write_linear_theory(model.linear_power, theory, model.linear_settings(""))
    for run in plan.runs.values():
        files, m = plan.files(run), np.arange(1.2, 8)
        flat = pd.DataFrame({"k": 2 * np.pi * m / run.box, "power": 1e4, "modes": m**2})
        for z, path in zip(REDSHIFTS, files.spectra, strict=True):
            write_table(path, flat, {"redshift": z})
        no_halos = pd.DataFrame(columns=["n_particles", "count"])
        write_table(files.counts[0], no_halos, {"particle_mass": 1})
    write_tables(plan)

    ours = read_table(plan.table("boost"))[0].groupby("redshift")["linear_boost"].first()
    start = grown((1, 1), 1e-3, 1 / (1 + START), False)
    for z in REDSHIFTS:
        modified, standard = (
            grown(start, 1 / (1 + START), 1 / (1 + z), on) for on in (True, False)
        )
        assert ours[z] == pytest.approx((modified[0] / standard[0]) ** 2, rel=1e-4)
    (row,) = read_table(plan.table("models"))[0].itertuples()
    assert row.sigma8_model / row.sigma8_standard == pytest.approx(np.sqrt(ours[0]))


def test_it_follows_k_if_the_force_has_a_range(tmp_path, monkeypatch):
    """Each wavenumber has a constant share of the normal branch's fifth force."""

    def share(k):
        return 1 - 1 / (1 + (k / 0.1) ** 2)

    class Ranged(MODELS["normal"]):
        growth_knots = tuple(np.geomspace(0.02, 0.4, 20))

        def fifth_force_at(self, k, a):
            return share(k) * super().fifth_force_at(k, a)

    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(MODELS, "normal", Ranged)
    monkeypatch.setattr("dgp.study.measured.growth", Growth)  # or the cache would keep these
    rows = f"name,h0_rc,omega_m\nstrong,{CROSSOVER},{OMEGA_M}\n"
    (model,) = planned(tmp_path, rows, initial_conditions={"redshift": START}).models.values()
    theory = dgp.linear_theory(model.config.cosmology, EISENSTEIN_HU)
    write_linear_theory(model.linear_power, theory, model.linear_settings(""))
    for run in model.runs.values():
        flat = pd.DataFrame({"k": [0.04, 0.1, 0.3], "power": 1e4, "modes": 1})
        write_table(*model.files(run).spectra, flat, {"redshift": 0})
    table = spectra.boost(Measured(model, Products(model)), "linear_dgp")
    start = grown((1, 1), 1e-3, 1 / (1 + START), False)
    ends = np.array([grown(start, 1 / (1 + START), 1, x)[0] for x in (0, *share(table["k"]))])
    assert table["linear_boost"].to_numpy() == pytest.approx((ends[1:] / ends[0]) ** 2, rel=2e-3)
