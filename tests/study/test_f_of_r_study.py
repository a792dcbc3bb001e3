"""f(R) in a table of models, from its plan to an emulator."""

import numpy as np
import pyccl
import pytest
from numpy.testing import assert_allclose

import dgp
from dgp.cli.main import main
from dgp.cli.plans import plan_campaign
from dgp.study.trust import Limits
from studies import CONFIG, planned, result, write_study
from support import EISENSTEIN_HU, read_csv, run_snakemake

F_OF_R = {"model": "hu_sawicki", "branch": "self_accelerating"}
LATE = {"initial_conditions": {"method": "3lpt"}}


@pytest.mark.parametrize(
    ("name", "value"),
    [("f_R0", 1e-5), ("fR0", -1e-5), ("|f_R0|", 1e-5), ("log10_fR0", -5), ("-log10|fR0|", 5)],
)
def test_a_column_in_each_usual_spelling(tmp_path, name, value):
    plan = planned(tmp_path, f"name,{name}\nF5,{value}\n", cosmology=F_OF_R)
    assert plan.models["F5"].cosmology.f_R0 == pytest.approx(1e-5)


def test_a_design_of_its_strength_names_the_model(tmp_path):
    main(["design", "log10_fR0=-6:-4", "-n4", f"-o{tmp_path / 'design.csv'}"])
    plan = planned(tmp_path, (tmp_path / "design.csv").read_text(), cosmology=F_OF_R)
    halves = [int(-2 * np.log10(each.cosmology.f_R0)) for each in plan.models.values()]
    assert sorted(halves) == [8, 9, 10, 11]


def test_it_shares_standard_gravity_with_dgp(tmp_path):
    rows = "name,model,h0_rc,f_R0\nN1,dgp,1,\nF5,hu_sawicki,,1e-5\nF6,hu_sawicki,,1e-6\n"
    plan = planned(tmp_path, rows)
    assert sorted(run.gravity for run in plan.runs.values()) == ["gr", *3 * ["linear_dgp"]]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("f_R0: 1e-5, w0: -0.9", "w0 and wa go with"),
        ("f_R0: 1e-5, wa: 0.1", "w0 and wa go with"),
        ("f_R0: 1e-5, n: 2", "n = 1"),
        ("f_R0: 1e-5, n_fR: 2", "n = 1"),
        ("f_R0: 1e-5, h0_rc: 1", "h0_rc"),
        ("f_R0: -5", "f_R0"),
        ("h: 0.7", "needs f_R0"),
        ("f_R0: 1e-5", "Schmidt's figures"),
    ],
)
def test_what_it_lacks_is_refused(tmp_path, keys, cause):
    (path := tmp_path / "mine.yaml").write_text(f"cosmology: {{model: hu_sawicki, {keys}}}")
    with pytest.raises(dgp.DGPError, match=cause):
        plan_campaign([path], {})


def test_its_boost_is_trusted_less_far_than_dgps(tmp_path):
    rows = "name,model,h0_rc,f_R0\nN1,dgp,1,\nF5,hu_sawicki,,1e-5\n"
    run = {"force": "p3m", "n_grid": 200, "steps": None}
    plan = planned(tmp_path, rows, simulation=run, **LATE)
    theory = dgp.linear_theory(plan.models["N1"].cosmology, EISENSTEIN_HU, {"method": "3lpt"})
    limits = [Limits(x, theory, 200).k_max(0, of_boost=True) for x in plan.models.values()]
    assert_allclose(limits, [1.6 * np.pi, 0.7 * np.pi])


def test_a_study_of_it_ends_in_an_emulator(tmp_path):
    small = {"simulation": {"n_grid": 16, "steps": 16, "redshifts": [1, 0]}}
    small["campaign"] = {"boxes": [150], "gravities": ["gr", "full"]}
    rows = "name,f_R0\na,3e-4\nb,1e-4\nc,3e-5\nd,1e-5\n"
    write_study(tmp_path, rows, cosmology=F_OF_R, analysis={"emulator": True}, **small)
    run_snakemake(tmp_path, *CONFIG)

    emulator = dgp.load_emulator(result(tmp_path, "emulator.h5"))
    assert emulator.ranges["f_R0"] == (1e-5, 3e-4)
    rows = read_csv(result(tmp_path, "tables/boost.csv")).query("model == 'b' and redshift == 0")
    rows = rows[rows["k"] < emulator.ranges["k"][1]]
    assert_allclose(emulator.boost(rows["k"], 0, log10_fR0=-4), rows["boost"], rtol=0.01)

    cosmology = dgp.Cosmology(model="hu_sawicki", f_R0=1e-4, omega_m=0.3, A_s=3e-9)
    theory, k = dgp.linear_theory(cosmology, EISENSTEIN_HU), rows["k"].to_numpy()
    linear = theory.spectrum("linear")(k) / theory.spectrum("gr")(k)
    assert linear[-1] > 1.1 * linear[0]
    assert_allclose(rows["linear_boost"], linear, rtol=3e-3)
    assert emulator.boost(1e-4, 0, f_R0=1e-4) == pytest.approx(1, abs=1e-4)
    assert emulator.fsigma8(1, fR0=-1e-4) == pytest.approx(theory.fsigma8("full", 0.5), rel=5e-3)
    with pytest.raises(dgp.OutOfRange, match="f_R0 = 1e-06"):
        emulator.boost(0.1, 0, f_R0=1e-6)

    same = {"Omega_c": 0.3 - cosmology.omega_b, "Omega_b": cosmology.omega_b, "h": cosmology.h}
    same |= {"n_s": cosmology.n_s, "sigma8": theory.sigma8("gr")}
    plain = pyccl.Cosmology(**same, transfer_function="eisenstein_hu")
    power, k = emulator.ccl_power(plain, f_R0=1e-4), 0.1 * cosmology.h
    boost = power(k, 1) / plain.nonlin_matter_power(k, 1)
    assert boost == pytest.approx(emulator.boost(0.1, 0, f_R0=1e-4), rel=1e-3)
    with pytest.raises(dgp.DGPError, match="depends on k"):
        emulator.ccl_cosmology(plain, f_R0=1e-4)
