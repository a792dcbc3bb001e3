"""A study that ends in an emulator."""

import numpy as np
import pandas as pd
import pytest

import dgp
from dgp.io.linear_table import write_linear_theory
from dgp.study.emulation.fit import fit_study
from dgp.study.plan import ModelPlan
from dgp.theory.growth import growth
from studies import CONFIG, break_model, planned, result, write_study
from support import EISENSTEIN_HU, planned_jobs, read_csv, run_snakemake

EMULATOR = {"analysis": {"emulator": True}}
STRENGTHS = "h0_rc\n0.5\n1\n2\n5\n"


def test_the_whole_chain_on_a_tiny_grid(tmp_path, capsys):
    small = {"simulation": {"n_grid": 16, "redshifts": [1, 0]}, "campaign": {"boxes": [100]}}
    write_study(tmp_path, STRENGTHS, **small, **EMULATOR)
    run_snakemake(tmp_path, *CONFIG)
    assert not planned_jobs(tmp_path, *CONFIG)

    emulator = dgp.load_emulator(result(tmp_path, "emulator.h5"))
    assert "fitted to untrusted ones too" in capsys.readouterr().err
    assert list(emulator.ranges) == ["h0_rc", "k", "z"]
    assert (emulator.ranges["h0_rc"], emulator.ranges["z"]) == ((0.5, 5), (0, 1))
    boosts = read_csv(result(tmp_path, "tables/boost.csv"))
    rows = boosts[(boosts["model"] == 1) & (boosts["k"] < emulator.ranges["k"][1])]
    for z, now in rows.groupby("redshift"):
        np.testing.assert_allclose(emulator.boost(now["k"], z, h0_rc=1), now["boost"], rtol=0.01)

    left_out = read_csv(result(tmp_path, "tables/emulator.csv"))
    assert 0 < left_out["miss"].abs().max() < 0.02
    page = result(tmp_path, "report.html").read_text()
    assert "left out of its fit" in page
    assert "fitted to untrusted ones too" in page

    result(tmp_path, "emulator.h5").unlink()
    assert set(planned_jobs(tmp_path, *CONFIG)) == {"study_tables", "study_figures", "all"}

    # With a row that fails, in place of one of the four, the others are too few.
    plan = planned(tmp_path, STRENGTHS.replace("\n5", "\n9"), **small, **EMULATOR)
    break_model(tmp_path, plan, list(plan.models)[-1])
    output = run_snakemake(tmp_path, *CONFIG, check=False)
    assert "the finished models make no emulator" in output
    assert "has the results of 3 of the 4 models" in output
    assert not list(tmp_path.rglob("emulator.h5"))


@pytest.mark.parametrize(
    ("rows", "sections", "cause"),
    [
        (
            "h0_rc\n0.5\n1\n2\n",
            {},
            "over h0_rc needs 4 different rows or more, and the study has 3",
        ),
        ("name,h0_rc\na,1\nb,1\nc,2\nd,2\n", {}, "the study has 2"),
        ("h0_rc,h,n_s\n1,0.6,1\n2,0.7,1\n3,0.7,0.9\n4,0.6,0.9\n", {}, "h0_rc, h, n_s needs 8"),
        ("h0_rc,tau\n1,0.05\n1,0.06\n", {}, "in which some parameter varies"),
        ("h0_rc,h,n_s\n" + "".join(f"1,0.6{i},0.9{i}\n" for i in range(8)), {}, "only together"),
        ("h0_rc,branch\n1,\n2,\n3,\n,self_accelerating\n", {}, "differ in their branch"),
        (STRENGTHS, {"campaign": {"gravities": ["full_dgp"]}}, "needs a boost"),
    ],
)
def test_a_study_that_cannot_make_one_is_refused_when_planned(tmp_path, rows, sections, cause):
    with pytest.raises(dgp.DGPError, match=f"analysis.emulator: .*{cause}"):
        planned(tmp_path, rows, **sections, **EMULATOR)


def planted(cosmology, k, z):
    """A smooth boost that owes nothing to the emulator's variables, and its linear limit."""
    a = 1 / (1 + z)
    standard, linear = (growth(cosmology, name).factor(a) for name in ("gr", "linear_dgp"))
    x = k * standard * np.sqrt(cosmology.A_s / 2e-9) * (cosmology.h / 0.7) ** 2
    effect = (linear / standard) ** 2 - 1
    return 1 + effect * (1 + 3 * x**2) / (1 + x**2) ** 1.5, 1 + effect


@pytest.fixture
def fit_planted(tmp_path, monkeypatch):
    """Fits the rows' planted boosts, to which each row adds a smooth noise of its own."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(ModelPlan, "finished", True)

    def fit(rows, noise=0.0, **sections):
        plan, parts = planned(tmp_path, rows, **sections, **EMULATOR), []
        random, k = np.random.default_rng(1), np.geomspace(0.04, 3, 16)
        for name, model in plan.models.items():
            theory = dgp.linear_theory(model.config.cosmology, EISENSTEIN_HU)
            settings = model.linear_settings(model.linear_digest)
            write_linear_theory(model.linear_power, theory, settings)
            for z in 0, 0.5, 1:
                boost, linear = planted(model.cosmology, k, z)
                # Only the sign is drawn, so that few rows have the rms that was asked for.
                boost += noise * random.choice([-1, 1]) * (linear - 1) * k / (1 + k)
                columns = {"model": name, "redshift": z, "boost": boost, "linear_boost": linear}
                parts.append(pd.DataFrame({"k": k, **columns}))
        same = {"gravity": "linear_dgp", "box": 200, "error": np.nan, "k_max": 3.1, "trusted": True}
        return fit_study(plan, pd.concat(parts, ignore_index=True).assign(**same))

    return fit


def three_parameters():
    values = np.random.default_rng(2).uniform([0.5, 0.62, 1.6e-9], [3, 0.76, 2.6e-9], (16, 3))
    return pd.DataFrame(values, columns=["h0_rc", "h", "A_s"]).to_csv(index=False)


@pytest.mark.parametrize("noise", [0, 0.1])
def test_a_planted_boost_is_found_through_noise_and_the_error_is_that_noise(fit_planted, noise):
    emulator, _ = fit_planted(three_parameters(), noise, cosmology={"omega_b_h2": 0.022})
    assert list(emulator.ranges) == ["h0_rc", "h", "A_s", "k", "z"]
    keys, k = {"h0_rc": 1, "h": 0.7, "A_s": 2.2e-9}, np.geomspace(0.05, 3, 25)
    cosmology = dgp.Cosmology(branch="normal", omega_m=0.3, omega_b_h2=0.022, **keys)
    for z in 0, 0.25, 1:
        wanted, linear = planted(cosmology, k, z)
        within = (0.015 + noise / 2) * (linear - 1)
        np.testing.assert_allclose(emulator.boost(k, z, **keys), wanted, atol=within)
        scatter = noise * (linear - 1) * 0.75 / wanted[-1]
        assert 0.7 * scatter < emulator.error(3, z, **keys) < 2 * scatter + 0.002

    sigma8 = dgp.linear_theory(cosmology, EISENSTEIN_HU).sigma8("lcdm")
    by_sigma8 = emulator.boost(k, 0, h0_rc=1, H0=70, sigma8=sigma8, omega_b=0.022 / 0.49)
    np.testing.assert_allclose(by_sigma8, emulator.boost(k, 0, **keys), rtol=2e-4)
    with pytest.raises(
        dgp.DGPError, match=r"omega_b_h2 = 0\.0245, but its study kept that at 0\.022"
    ):
        emulator.boost(k, 0, **keys, omega_b=0.05)


def test_a_model_with_no_free_strength(fit_planted):
    rows = "omega_m\n0.25\n0.27\n0.3\n0.33\n0.36\n"
    galileon = {"model": "cubic_galileon", "branch": "self_accelerating"}
    emulator, _ = fit_planted(rows, cosmology=galileon)
    k = np.geomspace(0.05, 3, 25)
    wanted, _ = planted(dgp.Cosmology(model="cubic_galileon", omega_m=0.28, A_s=3e-9), k, 0)
    np.testing.assert_allclose(emulator.boost(k, 0, omega_m=0.28), wanted, rtol=3e-3)
    with pytest.raises(dgp.DGPError, match="had no use for h0_rc"):
        emulator.boost(k, 0, omega_m=0.28, h0_rc=1)
