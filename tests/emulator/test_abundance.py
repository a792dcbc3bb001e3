"""The emulated halo mass function, as users call it."""

import numpy as np
import pyccl
import pytest
from colossus.cosmology import cosmology as colossus
from colossus.lss.mass_function import massFunction
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import simpson

import dgp

NDGP = dgp.load_emulator("ndgp")
PLANCK = {"omega_m": 0.31, "omega_b": 0.049, "h": 0.677, "n_s": 0.967, "sigma8": 0.81, "h0_rc": 0.5}
DEFINITIONS, MASS = ("200m", "200c", "500c"), np.geomspace(1e13, 1e15, 9)
RANGES = {key: ends for key, ends in NDGP.ranges.items() if key not in ("k", "z")}
ANYWHERE = st.fixed_dictionaries(
    {x: st.floats(low, min(high, 50)) for x, (low, high) in RANGES.items()}
    | {"sigma8_of": st.just("lcdm")}
)


def test_it_covers_what_the_manual_says():
    for definition in DEFINITIONS:
        ranges = NDGP.abundance_ranges[definition]
        assert ranges["z"] == (0, 2)
        assert ranges["mass"][0] <= 1e13 and ranges["mass"][1] >= 1e15


@pytest.mark.parametrize("definition", DEFINITIONS)
@pytest.mark.parametrize("z", [0.0, 1.0])
def test_the_halos_above_a_mass_are_standard_gravitys_above_the_shifted_one(definition, z):
    """With the mass function of colossus, which has its own spectrum, growth and σ(M)."""
    keys = {"H0": 67.7, "Om0": 0.31, "Ob0": 0.049, "sigma8": 0.81, "ns": 0.967, "persistence": ""}
    colossus.setCosmology("ours", flat=True, **keys)

    def above(least, ratio=lambda _: 1):
        mass = np.geomspace(least, 1e16, 99)
        density = massFunction(mass, z, mdef=definition, model="tinker08", q_out="dndlnM")
        return simpson(density * ratio(mass), x=np.log(mass))

    def ratio(mass):
        return NDGP.abundance_ratio(mass, z, definition, extrapolate=True, **PLANCK)

    universe, a = NDGP._domain.universe(PLANCK), np.array(1 / (1 + z))
    for mass in np.array([2e13, 3e14]):
        shift = NDGP._abundances[definition].shift_at(universe, mass, a)
        assert above(mass, ratio) == pytest.approx(above(mass * np.exp(-shift)), rel=0.015)
    assert above(3e14, ratio) > 1.15 * above(3e14)


@given(ANYWHERE, st.sampled_from(DEFINITIONS), st.floats(0, 2))
def test_it_is_sane_anywhere(keys, definition, z):
    ratio, error = (
        call(MASS, z, definition, **keys) for call in (NDGP.abundance_ratio, NDGP.abundance_error)
    )
    assert (ratio > 0.75).all() and np.isfinite(ratio).all() and (error > 0).all()
    assert ratio[-1] > ratio[0]


def test_it_falls_to_one_with_the_fifth_force_and_so_does_its_error():
    keys = [PLANCK | {"h0_rc": each} for each in (0.2, 1, 10, np.inf)]
    for call, limit in (NDGP.abundance_ratio, 1), (NDGP.abundance_error, 0):
        values = [call(5e14, 0.5, **each) for each in keys]
        assert (np.diff(values) < 0).all() and values[-1] == pytest.approx(limit, abs=1e-9)


def test_arrays_of_mass_and_z_and_the_default_definition():
    for call in NDGP.abundance_ratio, NDGP.abundance_error:
        rows = [[call(mass, z, "M200c", **PLANCK) for mass in MASS[:3]] for z in (0, 2)]
        assert_allclose(call(MASS[:3], [0, 2], **PLANCK), rows)
        assert call(1e14, 0, **PLANCK).shape == ()


def test_extrapolation_stays_finite_and_owns_up_to_it():
    keys, mass = PLANCK | {"extrapolate": True}, np.geomspace(1e6, 1e18, 13)
    ratio = NDGP.abundance_ratio(mass, [0, 5, 99], **keys)
    assert np.isfinite(ratio).all() and (ratio > 0).all()
    assert_allclose(ratio[:2, :4], 1, atol=0.1)
    assert NDGP.abundance_error(1e8, 0, **keys) > 2 * NDGP.abundance_error(1e13, 0, **keys)


@pytest.mark.parametrize(
    ("arguments", "changes", "cause", "sound"),
    [
        ((1e10, 0), {}, r"mass = 1e\+10 is outside", True),
        ((1e14, 2.5), {}, "z = 2.5 is outside", True),
        ((1e14, 0), {"omega_m": 0.6}, "omega_m = 0.6 is outside", True),
        ((14, 0), {"extrapolate": True}, "no logarithms", False),
        ((np.nan, 0), {}, "masses hold a NaN", False),
        ((1e14, 0, "vir"), {}, "but none of 'vir'", False),
    ],
)
def test_it_refuses_and_names_the_cause(arguments, changes, cause, sound):
    for call in NDGP.abundance_ratio, NDGP.abundance_error:
        with pytest.raises(dgp.DGPError, match=cause) as caught:
            call(*arguments, **PLANCK | changes)
        assert isinstance(caught.value, dgp.OutOfRange) == sound


def test_an_emulator_of_the_first_format_says_that_it_has_none():
    with pytest.raises(dgp.DGPError, match="no halo abundance"):
        dgp.load_emulator("ndgp-1").abundance_ratio(1e14, 0, **PLANCK)


def test_ccls_halo_tools_take_it_in_their_own_units():
    same = {key: PLANCK[key] for key in ("h", "n_s", "sigma8")}
    cosmology = pyccl.Cosmology(
        Omega_c=0.261, Omega_b=0.049, **same, transfer_function="eisenstein_hu"
    )
    standard = pyccl.halos.MassFuncTinker08(mass_def="500c")
    ours, weaker = (NDGP.ccl_mass_function(standard, h0_rc=x) for x in (0.5, 5))
    assert ours != weaker and ours == NDGP.ccl_mass_function(standard, h0_rc=0.5)
    mass = MASS / PLANCK["h"]
    ratio = ours(cosmology, mass, 0.8) / standard(cosmology, mass, 0.8)
    assert_allclose(ratio, NDGP.abundance_ratio(MASS, 0.25, "500c", **PLANCK), rtol=1e-3)

    def counted(mass_function):
        bias = pyccl.halos.HaloBiasTinker10(mass_def="500c")
        tools = pyccl.halos.HMCalculator(mass_function=mass_function, halo_bias=bias)
        return tools.number_counts(
            cosmology, selection=lambda mass, a: np.outer(mass > 4e14, np.ones_like(a)), na=16
        )

    assert counted(ours) > 1.1 * counted(weaker) > 1.1 * counted(standard)
    with pytest.raises(dgp.DGPError, match="none of 'fof'"):
        NDGP.ccl_mass_function(pyccl.halos.MassFuncSheth99(), h0_rc=1)
    for wrong, cause in (cosmology, "expected a pyccl.halos.MassFunc"), (ours, "already"):
        with pytest.raises(dgp.DGPError, match=cause):
            NDGP.ccl_mass_function(wrong, h0_rc=1)
