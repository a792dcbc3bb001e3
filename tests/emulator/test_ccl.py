"""The emulator in the Core Cosmology Library."""

import re
import warnings

import numpy as np
import pyccl
import pytest

import dgp
from dgp.config.errors import collected
from support import ROOT

NDGP = dgp.load_emulator("ndgp")
KEYS = {"Omega_c": 0.26, "Omega_b": 0.05, "h": 0.62, "n_s": 0.96}
K = np.geomspace(0.02, 4.5, 12)  # h/Mpc


def quick(**changes):
    return pyccl.Cosmology(**KEYS | {"sigma8": 0.8} | changes, transfer_function="eisenstein_hu")


def boost_of(spectrum, cosmology, k, z):
    k, a = k * cosmology["h"], 1 / (1 + z)
    return spectrum(k, a, cosmology) / cosmology.nonlin_matter_power(k, a)


def test_the_spectrum_is_ccls_own_times_the_boost_in_ccls_units():
    cosmology = quick(w0=-0.7)
    spectrum = NDGP.ccl_power(cosmology, omega_rc=1)
    assert isinstance(spectrum, pyccl.Pk2D)
    ours = {"omega_m": 0.31, "omega_b": 0.05, "h": 0.62, "n_s": 0.96, "sigma8": 0.8, "h0_rc": 0.5}
    ours |= {"w0": -0.7, "sigma8_of": "gr"}
    for z in 0, 0.6, 1.8:
        np.testing.assert_allclose(
            boost_of(spectrum, cosmology, K, z), NDGP.boost(K, z, **ours), 2e-4
        )


def test_with_neutrinos_and_dark_energy_either_amplitude_gives_the_same():
    keys = KEYS | {"m_nu": 0.3, "w0": -0.65, "wa": 0.0}
    by_a_s = pyccl.Cosmology(**keys, A_s=3e-9)
    by_sigma8 = pyccl.Cosmology(**keys, sigma8=by_a_s.sigmaR(8 / KEYS["h"]))
    by_a_s.sigma8(p_of_k_a=2 * by_a_s.get_linear_power())  # which CCL then stores as its own
    ours = {"omega_m": by_a_s["Omega_m"], "omega_b": 0.05, "h": 0.62, "n_s": 0.96, "A_s": 3e-9}
    wanted = NDGP.boost(K, 0, **ours, m_nu=0.3, w0=-0.65, h0_rc=0.2)
    for cosmology in by_a_s, by_sigma8:
        spectrum = NDGP.ccl_power(cosmology, h0_rc=0.2)
        np.testing.assert_allclose(boost_of(spectrum, cosmology, K, 0), wanted, rtol=1.5e-3)


def calculator(true, z_max=4, k_max=20, tables=("background", "pk_linear"), **stated):
    """As a sampler makes one, from a Boltzmann code's tables."""
    a, k = 1 / (1 + np.linspace(z_max, 0, 30)), np.geomspace(1e-4, k_max, 200)
    name = "delta_matter:delta_matter"
    whole = {
        "pk_nonlin": {"a": a, "k": k, name: true.nonlin_matter_power(k, a)},
        "pk_linear": {"a": a, "k": k, name: true.linear_matter_power(k, a)},
        "background": {
            "a": a,
            "chi": true.comoving_radial_distance(a),
            "h_over_h0": true.h_over_h0(a),
        },
        "growth": {
            "a": a,
            "growth_factor": true.growth_factor(a),
            "growth_rate": true.growth_rate(a),
        },
    }
    amplitude = {} if "A_s" in stated else {"sigma8": 0.8}
    chosen = {key: whole[key] for key in ("pk_nonlin", *tables)}
    return pyccl.CosmologyCalculator(**KEYS | amplitude | stated, **chosen)


def boost_and_doubts(cosmology):
    with collected() as said:
        boost = boost_of(NDGP.ccl_power(cosmology, h0_rc=0.3), cosmology, K, 0)
    return boost, [line for line in said if "is continued" not in line]


@pytest.mark.parametrize(
    ("truth", "stated", "named"),
    [
        ({"sigma8": 0.95, "w0": -1.2}, {"sigma8": 0.95, "w0": -1.2}, []),
        ({"sigma8": 0.69}, {}, ["sigma8 = 0.69"]),
        ({"sigma8": 0.69}, {"A_s": 3e-9}, ["A_s = 3e-09"]),
        ({"w0": -0.8}, {}, ["w0 = -0.8"]),
        ({"n_s": 1.01}, {}, ["n_s = 1.01"]),
        ({"w0": -0.7, "wa": -0.8}, {}, ["w0 = -0.7", "wa = -0.8"]),
    ],
)
def test_a_calculators_tables_count_before_its_parameters(truth, stated, named):
    true = quick(**truth)
    boost, doubts = boost_and_doubts(calculator(true, **stated))
    np.testing.assert_allclose(boost, boost_and_doubts(true)[0], rtol=3e-4)
    assert len(doubts) == len(named)
    assert all(name in line for name, line in zip(named, doubts, strict=True))


def test_what_a_calculators_tables_cannot_settle_is_named():
    (doubt,) = boost_and_doubts(calculator(quick(w0=-0.7), tables=["pk_linear"]))[1]
    assert "does not grow as in standard gravity" in doubt
    boost, (doubt,) = boost_and_doubts(calculator(quick(), tables=["growth"]))
    assert "sigma8 is taken on trust" in doubt
    np.testing.assert_allclose(boost, boost_and_doubts(quick())[0], rtol=3e-4)
    with pytest.raises(dgp.DGPError, match="no w0 and wa give"):
        NDGP.ccl_power(calculator(quick(Omega_c=0.2), Omega_c=0.34), h0_rc=1)


def test_what_ccl_cannot_compute_is_our_error():
    for cosmology in pyccl.CosmologyCalculator(**KEYS, sigma8=0.8), quick(sigma8=None, A_s=2e-9):
        with pytest.raises(dgp.DGPError, match="CCL cannot compute"):
            NDGP.ccl_power(cosmology, h0_rc=1)


def test_a_chain_gets_each_warning_once():
    cosmologies = [calculator(quick(sigma8=sigma8)) for sigma8 in (0.7, 0.72, 0.74)]
    with warnings.catch_warnings(record=True, action="always") as caught:
        for cosmology in cosmologies:
            NDGP.ccl_power(cosmology, h0_rc=1)
    assert [each.category for each in caught] == 2 * [dgp.DGPWarning]


@pytest.mark.parametrize("short", [False, True])
def test_past_the_ranges_the_boost_is_held_in_k_and_fades_in_time(short):
    cosmology = calculator(quick(), z_max=1.5, k_max=1) if short else quick()
    spectrum = NDGP.ccl_power(cosmology, h0_rc=0.5)
    held = boost_of(spectrum, cosmology, np.array([12, 20, 50]), 0)
    last = NDGP.boost(10, 0, **KEYS, sigma8=0.8, h0_rc=0.5)
    np.testing.assert_allclose(held, last, rtol=1e-3)
    effects = [boost_of(spectrum, cosmology, 1e-3, z) - 1 for z in (4, 9)]
    assert effects[1] / effects[0] == pytest.approx(0.5**1.5, rel=0.1)
    early, last = (np.log(boost_of(spectrum, cosmology, K, z)) for z in (5, 3.3))
    np.testing.assert_allclose(early / early[0], last / last[0], rtol=0.01)


@pytest.mark.parametrize(
    ("changes", "given", "cause"),
    [
        ({"Omega_k": 0.01}, {}, "flat"),
        ({"Neff": 3.5}, {}, "N_eff"),
        ({"sigma8": 1.3}, {}, "sigma8 = 1.3 is outside"),
        ({}, {"h0_rc": None}, "needs a value for h0_rc"),
        ({}, {"omega_m": 0.3}, "omega_m must come from the CCL cosmology"),
    ],
)
def test_what_the_emulator_lacks_is_refused(changes, given, cause):
    with pytest.raises(dgp.DGPError, match=cause):
        NDGP.ccl_power(quick(**changes), **{"h0_rc": 1} | given)


@pytest.mark.parametrize("tables", [False, True])
def test_a_cosmology_has_the_fifth_force_in_all_its_growth(tables):
    base = calculator(quick(w0=-0.8)) if tables else quick(w0=-0.8)
    ours, z = NDGP.ccl_cosmology(base, h0_rc=0.3), np.array([0, 0.5, 1.7])
    keys = KEYS | {"sigma8": 0.8, "sigma8_of": "gr", "w0": -0.8, "h0_rc": 0.3}
    a, k = 1 / (1 + z), K * KEYS["h"]
    linear = ours.linear_matter_power(k, a) / base.linear_matter_power(k, a)
    np.testing.assert_allclose(linear, NDGP.boost(0 * K, z, **keys), rtol=3e-4)
    whole = ours.nonlin_matter_power(k, a) / base.nonlin_matter_power(k, a)
    np.testing.assert_allclose(whole, NDGP.boost(K, z, **keys), rtol=1e-3)
    fsigma8 = ours.growth_rate(a) * ours.growth_factor(a) * ours.sigma8()
    np.testing.assert_allclose(fsigma8, NDGP.fsigma8(z, **keys), rtol=2e-3)
    for name in "comoving_radial_distance", "h_over_h0":
        np.testing.assert_allclose(getattr(ours, name)(a), getattr(base, name)(a), rtol=1e-4)
    with pytest.raises(dgp.DGPError, match="has the fifth force already"):
        NDGP.ccl_power(ours, h0_rc=0.3)


def test_without_a_force_a_cosmology_gives_ccls_own_angular_spectra():
    """With redshift-space terms, without Limber's approximation, and for the CMB's lensing."""
    z, base = np.linspace(0.2, 1, 80), quick(m_nu=0.1)

    def spectra(cosmology):
        dndz, ell = (z, np.exp(-(((z - 0.6) / 0.1) ** 2))), np.array([5, 20, 300])
        counts = pyccl.NumberCountsTracer(cosmology, dndz=dndz, bias=(z, z**0), has_rsd=True)
        lensing = pyccl.CMBLensingTracer(cosmology, z_source=1100)
        exact = cosmology.angular_cl(counts, counts, ell, l_limber=30)
        return np.array([exact, cosmology.angular_cl(lensing, lensing, ell)])

    without, strong = (spectra(NDGP.ccl_cosmology(base, h0_rc=x)) for x in (np.inf, 0.5))
    np.testing.assert_allclose(without, spectra(base), rtol=1e-3)
    assert (strong > 1.04 * without).all()


def test_the_page_on_a_likelihood_recovers_the_model_of_its_mock_data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    page = (ROOT / "docs/likelihood.md").read_text()
    for block in re.findall(r"```python\n(.*?)```", page, re.S):
        exec(block, names)
    assert names["low"] < 1 < names["high"] < 3 * names["low"]
    for name, (count, error) in names["counts"].items():
        listed = re.findall(rf"\| {name} \| (\d+) \| (\d*) ?\|", page)[0]
        assert (count, error) == pytest.approx([int(x or 0) for x in listed], abs=1)
    assert (tmp_path / "likelihood.png").stat().st_size > 10_000
