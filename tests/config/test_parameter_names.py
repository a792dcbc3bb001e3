import pytest

import dgp
from dgp.config.parameter_names import warn_once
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
        ({"omega_cdm": 0.12}, "omega_c_h2"),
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
def test_a_likely_slip_gets_one_warning(capsys, slip):
    warn_once.cache_clear()
    layered_config([], {"cosmology": {"H0": 67.4, "ombh2": 0.0224, "omch2": 0.12}})
    assert not capsys.readouterr().err
    dgp.Cosmology(**layered_config([], {"cosmology": slip}).cosmology.model_dump())
    assert capsys.readouterr().err.count("warning") == 1
