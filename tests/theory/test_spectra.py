import camb
import numpy as np
import pytest
from colossus.cosmology import cosmology as colossus
from colossus.lss.mass_function import massFunction
from pytest import approx
from scipy.integrate import simpson

import dgp
from dgp.theory.halofit import halofit
from dgp.theory.ppf import fit_correction, transfer_deviation
from dgp.theory.spectra import Spectrum
from dgp.theory.tinker import abundance

PAPER = dgp.Cosmology()


def test_sigma8():
    # Table I prints Ω_c h² and Ω_b h², whose sum is 0.1% above its Ω_m h².
    camb_theory = dgp.linear_theory(dgp.Cosmology(omega_m=(0.0888 + 0.0237) / 0.66**2))
    assert camb_theory.sigma8("lcdm") == approx(0.6575, abs=2e-4)
    assert camb_theory.sigma8("gr") == approx(0.560, abs=1e-3)
    assert camb_theory.sigma8("linear_dgp") == approx(0.520, abs=1e-3)


def test_eisenstein_hu_is_near_camb(theory, camb_theory):
    k = np.geomspace(1e-3, 10, 50)
    assert theory.lcdm(k) == approx(camb_theory.lcdm(k), rel=0.08)


def test_the_early_suppression_is_counted_once(theory):
    k = np.array([1.0])
    assert theory.initial(k) / theory.lcdm(k) == approx((0.019962 / 0.751870) ** 2, rel=1e-4)


def test_sigma8_renormalises():
    source = dgp.LinearPowerSettings(source="eisenstein_hu", sigma8=0.8, early_correction=False)
    assert dgp.linear_theory(PAPER, source).sigma8("lcdm") == approx(0.8)


@pytest.mark.parametrize(("model", "limit"), [("linear_dgp", -0.00189), ("gr", -0.00154)])
def test_ppf_meets_the_growth_ratio_inside_the_horizon(model, limit):
    assert transfer_deviation(PAPER, model, np.array([1.0]), 0.02) == approx(limit, abs=1e-5)


def test_the_arctan_follows_the_ppf_curve_from_its_dip():
    fit = fit_correction(PAPER, 0.02)
    k = np.geomspace(fit.k_min, 1, 12)
    curve = transfer_deviation(PAPER, "linear_dgp", k, 0.02)
    assert fit.k_min == approx(0.003, rel=0.3)
    assert curve[0] == approx(-0.0027, abs=1e-4)
    assert fit(k) == approx(curve, abs=5e-5)


def test_halofit_against_camb():
    parameters = camb.set_params(
        H0=66, ombh2=0.0237, omch2=0.0887, mnu=0, halofit_version="original", WantCls=False
    )
    parameters.set_matter_power(redshifts=[0.0], kmax=30, nonlinear=True, silent=True)
    results = camb.get_results(parameters)
    grid, k = np.geomspace(1e-4, 40, 600), np.geomspace(0.01, 10, 30)
    linear = Spectrum(grid, results.get_matter_power_interpolator(nonlinear=False).P(0, grid))
    theirs = results.get_matter_power_interpolator(nonlinear=True).P(0, k)
    assert halofit(linear, k, parameters.omegam) == approx(theirs, rel=5e-3)


@pytest.mark.parametrize("low", [1e9, 1e12, 1e15])
def test_the_quick_abundance_is_the_full_one(theory, low):
    full, quick = (abundance(theory.lcdm, 7e10, low, 1e17, quick=each) for each in (False, True))
    assert quick == approx(full, rel=2e-3, abs=0)


def test_tinker_against_colossus():
    model = colossus.setCosmology("WMAP9", persistence="")
    k, mass = np.geomspace(1e-4, 100, 2000), np.geomspace(1e13, 1e15, 101)
    theirs = massFunction(mass, 0.0, mdef="200m", model="tinker08", q_out="dndlnM")
    ours = abundance(Spectrum(k, model.matterPowerSpectrum(k)), 1e9 * model.rho_m(0), 1e13, 1e15)
    assert ours == approx(simpson(theirs, x=np.log(mass)), rel=0.01)
