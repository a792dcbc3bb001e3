import re

import pytest

import dgp
from dgp.config.errors import collected
from dgp.io.text.config_files import layered_config
from support import EISENSTEIN_HU


def layered(tmp_path, below, above):
    (tmp_path / "below.yaml").write_text(f"cosmology: {{{below}}}")
    return layered_config([tmp_path / "below.yaml"], {"cosmology": above}).cosmology


def test_plancks_own_numbers_give_its_derived_ones():
    planck = dgp.Cosmology(H0=67.36, ombh2=0.02237, omega_c_h2="0.1200", mnu=0.06)
    assert planck.h == 0.6736
    assert planck.omega_m == pytest.approx(0.3153, abs=2e-4)
    assert planck.omega_b == pytest.approx(0.0493, abs=1e-4)
    assert dgp.Cosmology(branch="normal", Omega_rc=0.01).h0_rc == 5
    assert dgp.Cosmology(**planck.model_dump()) == planck


def test_a_later_layer_supersedes_either_key_of_a_pair(tmp_path):
    assert layered(tmp_path, "H0: 70", {"h": 0.6}).h == 0.6
    assert layered(tmp_path, "h: 0.6", {"H0": 70}).h == 0.7
    assert layered(tmp_path, "omega_b_h2: 0.0225", {"H0": 75}).omega_b == 0.04
    assert layered(tmp_path, "sigma8: 0.8", {"A_s": 2e-9}).sigma8 is None
    assert layered(tmp_path, "A_s: 2e-9", {"sigma8": 0.8}) == dgp.Cosmology(sigma8=0.8)


def test_sigma8_is_that_of_all_matter():
    theory = dgp.linear_theory(dgp.Cosmology(sigma8=0.8, m_nu=0.3), EISENSTEIN_HU)
    assert theory.sigma8("lcdm") == pytest.approx(0.8)
    assert theory.lcdm.sigma8() > 0.81
    with pytest.raises(dgp.DGPError, match="not both"):
        layered_config([], {"cosmology": {"sigma8": 0.8}, "linear_power": {"sigma8": 0.8}})


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"h": 0.7, "H0": 70}, "h or H0, not both"),
        ({"omega_m": 0.3, "omch2": 0.12}, "omega_m or omega_c_h2, not both"),
        ({"A_s": 2e-9, "sigma_8": 0.8}, "A_s or sigma8, not both"),
        ({"branch": "normal", "h0_rc": 1, "omega_rc": 0.25}, "not both"),
        ({"omega_rc": 0.25}, "flatness fixes"),
        ({"omega_c": 0.12}, "omega_c_h2"),
        ({"H0": 0.7}, "is it h"),
        ({"h": 70}, "give it as H0"),
        ({"H0": "fast"}, "H0 must be a positive number"),
        ({"m_nu": 0.6}, "past the limit"),
        ({"w0": -0.9}, "normal branch"),
        ({"branch": "normal", "h0_rc": 1, "wa": 1}, "matter must dominate"),
    ],
)
def test_what_is_doubled_or_unclear_is_refused(keys, cause):
    with pytest.raises(dgp.DGPError, match=cause):
        layered_config([], {"cosmology": keys})
    with pytest.raises(ValueError, match=cause):
        dgp.Cosmology(**keys)


@pytest.mark.parametrize(
    "slip", [{"omega_b": 0.0224}, {"omega_m": 0.143}, {"ombh2": 0.049}, {"omch2": 0.26}]
)
def test_a_likely_slip_gets_one_warning(slip):
    with collected() as said:
        layered_config([], {"cosmology": {"H0": 67.4, "ombh2": 0.0224, "omch2": 0.12}})
        assert not said
        dgp.Cosmology(**layered_config([], {"cosmology": slip}).cosmology.model_dump())
    (line,) = said
    assert "looks like" in line


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ({"Om": 0.3, "Ob": 0.05, "ns": 0.96}, {"omega_m": 0.3, "omega_b": 0.05, "n_s": 0.96}),
        ({r"$\Omega_{\rm m}$": 0.3, "σ₈": 0.8}, {"omega_m": 0.3, "sigma8": 0.8}),
        ({"Omega_c": 0.25, "Omega_b": 0.05}, {"omega_m": 0.3, "omega_b": 0.05}),
        ({"h": 0.5, "ω_b": 0.02, r"\omega_m": 0.1}, {"h": 0.5, "omega_b": 0.08, "omega_m": 0.4}),
        ({"h": 0.5, "omega_b": 0.02, "omega_cdm": 0.1}, {"omega_b": 0.08, "omega_m": 0.48}),
        ({"S8": 0.8, "Ωm": 0.432}, {"sigma8": 0.8 / 1.2}),
        ({"ln(10^10 A_s)": 3.044}, {"A_s": 2.0989e-9}),
        ({"logA": 3.044}, {"A_s": 2.0989e-9}),
        ({"10^9 As": 2.1}, {"A_s": 2.1e-9}),
        ({"omnuh2": 0.0006442}, {"m_nu": 0.06}),
        ({"Σm_ν [eV]": 0.1, "H_0 (km/s/Mpc)": 70}, {"m_nu": 0.1, "h": 0.7}),
        ({"branch": "normal", "log10(H0rc)": -1, "w": -0.9}, {"h0_rc": 0.1, "w0": -0.9}),
    ],
)
def test_the_fields_spellings_are_understood(theirs, ours):
    cosmology = dgp.Cosmology(**theirs)
    assert {key: getattr(cosmology, key) for key in ours} == pytest.approx(ours, rel=1e-4, abs=0)


@pytest.mark.parametrize("key", ["alpha_s", "w_b", "Omega_k", "omega_g", "n_t", "sigma12", "N_ur"])
def test_a_hint_names_no_key_that_means_something_else(key):
    with pytest.raises(dgp.DGPError, match="unknown key") as error:
        dgp.Cosmology(**{key: 0.1})
    assert not set(re.findall(r"\w+", str(error.value))) & set(dgp.Cosmology.model_fields)


@pytest.mark.parametrize("whose", ["lcdm", "gr"])
def test_sigma8_is_lcdms_or_that_of_the_models_own_expansion(whose):
    cosmology = dgp.Cosmology(branch="normal", h0_rc=1, w0=-0.7, sigma8=0.8)
    source = EISENSTEIN_HU.model_copy(update={"sigma8_of": whose})
    with collected() as said:
        theory = dgp.linear_theory(cosmology, source)
    assert theory.sigma8(whose) == pytest.approx(0.8)
    # An earlier dark energy slows growth: by about a tenth, in Linder's (2005) fit.
    assert theory.sigma8("gr") / theory.sigma8("lcdm") == pytest.approx(0.9, abs=0.02)
    assert ("taken to be ΛCDM's" in said[0]) == (whose == "lcdm")


def test_a_key_that_the_force_does_not_read_gets_a_warning():
    with collected() as said:
        dgp.SimulationSettings(force="p3m", softening=0.02, smoothing_cells=1)
        dgp.SimulationSettings(smoothing_cells=2)
        assert not said
        dgp.SimulationSettings(force="p3m", smoothing_cells=2)
        layered_config([], {"simulation": {"softening": 0.02}})
    assert [line.split()[2] for line in said] == [
        "simulation.smoothing_cells",
        "simulation.softening",
    ]
