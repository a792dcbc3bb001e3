"""The emulator's own solution of linear growth, against the integrator that simulations use."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dgp
from dgp.emulator.growth import QuickGrowth
from dgp.theory.growth import growth

A = np.array([0.05, 1 / 3, 0.8, 1])


def assert_as_integrated(cosmology):
    quick = QuickGrowth(cosmology)
    factor, log_boost = quick(A)
    standard, linear = (growth(cosmology, name).factor(A) for name in ("gr", "linear_dgp"))
    np.testing.assert_allclose(factor, standard, rtol=1e-5)
    np.testing.assert_allclose(log_boost, 2 * np.log(linear / standard), atol=1e-5)
    assert quick.lcdm_today == pytest.approx(growth(cosmology, "lcdm").factor(1.0), rel=1e-5)
    assert quick.standard_today == pytest.approx(standard[-1], rel=1e-5)


@given(
    omega_m=st.floats(0.24, 0.6),
    log10_h0_rc=st.floats(-1.5, 3),
    w0=st.floats(-1.5, -0.6),
    wa=st.floats(-2, 0.3),
    m_nu=st.floats(0, 0.4),
)
def test_on_the_normal_branch(**keys):
    assert_as_integrated(dgp.Cosmology(branch="normal", **keys))


@pytest.mark.parametrize("model", ["dgp", "cubic_galileon"])
def test_with_an_expansion_of_its_own(model):
    assert_as_integrated(dgp.Cosmology(model=model))


def test_from_a_table():
    a = np.geomspace(0.01, 1, 200)
    table = {
        "a": a,
        "E": np.sqrt(0.3 / a**3 + 0.7),
        "b": 0.2 * a**2,
        "g": 0.1 + 0 * a,
        "I": 1 + 0.1 * a,
    }
    assert_as_integrated(dgp.Cosmology(model="table", omega_m=0.3, table=table))


@pytest.mark.parametrize("f_r0", [1e-4, 1e-6])
def test_with_a_force_that_depends_on_k(f_r0):
    cosmology, k = dgp.Cosmology(model="hu_sawicki", f_R0=f_r0, m_nu=0.2), (0.01, 0.23, 1.7, 10)
    quick, exact = QuickGrowth(cosmology), growth(cosmology, "linear_dgp", k=k)
    log_boost = 2 * np.log(exact.factor(A) / growth(cosmology, "gr").factor(A))
    np.testing.assert_allclose(quick(A, np.array(k)[:, None])[1], log_boost, atol=2.5e-3)
    np.testing.assert_allclose(quick.rates(A, np.array(k)[:, None])[1], exact.rate(A), atol=5e-3)
