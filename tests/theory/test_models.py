"""The cubic Galileon, and models from a table."""

import io
import json

import hypothesis
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import odeint
from scipy.optimize import brentq

import dgp
from dgp.campaign.plan import Plan
from dgp.cli.main import main
from dgp.theory.growth import growth
from dgp.theory.models import gravity_model
from dgp.theory.vainshtein import screening
from support import EISENSTEIN_HU, NORMAL, by_id, nearest_image

OMEGA_M = 0.3137721
GALILEON = dgp.Cosmology(model="cubic_galileon", omega_m=OMEGA_M)
PAPER = dgp.Cosmology()
CONFIG = "cosmology: {model: table, table: %s}\nlinear_power: {source: eisenstein_hu}\n"


def galileon_from_its_action(a):
    """E, E′/E, b and g from the field's own equations, with c₂ = −1 and H0 = M_Pl = M = 1."""
    xi = np.sqrt(6 * (1 - OMEGA_M))
    c3 = 1 / (6 * xi)

    def rate(a):
        def friedmann(e):
            return OMEGA_M / a**3 - (xi / e) ** 2 / 6 + 2 * c3 * e * (xi / e) ** 3 - e**2

        return brentq(friedmann, 0.1, 1e9, xtol=1e-14)

    e, slope = rate(a), np.log(rate(a * 1.0001) / rate(a / 1.0001)) / (2 * np.log(1.0001))
    speed, acceleration = xi / e, -xi * slope
    beta1 = (1 - 4 * c3 * (acceleration + 2 * e * speed) + 2 * c3**2 * speed**4) / (6 * c3)
    beta2 = 2 * beta1 / speed**2
    return e, slope, -2 * c3 * speed**2 / (3 * beta2), OMEGA_M / (3 * beta1 * beta2 * a**3)


def test_the_galileon_and_its_linear_growth():
    model = gravity_model(GALILEON)
    for a in 0.1, 0.5, 1.0:
        ours = model.expansion(a), model.expansion_slope(a), model.fifth_force(a), model.coupling(a)
        assert ours == pytest.approx(galileon_from_its_action(a), rel=1e-6)

    def slopes(state, log_a, strength):
        e, slope, b, _ = galileon_from_its_action(np.exp(log_a))
        pull = 1.5 * OMEGA_M * np.exp(-3 * log_a) / e**2 * (1 + strength * b)
        return state[1], pull * state[0] - (2 + slope) * state[1]

    for gravity, strength in ("gr", 0), ("linear_dgp", 1):
        today = odeint(slopes, (0.01, 0.01), np.log([0.01, 1]), (strength,))[-1, 0]
        assert growth(GALILEON, gravity).factor(1.0) == pytest.approx(today, rel=1e-4)


def test_a_galileon_run_grows_as_linear_theory_and_logs_its_voids():
    theory = dgp.linear_theory(GALILEON, EISENSTEIN_HU)

    def run(box, gravity):
        settings = dgp.SimulationSettings(n_grid=16, steps=20, redshifts=0, smoothing_cells=0)
        return dgp.simulate(dgp.initial_conditions(theory, box, 16, 1), GALILEON, gravity, settings)

    full, standard = (dgp.power_spectrum(run(3000, g).snapshots[0]) for g in ("full", "gr"))
    boost = (theory.sigma8("linear") / theory.sigma8("gr")) ** 2
    assert full["power"][0] / standard["power"][0] == pytest.approx(boost, abs=0.002)
    steps = run(30, "full").steps
    assert (steps["residual"] <= 1e-3).all()
    assert not steps["complex_share"][GALILEON.coupling(steps["a"]) < 3 / 8].any()
    assert 0.05 < steps["complex_share"].iloc[-1] < 0.9


def test_the_spherical_solution_is_held_in_deep_voids():
    source = np.array([-0.6, -3 / 8, 5 / 3])  # u + (2/3) u² is 5/3 at u = 1
    assert_allclose(source * screening(source), [-3 / 4, -3 / 4, 1])


def columns(cosmology=PAPER, rows=60, first=0.01):
    a = np.geomspace(first, 1, rows)
    b = 1 / (3 * cosmology.beta(a))
    return pd.DataFrame({"a": a, "E": cosmology.expansion(a), "b": b, "g": cosmology.coupling(a)})


def tabulated(table, like=PAPER):
    changes = {"model": "table", "table": table, "branch": "self_accelerating", "h0_rc": None}
    return like.model_copy(update=changes)


@pytest.mark.parametrize(
    ("built_in", "solver", "rows"), [(PAPER, "spectral", 60), (NORMAL, "multigrid", 3000)]
)
def test_a_tabulated_dgp_gives_the_built_in_run(built_in, solver, rows):
    settings = dgp.SimulationSettings(n_grid=16, steps=10, redshifts=0, solver=solver)
    ends, fields = [], []
    for cosmology in built_in, tabulated(columns(built_in, rows), built_in):
        start = dgp.initial_conditions(dgp.linear_theory(cosmology, EISENSTEIN_HU), 50, 16, 1)
        run = dgp.simulate(start, cosmology, "full", settings)
        ends.append(run.snapshots[0])
        fields.append(run.steps["phi_rms"])
    assert_allclose(*(dgp.power_spectrum(end)["power"] for end in ends), rtol=1e-3)
    assert_allclose(*fields, rtol=1e-3)


def test_the_unscreened_part_acts_as_a_fifth_force_that_g_does_not_screen(theory):
    table, settings = columns(NORMAL), dgp.SimulationSettings(n_grid=16, steps=6, redshifts=0)
    as_newtonian = tabulated(table.assign(I=1 + table["b"], b=0), NORMAL)
    unscreened = tabulated(table.assign(g=0), NORMAL)
    start = dgp.initial_conditions(theory, 50, 16, 1)
    sharp = settings.model_copy(update={"smoothing_cells": 0})
    linear = dgp.simulate(start, NORMAL, "linear", settings).snapshots[0]
    for cosmology in as_newtonian, unscreened:
        end = dgp.simulate(start, cosmology, "full", sharp).snapshots[0]
        offsets = by_id(end, end.positions()) - by_id(linear, linear.positions())
        assert np.abs(nearest_image(offsets, 50)).max() < 2e-3


@given(st.integers(40, 2000), st.sampled_from([1e-5, 1e-3, 0.02]))
def test_a_table_survives_json_and_follows_its_model(rows, first):
    cosmology = tabulated(columns(rows=rows, first=first))
    again = dgp.Cosmology(**json.loads(cosmology.model_dump_json()))
    assert len({cosmology, again}) == 1
    assert len(cosmology.table) < 20_000
    a = np.geomspace(1e-6, 1, 50)
    assert_allclose(cosmology.expansion(a), PAPER.expansion(a), rtol=1e-3)
    assert_allclose(cosmology.expansion_slope(a), PAPER.expansion_slope(a), atol=0.02)


def test_tables_with_one_expansion_have_one_background():
    weak, strong = (tabulated(columns().assign(b=b)) for b in (0.1, 0.2))
    assert gravity_model(weak).background() == gravity_model(strong).background()
    assert gravity_model(weak).background().expansion(0.5) == pytest.approx(weak.expansion(0.5))


def load(folder, text, name="model.txt", encoding="utf-8"):
    (folder / name).write_text(text, encoding=encoding)
    (folder / "config.yaml").write_text(CONFIG % name)
    return dgp.load_config(folder / "config.yaml")


def test_runs_are_named_by_the_values_however_they_are_saved(tmp_path):
    table = columns()
    saved = [
        table.to_csv(index=False),
        table.to_csv(),
        table.assign(**{"growth rate": 0.5}).to_csv(),
        table[::-1][["g", "b", "a", "E"]].to_csv(index=False, sep=";", decimal=","),
        "# My model: the columns are a, E, b and g\n"
        + table.to_csv(None, sep=" ", header=False, index=False),
        "# 1:a  2:H/H0  3:b(a)  4:g(a)  5:I\n"
        + table.assign(I=1).to_csv(header=False, index=False),
        table.assign(z=1 / table["a"] - 1, name="x")[["z", "E", "b", "g", "name"]].to_csv(sep="\t"),
    ]
    configs = [load(tmp_path, text, f"{i}.csv", "utf-16") for i, text in enumerate(saved)]
    assert {config.cosmology for config in configs} == {tabulated(table)}
    changed = load(tmp_path, table.assign(g=1.001 * table["g"]).to_csv(), "0.csv")
    assert len({frozenset(Plan(config).runs) for config in [*configs, changed]}) == 2


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda t: t[::10], "too short: it has 6 rows"),
        (lambda t: t[:-1], "too short: it runs from a = 0.01 to 0.92"),
        (lambda t: t[12:], "too short: it starts at a = 0.0255.* from a = 0.02"),
        (lambda t: t.assign(E=66 * t["E"]), "must be 1 at a = 1, and is 66"),
        (lambda t: t.assign(E=t["E"] / t["a"] ** 0.01), "within 1% of ΛCDM"),
        (lambda t: t.assign(g=-t["g"]), "g must not be negative"),
        (lambda t: t.assign(b=4 * t["b"]), "at a = 0.79.*: gravity must attract"),
        (lambda t: t.assign(b=t["b"].where(t["a"] < 0.9, np.inf)), "b hold a NaN or an infinity"),
        (lambda t: t.assign(a=1 / t["a"] - 1), "must be headed z"),
        (lambda t: pd.concat([t, t]), "must rise, or fall"),
        (lambda t: t.rename(columns={"b": "beta"}), "no column b"),
        (lambda t: columns(rows=999).assign(b=np.arange(999) % 2), "b near .* too rough"),
    ],
)
def test_a_bad_table_is_refused(tmp_path, spoil, cause):
    with pytest.raises(dgp.DGPError, match=cause):
        load(tmp_path, spoil(columns()).to_csv(index=False))


def expansions(a, omega_r):
    """ΛCDM, self-accelerating DGP, the Galileon and w = −0.8."""
    known, dark = PAPER.omega_m / a**3 + omega_r / a**4, 1 - PAPER.omega_m - omega_r
    yield np.sqrt(known + dark)
    yield dark / 2 + np.sqrt(known + dark**2 / 4)
    yield np.sqrt((known + np.sqrt(known**2 + 4 * dark)) / 2)
    yield np.sqrt(known + dark / a**0.6)


@hypothesis.settings(max_examples=8)
@given(st.sampled_from([30, 49, 999, 1e5]), st.integers(60, 1000), st.floats(4e-5, 1.2e-4))
def test_radiation_is_taken_out_of_the_expansion_and_nothing_else_is(first, rows, omega_r):
    a = np.geomspace(1 / (1 + first), 1, rows)
    late = a > 1e-3
    for given_rate, rate in zip(expansions(a, omega_r), expansions(a, 0), strict=True):
        plain = {"a": a, "E": rate, "b": 0 * a, "g": 0 * a}
        found = tabulated(plain | {"E": given_rate}).expansion(a[late])
        assert_allclose(found, rate[late], rtol=4e-4)
        kept = pd.read_csv(io.StringIO(tabulated(plain).table))
        assert kept.loc[0, ["a", "E"]].tolist() == pytest.approx([a[0], rate[0]], rel=1e-9)


@pytest.mark.parametrize("named", ["expansion", "force"])
def test_hi_colas_two_files(tmp_path, named):
    """With five digits and radiation, from today back to z = 1000."""
    a, like = np.geomspace(1, 1 / 1001, 1000), GALILEON.model_copy(update={"omega_m": 0.258})
    rate, model = list(expansions(a, 8e-5))[2], gravity_model(like)
    chi, beta, unscreened = 8 / 3 * model.coupling(a), model.fifth_force(a), 1 + 0.1 * a
    files = {"expansion": (a, rate, np.gradient(np.log(rate), np.log(a)))}
    for kind, values in (files | {"force": (a, chi, beta, unscreened)}).items():
        np.savetxt(tmp_path / f"cuGal_WMAP_{kind}.txt", np.transpose(values), fmt="%.4e")
    (tmp_path / "config.yaml").write_text(CONFIG % f"cuGal_WMAP_{named}.txt")
    cosmology = dgp.load_config(tmp_path / "config.yaml").cosmology
    today = [growth(each, "gr").factor(1.0) for each in (cosmology, like)]
    assert today[0] == pytest.approx(today[1], rel=1e-3)
    read, delta = gravity_model(cosmology), 30
    force = read.newtonian(a) + read.fifth_force(a) * screening(read.coupling(a) * delta)
    theirs = unscreened * (1 + beta * 2 * (np.sqrt(1 + chi * delta) - 1) / (chi * delta))
    assert_allclose(force, theirs, rtol=1e-3)


def test_a_coarse_table_gets_a_warning(capsys):
    tabulated(columns(rows=61))
    assert not capsys.readouterr().err
    tabulated(columns(rows=10, first=1e-4))
    assert "too few rows" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"model": "galileon"}, "did you mean 'cubic_galileon'"),
        ({"model": "table"}, "goes with the key table"),
        ({"table": columns()}, "goes with the key table"),
        ({"model": "table", "table": "model.txt"}, "load_config"),
        ({"model": "table", "table": columns(), "omega_m": 0.3}, "omega_m is 0.3"),
        ({"model": "cubic_galileon", "branch": "normal", "h0_rc": 1}, "go with model: dgp"),
    ],
)
def test_keys_that_do_not_fit_the_model(keys, cause):
    with pytest.raises(dgp.DGPError, match=cause):
        dgp.Cosmology(**keys)


def test_the_commands_with_a_table(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    load(tmp_path, columns().to_csv())
    with (tmp_path / "config.yaml").open("a") as file:
        file.write("simulation: {n_grid: 8, steps: 4}")
    config = "--config", "config.yaml"
    main(["theory", *config, "--json"])
    assert json.loads(capsys.readouterr().out)["background"][-1]["g"] == pytest.approx(
        PAPER.coupling(1)
    )
    main(["theory", *config])
    assert "dgp" not in capsys.readouterr().out
    main(["ics", *config, "--box", "100", "--seed", "1", "-o", "ics.hdf5"])
    simulate = ["simulate", "ics.hdf5", *config, "--gravity", "full", "-o", "run"]
    main(simulate)
    assert dgp.read_snapshot("run/snapshot_z0.00.hdf5").origin["gravity"] == "full_dgp"
    columns(rows=61).to_csv("model.txt")
    with pytest.raises(SystemExit, match="another cosmology: the model's table is another"):
        main(simulate)
