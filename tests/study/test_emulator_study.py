"""A study that ends in an emulator."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dgp
from dgp.config.errors import collected
from dgp.io.linear_table import write_linear_theory
from dgp.study.emulation.abundance import with_abundance
from dgp.study.emulation.boosts import boosts_of
from dgp.study.emulation.fit import fit_boosts, fit_study, summary, write_emulator
from dgp.study.plan import ModelPlan
from dgp.theory.growth import growth
from studies import CONFIG, break_model, planned, result, write_study
from support import EISENSTEIN_HU, ROOT, planned_jobs, read_csv, run_snakemake

EMULATOR = {"analysis": {"emulator": True}}
STRENGTHS = "h0_rc\n0.5\n1\n2\n5\n"


def test_the_whole_chain_on_a_tiny_grid(tmp_path, capsys, monkeypatch):
    small = {"simulation": {"n_grid": 16, "redshifts": [1, 0]}, "campaign": {"boxes": [60]}}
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

    monkeypatch.chdir(tmp_path)
    assert len(dgp.combine_studies(["mine.yaml"], "again.h5")) == len(left_out)
    again = dgp.load_emulator("again.h5").boost(0.3, 0, h0_rc=1)
    assert again == pytest.approx(emulator.boost(0.3, 0, h0_rc=1))
    with pytest.raises(dgp.DGPError, match="would count twice"):
        dgp.combine_studies(["mine.yaml", "mine.yaml"], "again.h5")
    lightest = emulator.abundance_ranges["200m"]["mass"][0]
    assert 0.8 < emulator.abundance_ratio(lightest, 0, "200m", h0_rc=1) < 2

    # With the runs gone, the tables serve for the rows that are as they were.
    (runs,) = tmp_path.glob("results/runs/L*")
    runs.rename("elsewhere")
    assert len(dgp.combine_studies(["mine.yaml"], "again.h5")) == len(left_out)
    Path("models.csv").write_text(STRENGTHS.replace("\n5", "\n9"))
    with pytest.raises(dgp.DGPError, match="the study has 3"):
        dgp.combine_studies(["mine.yaml"], "again.h5")
    Path("models.csv").write_text(STRENGTHS)
    Path("elsewhere").rename(runs)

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
def plant(tmp_path, monkeypatch):
    """A study with planted boosts, to which each row adds a smooth noise of its own."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(ModelPlan, "finished", True)

    def study(rows, noise=0.0, change=lambda boosts: boosts, **sections):
        plan, parts = planned(tmp_path, rows, **EMULATOR | sections), []
        random, k = np.random.default_rng(1), np.geomspace(0.04, 3, 16)
        for name, model in plan.models.items():
            theory = dgp.linear_theory(model.config.cosmology, model.config.linear_power)
            settings = model.linear_settings(model.linear_digest)
            write_linear_theory(model.linear_power, theory, settings)
            for z in 0, 0.5, 1:
                boost, linear = planted(model.cosmology, k, z)
                # Only the sign is drawn, so that few rows have the rms that was asked for.
                boost += noise * random.choice([-1, 1]) * (linear - 1) * k / (1 + k)
                columns = {"model": name, "redshift": z, "boost": boost, "linear_boost": linear}
                parts.append(pd.DataFrame({"k": k, **columns}))
        same = {"gravity": "linear_dgp", "box": 200, "error": np.nan, "k_max": 3.1, "trusted": True}
        return plan, change(pd.concat(parts, ignore_index=True).assign(**same))

    return study


@pytest.fixture
def fit_planted(plant):
    return lambda *arguments, **keys: fit_study(*plant(*arguments, **keys))


def reloaded(emulator):
    """From its file, with what loading says."""
    with Path("emulator.h5").open("w+b") as file:
        write_emulator(file, emulator)
    with collected() as said:
        return dgp.load_emulator("emulator.h5"), " ".join(said)


def test_the_fit_ends_where_trust_does(fit_planted):
    def coarse(boosts):
        limit = np.where((boosts["model"] == "2") & (boosts["redshift"] == 1), 0.7, 1.5)
        trusted = boosts["k"] <= limit
        return boosts.assign(k_max=limit, trusted=trusted, boost=boosts["boost"].where(trusted, 9))

    emulator, left_out = fit_planted(STRENGTHS, change=coarse)
    assert 0.53 < emulator.ranges["k"][1] <= 0.7
    assert left_out["trusted"].all() and left_out["miss"].abs().max() < 0.01
    assert "untrusted" not in reloaded(emulator)[1]
    emulator, _ = fit_planted(STRENGTHS, change=lambda x: x.assign(trusted=False, k_max=0))
    assert "untrusted" in reloaded(emulator)[1]


def test_the_error_has_the_scatter_of_seeds_or_says_that_it_lacks_it(fit_planted):
    emulator, _ = fit_planted(STRENGTHS)
    assert "lacks sample variance" in reloaded(emulator)[1]
    assert "lacks sample variance" in summary(emulator)

    def scattered(boosts):
        share = np.log(boosts["linear_boost"]) * (1 + boosts["redshift"])
        return boosts.assign(error=0.3 * share * boosts["boost"])

    emulator, said = reloaded(fit_planted(STRENGTHS, change=scattered)[0])
    assert not said
    z = np.array([0, 0.25, 1])
    shares = 0.3 * (1 + z) * np.log([emulator.boost(0, z, h0_rc=x) for x in (0.5, 1, 2, 5)])
    np.testing.assert_allclose(emulator.error(1, z, h0_rc=0.5), shares[0], rtol=0.01)
    typical = np.sqrt((shares**2).mean(0))
    np.testing.assert_allclose(emulator.error(1, z)[::2], typical[::2], rtol=0.01)


def test_what_an_early_start_lacks_of_linear_theory_is_put_back(fit_planted):
    def lacking(boosts):
        return boosts.assign(**{x: 0.98 * boosts[x] for x in ("boost", "linear_boost")})

    emulator, _ = fit_planted(STRENGTHS, change=lacking)
    cosmology, k = (
        dgp.Cosmology(branch="normal", omega_m=0.3, A_s=3e-9, h0_rc=1),
        np.array([0.3, 2]),
    )
    np.testing.assert_allclose(emulator.boost(k, 0, h0_rc=1), planted(cosmology, k, 0)[0], 3e-3)


def test_the_fullest_gravity_is_the_one_emulated(fit_planted):
    def both(boosts):
        return pd.concat([boosts.assign(gravity="full_dgp"), boosts.assign(boost=2.0)])

    gravities = {"gravities": ["gr", "linear_dgp", "full_dgp"]}
    _, left_out = fit_planted(STRENGTHS, change=both, campaign=gravities)
    assert set(left_out["gravity"]) == {"full_dgp"}


def test_a_study_whose_sigma8_is_standard_gravitys(fit_planted):
    """The same universes by A_s must give the same emulator, whichever amplitude it gets."""
    keys = {"branch": "normal", "omega_m": 0.3, "w0": -0.6}
    theory = dgp.linear_theory(dgp.Cosmology(**keys, h0_rc=1, A_s=3e-9), EISENSTEIN_HU)
    own, lcdm = theory.sigma8("gr"), theory.sigma8("lcdm")
    assert own < 0.9 * lcdm
    by_a_s, _ = fit_planted(STRENGTHS, cosmology=keys)
    by_sigma8, _ = fit_planted(
        STRENGTHS, cosmology=keys, linear_power={"sigma8": own, "sigma8_of": "gr"}
    )
    k, by_sigma8 = np.geomspace(0.05, 3, 9), reloaded(by_sigma8)[0]
    for amplitude in {}, {"sigma8": own}, {"sigma8": lcdm, "sigma8_of": "lcdm"}, {"A_s": 3e-9}:
        boost = by_sigma8.boost(k, 0, h0_rc=1, **amplitude)
        np.testing.assert_allclose(boost, by_a_s.boost(k, 0, h0_rc=1), rtol=3e-4)


def test_models_on_one_cosmology_are_left_out_together(fit_planted):
    """They share their noise, so a fit that has seen one would flatter itself on the other."""
    values = np.linspace(0.62, 0.76, 6)
    rows = "h0_rc,h\n" + "".join(f"{x},{h}\n" for h in values for x in (1, 1.2))

    def first_is_off(boosts):
        off = boosts["model"].isin(boosts["model"].unique()[:2]) & (boosts["k"] > 0.3)
        return boosts.assign(boost=boosts["boost"] * (1 + 0.03 * off))

    _, left_out = fit_planted(rows, change=first_is_off)
    first = left_out["model"].isin(left_out["model"].unique()[:2]) & (left_out["k"] > 0.3)
    assert left_out["miss"][first].mean() == pytest.approx(-0.03, abs=0.003)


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


def scaled(share, **columns):
    """Changes ln B by this share of linear theory's, on small scales."""

    def change(x):
        factor = x["linear_boost"] ** (share * x["k"] ** 2 / (0.1 + x["k"] ** 2))
        return x.assign(boost=x["boost"] * factor, **columns)

    return change


def together(*studies, **keys):
    return fit_boosts(boosts_of(studies, **keys))


def test_larger_boxes_set_the_level_and_the_sample_variance(plant):
    small = plant(STRENGTHS, change=scaled(0.2, error=0.5))
    large = plant(
        "h0_rc\n0.7\n", change=scaled(0, box=600, error=0.01), analysis={"emulator": False}
    )
    alone, both = fit_study(*small)[0], together(small, large)[0]
    assert both.ranges == alone.ranges
    k = np.geomspace(0.5, 3, 9)
    truth, _ = planted(dgp.Cosmology(branch="normal", omega_m=0.3, A_s=3e-9, h0_rc=1), k, 0)
    before, after = (abs(x.boost(k, 0, h0_rc=1) / truth - 1).mean() for x in (alone, both))
    assert after < before / 3
    assert 0.005 < both.error(1, 0, h0_rc=0.7) < 0.05

    # Of two that disagree, the larger box counts for more.
    wrong = large[0], scaled(0.4, box=250)(large[1])
    assert abs(together(small, large, wrong)[0].boost(k, 0, h0_rc=1) / truth - 1).mean() < 0.015


def test_bins_past_trust_need_a_finer_study_whose_change_joins_the_error(plant):
    coarse = plant(STRENGTHS, change=lambda x: x.assign(trusted=x["k"] < 1, k_max=1))
    emulator, _ = together(coarse, k_max=2.3)
    assert emulator.ranges["k"][1] == 2.3
    assert "past its study's trusted bins" in reloaded(emulator)[1]

    finer = plant("name,h0_rc\nfine,2\n", change=scaled(0.3), analysis={"emulator": False})
    emulator, said = reloaded(together(coarse, finer=finer, k_max=2.3)[0])
    assert "trusted" not in said
    effect = np.log(emulator.boost(0, 0, h0_rc=1))
    assert emulator.error(2, 0, h0_rc=1) == pytest.approx(0.3 * effect, rel=0.05)


def test_studies_of_no_larger_boxes_widen_the_ranges_and_a_finer_one_those_of_k(plant):
    first = plant(STRENGTHS)
    smaller = {"campaign": {"boxes": [100]}, "analysis": {"emulator": False}}
    second = plant("h0_rc\n0.3\n0.7\n", change=lambda x: x.assign(box=100), **smaller)
    spoilt = first[1].assign(boost=first[1]["boost"].where(first[1]["k"] < 1.5, 9))
    emulator, misses = together((first[0], spoilt), second, k_max=3)
    assert emulator.ranges["h0_rc"] == (0.3, 5) and emulator.ranges["k"][1] > 2.5
    assert misses["miss"].abs().max() < 0.05


def test_what_a_finer_spacing_changes_is_taken_from_all_the_coarse_runs(plant):
    def coarse(boosts):
        excess = 0.01 * boosts["k"] * (200 / 32 - 200 / 256)
        return boosts.assign(boost=boosts["boost"] * boosts["linear_boost"] ** excess)

    fine = {"simulation": {"n_grid": 256}, "analysis": {"emulator": False}}
    first, finer = plant(STRENGTHS, change=coarse), plant("h0_rc\n2\n", **fine)
    truth, _ = planted(dgp.Cosmology(branch="normal", omega_m=0.3, A_s=3e-9, h0_rc=0.5), 2.5, 0)
    before, after = (together(first, finer=x)[0].boost(2.5, 0, h0_rc=0.5) for x in (None, finer))
    assert before > 1.03 * truth and after == pytest.approx(truth, rel=0.005)


def planted_shift(cosmology, mass, z):
    """It owes nothing to the emulator's variables."""
    return 0.3 * np.log(planted(cosmology, 0, z)[1]) * (mass / 1e14) ** 0.2 * (1 + z)


def test_a_planted_shift_of_the_halos_is_found_and_stored(plant):
    plan, boosts = plant(STRENGTHS)
    mass, z = (x.ravel() for x in np.meshgrid(np.geomspace(1e13, 1e15, 9), [0, 0.5, 1]))
    bins = {"mass": mass, "mass_low": mass / 1.3, "mass_high": mass * 1.3, "redshift": z}
    same = {"gravity": "linear_dgp", "definition": "500c", "halos": 3000, "mass_min": 2e13}
    halos = pd.concat(
        pd.DataFrame(bins | same | {"model": name, "shift": planted_shift(x.cosmology, mass, z)})
        for name, x in plan.models.items()
    )
    halos["shift"] = halos["shift"].where(halos["mass_low"] > 2e13, 9)
    emulator = reloaded(with_abundance(fit_study(plan, boosts)[0], [(plan, halos)]))[0]
    assert list(emulator.abundance_ranges) == ["500c"]
    cosmology = dgp.Cosmology(branch="normal", omega_m=0.3, A_s=3e-9, h0_rc=0.7)
    wanted = planted_shift(cosmology, 2e14, 0.3)
    universe = emulator._domain.universe({"h0_rc": 0.7})
    where = 2e14 * np.exp(wanted), np.array(1 / 1.3)
    found = emulator._abundances["500c"].shift_at(universe, *where)
    assert found == pytest.approx(wanted, abs=0.005)  # the noise of a bin of 3000 halos
    assert 0.005 < emulator.abundance_error(2e14, 0.3, "500c", h0_rc=0.7) < 0.02

    unresolved = with_abundance(emulator, [(plan, halos.assign(mass_min=np.inf, shift=0.1))])
    with collected() as said:
        reloaded(unresolved)[0].abundance_ratio(1e14, 0, "500c", h0_rc=1)
    assert "unresolved" in said[0]


@pytest.mark.parametrize(
    ("rows", "sections", "role", "cause"),
    [
        ("h\n0.7\n", {"cosmology": {"branch": "self_accelerating"}}, "others", "gravity model"),
        ("h0_rc\n1\n", {"campaign": {"gravities": ["gr", "full_dgp"]}}, "others", "no runs of"),
        ("h0_rc\n3\n", {}, "finer", "shares no model"),
    ],
)
def test_studies_that_do_not_go_together_are_refused(plant, rows, sections, role, cause):
    first, other = plant(STRENGTHS), plant(rows, **sections, analysis={"emulator": False})
    with pytest.raises(dgp.DGPError, match=cause):
        together(first, other) if role == "others" else together(first, finer=other)


@pytest.mark.parametrize(
    ("configs", "keys", "cause"),
    [
        (["mine.yaml"], {}, "no finished model of mine.yaml"),
        ("mine.yaml", {}, "must be a list"),
        (["none.yaml"], {}, "cannot read none.yaml"),
        (["mine.yaml"], {"k_max": 0}, "must be positive"),
        ([ROOT / "config/smoke.yaml"], {}, "not a study"),
    ],
)
def test_what_cannot_be_combined_is_named(tmp_path, monkeypatch, configs, keys, cause):
    monkeypatch.chdir(tmp_path)
    write_study(tmp_path, STRENGTHS)
    with pytest.raises(dgp.DGPError, match=cause):
        dgp.combine_studies(configs, "emulator.h5", **keys)
