"""f(R)'s field and forces, against solutions that know nothing of our meshes."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import dgp
from chameleon import (
    A,
    cosmology,
    curvature,
    depth_at_threshold,
    halo_shares,
    mass_squared,
    matter,
    mean_field,
    pulls,
    spherical_field,
)
from dgp.gravity.chameleon.equation import relaxed, response
from support import laplacian

PRECISE = dgp.SimulationSettings(tolerance=1e-7, precision="double")


def field(delta, f_r0, box, a=A, settings=None):
    """|f_R|, and the number of iterations."""
    solved = dgp.solve_field(delta, cosmology(f_r0), box, a, settings)
    return mean_field(f_r0, a) + solved.phi.astype(float), solved.iterations


@given(st.floats(-1, 1), st.floats(-1, 1e4), st.floats(-12, 8), st.floats(1, 3))
def test_one_node_against_a_bracketed_root(mean, delta, log_mass, well):
    c, x = 10**log_mass, well**3
    source = 6 * c * delta / 2  # with r = 2

    def error(inside):
        return inside - mean + x * source / 6 - x * c * ((1 + inside) ** -0.5 - 1)

    exact = mean + (brentq(error, -1 + 1e-15, 10, xtol=1e-15) - mean) / x
    found, held = relaxed.py_func(mean, source, np.cbrt(c), well, float)
    assert found == pytest.approx(exact, abs=1e-7)
    step = relaxed.py_func(mean + 1e-7, source, np.cbrt(c), well, float)[0] - found
    assert held == pytest.approx(1 - step / 1e-7, abs=1e-2)


@pytest.mark.parametrize(("unscreened", "c"), [(1, 0.5), (0.3, 0.01), (-0.05, 0.01), (-40, 30)])
def test_the_response_is_the_slope_of_the_local_solution(unscreened, c):
    def local(start):
        return brentq(lambda f: f - start - c * (f**-0.5 - 1), 1e-12, 9, xtol=1e-15)

    slope = (local(unscreened + 1e-6) - local(unscreened - 1e-6)) / 2e-6
    assert response(np.array((unscreened - c) / c ** (2 / 3))) == pytest.approx(slope, rel=1e-4)


@pytest.mark.parametrize("depth", [0.3, 0.8, 1.5, 4])
def test_spheres_on_both_sides_of_the_threshold(depth):
    n, box, radius, contrast = 96, 24.0, 2.0, 200
    r = np.linalg.norm((np.indices(3 * [n]).T - n // 2) * box / n, axis=-1)

    def density(r):
        return contrast / (1 + (r / radius) ** 8)

    edges = np.linspace(0, box * np.cbrt(3 / (4 * np.pi)), 600)
    middles, mean = (edges[1:] + edges[:-1]) / 2, density(r).mean()
    f_r0 = np.trapezoid(middles * density(middles), middles) / (1 + mean) / depth
    f_r0 /= depth_at_threshold(1.0)
    ours, iterations = field((1 + density(r)) / (1 + mean) - 1, f_r0, box)
    exact = spherical_field(f_r0, edges, (1 + density(middles)) / (1 + mean) - 1)
    assert (exact[0] < 0.01 * mean_field(f_r0)) == (depth > 1)
    assert_allclose(ours[r < 6], np.interp(r[r < 6], middles, exact), atol=0.015 * mean_field(f_r0))
    assert iterations < 25


@pytest.mark.parametrize("f_r0", [1e-5, 1e-7])
def test_a_sine_wave_of_the_field_that_nearly_reaches_zero(f_r0):
    """Given f_R, the equation gives the density."""
    n = 32
    box = 2 * np.pi / np.sqrt(mass_squared(f_r0) / 2) * 3
    wave = np.sin(2 * np.pi * np.tensordot([1, 2, 0], np.indices(3 * [n]), 1) / n)

    def density(level):
        exact = mean_field(f_r0) * level * (1 + 0.9 * wave)
        local = curvature(A) * (np.sqrt(mean_field(f_r0) / exact) - 1)
        return exact, (3 / A**2 * laplacian(exact) * (n / box) ** 2 + local) / matter()

    exact, delta = density(brentq(lambda level: density(level)[1].mean(), 0.1, 10))
    with pytest.MonkeyPatch.context() as patch:  # such a density would be negative in places
        patch.setattr("dgp.jobs.in_memory._EMPTY", -np.inf)
        assert_allclose(field(delta, f_r0, box, settings=PRECISE)[0], exact, rtol=1e-5)


@pytest.mark.parametrize(("f_r0", "a"), [(1e-2, 1), (1e-5, A), (1e-6, 0.3), (1e-4, 0.01)])
@pytest.mark.parametrize("n", [16, 28])
def test_weak_waves_follow_linear_theory_in_single_precision(f_r0, a, n):
    box, delta = 20.0, np.random.default_rng(0).normal(0, 1e-3, 3 * [n])
    delta -= delta.mean()
    squares = (2 * np.sin(np.pi * np.arange(n) / n) * n / box) ** 2
    k_squared = squares[:, None, None] + squares[:, None] + squares
    modes = -(a**2) * matter(a) / 3 * np.fft.fftn(delta) / (k_squared + mass_squared(f_r0, a))
    exact, ours = np.fft.ifftn(modes).real, dgp.solve_field(delta, cosmology(f_r0), box, a).phi
    assert np.std(ours - exact) < 0.01 * exact.std()


def test_a_solver_that_does_not_converge_is_an_error():
    delta = np.random.default_rng(0).lognormal(0, 1, (16, 16, 16))
    delta = delta / delta.mean() - 1
    with pytest.raises(dgp.DGPError, match="did not converge"):
        field(delta, 1e-5, 16, settings=dgp.SimulationSettings(max_iterations=1))
    with pytest.raises(dgp.DGPError, match="1, 3, 5 or 7 times a power of two"):
        field(np.zeros((18, 18, 18)), 1e-5, 16)


@pytest.mark.parametrize(("count", "depth"), [(1000, 0.5), (1000, 2.5), (100, 5), (30, 4)])
def test_p3m_in_halos_on_both_sides_of_the_threshold(count, depth):
    """Far from a small halo, only the wells of the mesh can know that it is screened."""
    ours, exact = halo_shares(count, depth, seeds=1 + 100 // count)
    assert_allclose(ours, exact, atol=0.07)


@pytest.mark.parametrize("gravity", ["linear_dgp", "full_dgp"])
@pytest.mark.parametrize("mass", [0.2, 0.8, 2.5])
def test_p3m_pulls_a_weak_wave_by_yukawas_force(gravity, mass):
    n, f_r0 = 16, mass_squared(1.0) / mass**2
    lattice, k = np.indices(3 * [n]).reshape(3, -1).T + 0.3, 2 * np.pi / n * np.array([2, -1, 0])
    points = lattice + 0.01 * np.sin(lattice @ k)[:, None] * k
    newton, ours = (
        pulls(points, float(n), f_r0, each) @ k @ np.sin(lattice @ k) for each in ("gr", gravity)
    )
    # What the pairs carry of the force is Yukawa's only to first order in k².
    assert 3 * (ours / newton - 1) == pytest.approx(k @ k / (k @ k + mass**2), abs=0.04)
