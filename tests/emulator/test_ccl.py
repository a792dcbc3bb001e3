"""The emulator in the Core Cosmology Library."""

import re

import numpy as np
import pyccl
import pytest

import dgp
from support import ROOT

NDGP = dgp.load_emulator("ndgp")
KEYS = {"Omega_c": 0.26, "Omega_b": 0.05, "h": 0.62, "n_s": 0.96}
K = np.geomspace(0.02, 4.5, 12)  # h/Mpc


def quick(**changes):
    return pyccl.Cosmology(**KEYS | {"sigma8": 0.8} | changes, transfer_function="eisenstein_hu")


def boost_of(spectrum, cosmology, k, z):
    k, a = k * cosmology["h"], 1 / (1 + z)
    return spectrum(k, a) / cosmology.nonlin_matter_power(k, a)


def test_the_spectrum_is_ccls_own_times_the_boost_in_ccls_units():
    cosmology = quick()
    spectrum = NDGP.ccl_power(cosmology, omega_rc=1)
    assert isinstance(spectrum, pyccl.Pk2D)
    ours = {"omega_m": 0.31, "omega_b": 0.05, "h": 0.62, "n_s": 0.96, "sigma8": 0.8, "h0_rc": 0.5}
    for z in 0, 0.6, 1.8:
        np.testing.assert_allclose(
            boost_of(spectrum, cosmology, K, z), NDGP.boost(K, z, **ours), 2e-4
        )


def test_with_neutrinos_and_dark_energy_either_amplitude_gives_the_same():
    keys = KEYS | {"m_nu": 0.3, "w0": -0.65, "wa": 0.0}
    by_a_s = pyccl.Cosmology(**keys, A_s=3e-9)
    by_sigma8 = pyccl.Cosmology(**keys, sigma8=by_a_s.sigma8())
    ours = {"omega_m": by_a_s["Omega_m"], "omega_b": 0.05, "h": 0.62, "n_s": 0.96, "A_s": 3e-9}
    wanted = NDGP.boost(K, 0, **ours, m_nu=0.3, w0=-0.65, h0_rc=0.2)
    for cosmology in by_a_s, by_sigma8:
        spectrum = NDGP.ccl_power(cosmology, h0_rc=0.2)
        np.testing.assert_allclose(boost_of(spectrum, cosmology, K, 0), wanted, rtol=1.5e-3)


def test_past_the_ranges_the_boost_is_held_in_k_and_fades_in_time():
    cosmology = quick()
    spectrum = NDGP.ccl_power(cosmology, h0_rc=0.5)
    held = boost_of(spectrum, cosmology, np.array([5, 10, 50]), 0)
    np.testing.assert_allclose(held, held[0], rtol=1e-3)
    effects = [boost_of(spectrum, cosmology, 1e-3, z) - 1 for z in (4, 9)]
    assert effects[1] / effects[0] == pytest.approx(0.5**1.5, rel=0.1)


@pytest.mark.parametrize(
    ("changes", "given", "cause"),
    [
        ({"Omega_k": 0.01}, {}, "flat"),
        ({"Neff": 3.5}, {}, "N_eff"),
        ({"sigma8": 1.0}, {}, "sigma8 = 1 is outside"),
        ({}, {"h0_rc": None}, "needs a value for h0_rc"),
        ({}, {"omega_m": 0.3}, "omega_m must come from the CCL cosmology"),
    ],
)
def test_what_the_emulator_lacks_is_refused(changes, given, cause):
    with pytest.raises(dgp.DGPError, match=cause):
        NDGP.ccl_power(quick(**changes), **{"h0_rc": 1} | given)


def test_the_page_on_a_likelihood_recovers_the_model_of_its_mock_data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    page = (ROOT / "docs/likelihood.md").read_text()
    for block in re.findall(r"```python\n(.*?)```", page, re.S):
        exec(block, names)
    assert names["low"] < 1 < names["high"] < 3 * names["low"]
    assert (tmp_path / "likelihood.png").stat().st_size > 10_000
