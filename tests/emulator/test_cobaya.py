"""Cobaya's own likelihoods on our component, with made-up data in the layouts of the real ones."""

import warnings

import numpy as np
import pytest
from cobaya.likelihoods.bao.sdss_dr16_baoplus_lrg import sdss_dr16_baoplus_lrg
from cobaya.likelihoods.des_y1.shear import shear
from cobaya.log import LoggedError
from cobaya.model import get_model
from cobaya.theories.cosmo import PowerSpectrumInterpolator
from cobaya.yaml import yaml_load_file

import dgp
from support import ROOT

NDGP = dgp.load_emulator("ndgp")
OURS, LRG, SHEAR = "dgp.cobaya.CAMB", "bao.sdss_dr16_baoplus_lrg", "des_y1.shear"
FIXED = {"H0": 62, "ombh2": 0.021, "omch2": 0.11, "ns": 0.96, "mnu": 0, "w": -0.9, "tau": 0.06}
KEYS = FIXED | {"sigma8": 0.75, "sigma8_of": "gr"}
QUICK = {"AccuracyBoost": 0.6, "lAccuracyBoost": 0.5, "Transfer.high_precision": False}
QUICK |= {"halofit_version": "takahashi"}
Z = np.array([0.38, 0.51, 0.698])
THETA = np.geomspace(5, 200, 4)
PAIRS = [(i, j) for i in range(1, 5) for j in range(i, 5)]
NUISANCE = {f"DES_{x}{i}": 0 for x in ("DzS", "m") for i in range(1, 5)}
NUISANCE |= {"DES_AIA": 0.5, "DES_alphaIA": 0}


def folder_of(packages, likelihood):
    options = likelihood.get_install_options()
    folder = packages / "data" / options["github_repository"].partition("/")[2]
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "version.dat").write_text(options["github_release"])
    return folder


def write_bao(packages, fsigma8, name="LRG"):
    stem = folder_of(packages, sdss_dr16_baoplus_lrg) / f"sdss_DR16_BAOplus_{name}_FSBAO_DMDHfs8"
    rows = zip(Z, fsigma8, strict=True)
    lines = (f"{z} {26 * z} DM_over_rs\n{z} 23.0 DH_over_rs\n{z} {x} f_sigma8\n" for z, x in rows)
    stem.with_suffix(".dat").write_text("".join(lines))
    np.savetxt(f"{stem}_covtot.txt", np.diag(3 * [1, 1, 1e-4]))


def write_shear(packages, xi):
    folder, z = folder_of(packages, shear), np.arange(0.02, 2.5, 0.04)
    counts = [np.exp(-(((z - mean) / 0.2) ** 2)) / 0.354 for mean in (0.4, 0.55, 0.75, 1)]
    np.savetxt(folder / "nz.dat", np.array([z - 0.02, z, z + 0.02, *counts]).T)
    np.savetxt(folder / "theta.dat", THETA)
    np.savetxt(folder / "cov.dat", np.diag((0.05 * xi) ** 2))
    bins = [(*pair, i + 1) for pair in PAIRS for i in range(len(THETA))]
    cuts = ["#  type bin1 bin2 theta_min theta_max"]
    for name, values in zip(("xip", "xim"), np.split(xi, 2), strict=True):
        np.savetxt(folder / f"{name}.dat", np.column_stack([bins, values]))
        cuts += [f"{name} {i} {j} 1 250" for i, j in PAIRS]
    (folder / "cuts.dat").write_text("\n".join(cuts))
    (folder / "DES_1YR_final.dataset").write_text(
        "intrinsic_alignment_model = DES1YR\ndata_types = xip xim\nnum_z_bins = 4\n"
        f"num_theta_bins = {len(THETA)}\ntheta_bins_file = theta.dat\ncov_file = cov.dat\n"
        "measurements[xip] = xip.dat\nmeasurements[xim] = xim.dat\ndata_selection = cuts.dat\n"
        "nz_file = nz.dat\nnz_gal_file = nz.dat\n"
    )


def model_of(theory, likelihoods=None, packages=None, options=None, **changes):
    free = {"prior": {"min": 0, "max": 1e30}}
    params = FIXED | {"sigma8": free} | ({"h0_rc": free} if theory == OURS else {}) | changes
    info = {
        "theory": {theory: {"extra_args": QUICK} | (options or {})},
        "likelihood": likelihoods
        or {"flat": {"external": lambda _self: 0, "requires": {"fsigma8": {"z": Z}}}},
        "params": {key: value for key, value in params.items() if value is not None},
    }
    return get_model(info, packages_path=packages and str(packages))


def at(model, **point):
    point = {"sigma8": 0.75} | point
    return model.loglikes(point, as_dict=True, return_derived=False)


def shear_vector(model, boost=lambda k, z: 1):
    """The likelihood's own ξ±, of the model's last spectrum times a boost."""
    k, z, power = model.theory["camb"].get_Pk_grid()
    logs = np.log(power * boost(k / 0.62, z))
    power = PowerSpectrumInterpolator(z, k, logs, extrap_kmax=900, logP=True)
    survey, zeros = model.likelihood[SHEAR], np.zeros(5)
    return survey.make_vector(
        survey.get_theory(power, None, zeros, zeros, 0.5, 0, 0.62, zeros, zeros)
    )


@pytest.fixture(scope="module")
def surveys(tmp_path_factory):
    """Plain CAMB and ours, on data for H0 r_c = 1 that were made without the component."""
    packages = tmp_path_factory.mktemp("packages")
    likelihoods = {LRG: None, SHEAR: {"acc": 0.3, "l_max": 6000}}
    write_bao(packages, NDGP.fsigma8(Z, h0_rc=1, **KEYS))
    write_shear(packages, np.ones(2 * len(PAIRS) * len(THETA)))
    at(maker := model_of("camb", likelihoods, packages, **NUISANCE))
    xi = shear_vector(maker, lambda k, z: NDGP.boost(k, z, extrapolate=True, h0_rc=1, **KEYS))
    write_shear(packages, xi)
    return [model_of(name, likelihoods, packages, **NUISANCE) for name in ("camb", OURS)]


def test_without_a_force_each_likelihood_is_plain_cambs(surveys):
    plain, ours = surveys
    assert at(ours, h0_rc=1e20) == pytest.approx(at(plain), rel=1e-6)
    assert max(at(plain).values()) < -10


def test_each_likelihood_recovers_the_crossover_scale(surveys):
    strengths = np.array([0.9, 1, 1.1])
    found = [at(surveys[1], h0_rc=1 / each) for each in strengths]
    for name, within in (LRG, 0.02), (SHEAR, 0.005):
        curvature, slope, _ = np.polyfit(strengths, [each[name] for each in found], 2)
        assert curvature < 0 and -slope / (2 * curvature) == pytest.approx(1, abs=within)


def test_a_far_point_is_rejected_with_one_warning_for_each_parameter(surveys):
    with warnings.catch_warnings(record=True, action="always") as caught:
        for h0_rc, sigma8 in (0.1, 0.75), (0.15, 1.3), (1, 1.4):
            assert at(surveys[1], h0_rc=h0_rc, sigma8=sigma8)[LRG] == -np.inf
    first, second = (str(each.message) for each in caught if each.category is dgp.DGPWarning)
    assert "h0_rc = 0.1 is outside" in first and "sigma8 = 1.3" in second


def test_the_linear_products_grow_with_the_linear_boost():
    weyl = {"z": Z, "k_max": 1, "nonlinear": False, "vars_pairs": [["Weyl", "Weyl"]]}
    model, found = model_of(OURS), []
    model.add_requirements(
        {"Pk_grid": weyl, "sigma8_z": {"z": Z}, "sigma_R": {"z": Z, "R": [8, 12]}}
    )
    for h0_rc in 0.5, 1e20:
        at(model, h0_rc=h0_rc)
        power = model.provider.get_Pk_grid(("Weyl", "Weyl"), nonlinear=False)[2][1:, -1]
        sigmas = model.provider.get_sigma8_z(Z), model.provider.get_sigma_R()[2][:, 1]
        found.append(np.array([power, *np.square(sigmas)]))
    wanted = NDGP.boost(0, Z, h0_rc=0.5, **KEYS)
    np.testing.assert_allclose(found[0] / found[1], 3 * [wanted], rtol=1e-4)


def test_the_boost_is_for_the_universe_that_camb_was_given():
    changes = {"mnu": 0.3, "w": -0.75, "wa": -0.2}
    model, found = model_of(OURS, **changes), []
    model.add_requirements({"Pk_grid": {"z": [0, 1], "k_max": 2}})
    for h0_rc in 0.2, 1e20:
        at(model, h0_rc=h0_rc)
        k, z, power = model.provider.get_Pk_grid()
        found.append(power)
    wanted = NDGP.boost(k / 0.62, z, extrapolate=True, h0_rc=0.2, **KEYS | changes)
    np.testing.assert_allclose(found[0] / found[1], wanted, rtol=1e-4)


def test_a_mistake_stops_the_chain():
    with pytest.raises(LoggedError, match="there is no file none"):
        model_of(OURS, options={"emulator": "none"})
    with pytest.raises(LoggedError, match="needs a value for h0_rc"):
        at(model_of(OURS, h0_rc=None))
    velocities = {"z": [0], "k_max": 1, "vars_pairs": [2 * ["v_newtonian_cdm"]]}
    with pytest.raises(LoggedError, match="no boost for v_newtonian_cdm"):
        model_of(OURS).add_requirements({"Pk_grid": velocities})
    with pytest.warns(dgp.DGPWarning, match="Cl stays standard gravity's"):
        model_of(OURS).add_requirements({"Cl": {"tt": 100}})


def test_the_shipped_example_prefers_the_model_of_its_data(tmp_path):
    keys = {"H0": 67.4, "omch2": 0.12, "logA": 3.04}
    fsigma8 = NDGP.fsigma8(Z, h0_rc=0.5, ombh2=0.0224, ns=0.965, mnu=0.06, **keys)
    for name in "LRG", "QSO":
        write_bao(tmp_path, fsigma8, name)
    model = get_model(
        yaml_load_file(str(ROOT / "examples/eboss.yaml")), packages_path=str(tmp_path)
    )
    low, true, high = (model.logpost({"logA": 3.04, "strength": x}) for x in (1.7, 2, 2.3))
    assert true > max(low, high)
